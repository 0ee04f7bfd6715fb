# Inversion on whole masses, by Chen and Asau's guide table.
#
# A table is the running sums of k masses, followed by 2**bits 32-bit cells. A cell
# holds the outcome of the first word with its top bits, where a scan may start.
# With bits = 0 there are none, and the search bisects: the outcome is the same.

from libc.stdint cimport uint32_t, uint64_t

from stochsim._core.kernels.block cimport Block, item_bits
from stochsim._core.math.uint128 cimport wide_product


cdef struct Guide:
    const uint64_t* sums
    Py_ssize_t k
    int bits


cdef inline Py_ssize_t guide_words(Py_ssize_t k, int bits) noexcept nogil:
    """The length of a table, in 8-byte words."""
    return k + ((<Py_ssize_t>1 << bits) >> 1)


cdef inline uint64_t total_mass(Guide guide) noexcept nogil:
    return guide.sums[guide.k - 1]


cdef inline Py_ssize_t owner(Guide guide, uint64_t word, uint64_t unit) noexcept nogil:
    """The outcome that owns this unit of mass, which is word * total // 2**64."""
    cdef Py_ssize_t j = 0, count = guide.k, half
    if guide.bits == 0:
        while count > 1:
            half = count >> 1
            j += half & -<Py_ssize_t>(guide.sums[j + half - 1] <= unit)
            count -= half
        return j
    j = (<const uint32_t*>(guide.sums + guide.k))[word >> (64 - guide.bits)]
    j += guide.sums[j] <= unit
    while guide.sums[j] <= unit:
        j += 1
    return j


cdef inline Py_ssize_t outcome(Guide guide, uint64_t word) noexcept nogil:
    return owner(guide, word, wide_product(word, total_mass(guide)).high)


cdef inline void guided(Block* block) noexcept nogil:
    """Parameters: k, bits."""
    cdef Guide guide = Guide(
        <const uint64_t*>block.table,
        item_bits(block.parameters[0], 0),
        <int>item_bits(block.parameters[1], 0),
    )
    cdef const uint64_t* words = block.words
    cdef uint64_t* out = <uint64_t*>block.out
    cdef Py_ssize_t i
    for i in range(block.n):
        out[i] = outcome(guide, words[i])
