# From a kernel's 8-byte results to a smaller dtype.

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from stochsim._core.kernels.block cimport Block


ctypedef fused small_integer:
    uint8_t
    uint16_t
    uint32_t


cdef inline void _truncate(const uint64_t* wide, small_integer* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = <small_integer>wide[i]


# Each of these reads `block.words` and writes exactly n items.

cdef inline void to_8_bits(Block* block) noexcept nogil:
    _truncate(block.words, <uint8_t*>block.out, block.n)


cdef inline void to_16_bits(Block* block) noexcept nogil:
    _truncate(block.words, <uint16_t*>block.out, block.n)


cdef inline void to_32_bits(Block* block) noexcept nogil:
    _truncate(block.words, <uint32_t*>block.out, block.n)


cdef inline void to_float32(Block* block) noexcept nogil:
    cdef const double* wide = <const double*>block.words
    cdef float* out = <float*>block.out
    cdef Py_ssize_t i
    for i in range(block.n):
        out[i] = <float>wide[i]
