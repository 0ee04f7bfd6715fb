# Uniform numbers on [low, high), made as NumPy makes them: low + (high - low) u.

from libc.math cimport INFINITY, nextafterf
from libc.stdint cimport uint64_t

from stochsim._core.kernels.block cimport Block, Parameter, is_always, item, vector
from stochsim._core.math.simd cimport load, load_bits, store, vectors
from stochsim._core.words.unit cimport half_open_unit


cdef inline bint _is_unit_interval(const Block* block) noexcept nogil:
    return is_always(block.parameters[0], 0.0) and is_always(block.parameters[1], 1.0)


cdef inline void _stretch(Block* block, const double* u) noexcept nogil:
    cdef Parameter low = block.parameters[0], high = block.parameters[1]
    cdef double* out = <double*>block.out
    cdef Py_ssize_t v
    for v in range(vectors(block.n)):
        store(out, v, vector(low, v) + (vector(high, v) - vector(low, v)) * load(u, v))


cdef inline void _from_top_bits(Block* block, uint64_t mask) noexcept nogil:
    cdef const uint64_t* words = block.words
    cdef double* out = <double*>block.out
    cdef Py_ssize_t v
    for v in range(vectors(block.n)):
        store(out, v, half_open_unit(load_bits(words, v) & mask))
    if not _is_unit_interval(block):
        _stretch(block, out)


cdef inline void uniform(Block* block) noexcept nogil:
    _from_top_bits(block, 0xFFFFFFFFFFFFFFFFULL)


cdef inline void uniform_from_doubles(Block* block) noexcept nogil:
    """The same, where the words are a BitGenerator's own doubles."""
    _stretch(block, <const double*>block.words)


cdef inline void uniform_float32(Block* block) noexcept nogil:
    """24 bits of u, and results that stay inside the bounds when narrowed."""
    cdef Parameter low = block.parameters[0], high = block.parameters[1]
    cdef double* out = <double*>block.out
    cdef float x
    cdef Py_ssize_t i
    _from_top_bits(block, 0xFFFFFF0000000000ULL)
    if _is_unit_interval(block):
        return
    for i in range(block.n):
        x = <float>out[i]
        if x >= item(high, i) or x < item(low, i):
            x = nextafterf(x, INFINITY if x < item(low, i) else -INFINITY)
            # An interval may hold no float32 at all; then the nearest has to do.
            if item(low, i) <= x < item(high, i):
                out[i] = x
