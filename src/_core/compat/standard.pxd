cimport cython

from stochsim._core.compat.view cimport View


# Makes up to n variates, for n from MIN_BULK to BLOCK, and returns how many. The generator has a
# fast reader. It writes nothing past out[n - 1].
ctypedef Py_ssize_t (*Maker)(const void* table, View* rng, double* out, Py_ssize_t n) noexcept nogil


@cython.final
cdef class Standard:
    cdef Maker make  # NULL if this NumPy's sampler is not of the expected form
    cdef const void* table
