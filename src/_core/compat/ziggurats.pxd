from stochsim._core.compat.view cimport View


cdef enum Kind:
    NORMAL
    EXPONENTIAL
    FLOAT32_NORMAL
    FLOAT32_EXPONENTIAL
    KINDS

# The table for `by_ziggurat`, read out of the sampler of that name. NULL if NumPy lacks it.
cdef const void* numpy_ziggurat(Kind kind, str sampler) except? NULL
cdef Py_ssize_t by_ziggurat(const void* table, View* rng, double* out, Py_ssize_t n) noexcept nogil
