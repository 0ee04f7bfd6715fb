# The exponential law, by the ziggurat or by inversion. Parameter: scale.

from libc.stdint cimport uint64_t

from stochsim._core.kernels.affine cimport rescale
from stochsim._core.kernels.block cimport Block
from stochsim._core.kernels.ziggurat cimport exponentials
from stochsim._core.math.log cimport log_positive
from stochsim._core.math.simd cimport f64v, load_bits, store, u64v, vectors
from stochsim._core.words.unit cimport fine_unit


cdef inline f64v exponential_quantile(u64v word) noexcept nogil:
    """-log(1 - u): it rises with the word, from +0 to 64 log(2)."""
    # This is ~word | 1. For `~` GCC emits an instruction that waits on its own
    # old destination, which chains the turns of a loop and triples its time.
    return 0.0 - log_positive(fine_unit(0 - (word | 1)))


cdef inline void exponential_ziggurat(Block* block) noexcept nogil:
    exponentials(block.words, block.words, <double*>block.out, block.n)
    rescale(<double*>block.out, block.n, block.parameters[0])


cdef inline void exponential_inversion(Block* block) noexcept nogil:
    cdef const uint64_t* words = block.words
    cdef double* out = <double*>block.out
    cdef Py_ssize_t v
    for v in range(vectors(block.n)):
        store(out, v, exponential_quantile(load_bits(words, v)))
    rescale(out, block.n, block.parameters[0])
