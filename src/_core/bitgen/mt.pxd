# The state of MT19937 (Matsumoto and Nishimura, 1998), and the loops that read it.

from libc.stdint cimport uint32_t, uint64_t


cdef enum:
    KEY_LENGTH = 624

cdef struct MtState:
    uint32_t key[<int>KEY_LENGTH]
    int position  # of the next output. At KEY_LENGTH, the key is twisted first.

# One CPU level's loops. For `words` and `doubles`, n is at most BLOCK and is rounded up to whole
# vectors in `out`, but not in the stream. Each takes two outputs, the first for its high bits.
cdef struct MtLanes:
    void (*outputs)(MtState* mt, uint32_t* out, Py_ssize_t n) noexcept nogil
    void (*words)(MtState* mt, uint64_t* out, Py_ssize_t n) noexcept nogil
    void (*doubles)(MtState* mt, double* out, Py_ssize_t n) noexcept nogil


cdef inline double word_to_double(uint64_t word) noexcept nogil:
    """What `next_double` gives in place of a word: 27 bits of its high half, and 26 of its low."""
    return <double><long long>(word >> 37 << 26 | (word & 0xFFFFFFFFULL) >> 6) / 9007199254740992.0
