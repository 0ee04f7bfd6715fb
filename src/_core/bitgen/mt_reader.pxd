from libc.stdint cimport uint32_t

from stochsim._core.bitgen.reader cimport Source


cdef bint is_mt19937(const Source* source) noexcept nogil
# The next n values of `next_uint32`, for a source that `is_mt19937`.
cdef void read_outputs(const Source* source, uint32_t* out, Py_ssize_t n) noexcept nogil
