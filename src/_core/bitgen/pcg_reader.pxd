from libc.stdint cimport uint64_t

from stochsim._core.bitgen.pcg cimport PcgState
from stochsim._core.bitgen.reader cimport Source


cdef bint is_pcg(const Source* source) noexcept nogil
cdef void read_words(PcgState* pcg, uint64_t* words, Py_ssize_t n, const void* soon) noexcept nogil
