# NumPy's bounded integers, from 0 to a top inclusive. The caller holds the lock.
#
# `masked` chooses RandomState's method in place of Lemire's. A top of 0 draws nothing, and one
# that fits 32 bits draws 32 at a time, whatever the type of the result.

from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t

from stochsim._core.compat.view cimport View, next_half, next_word
from stochsim._core.kernels.compat.candidates cimport all_ones, mask_for, scaled, threshold_for
from stochsim._core.math.uint128 cimport u128


# What is left of the 32 bits that booleans, or integers of 1 or 2 bytes, share within one call.
cdef struct Leftover:
    uint32_t bits
    int count


# n results of 8 bytes, with one top or with one each. `out` is not `tops`, and needs no padding.
cdef void fill_bounded(
    View* rng, uint64_t top, bint masked, uint64_t* out, Py_ssize_t n
) noexcept nogil
cdef void fill_each_bounded(
    View* rng, const uint64_t* tops, bint masked, uint64_t* out, Py_ssize_t n
) noexcept nogil
# n results of any size, from `low` to `low + top`.
cdef void fill_interval(
    View* rng, Leftover* leftover, uint64_t low, uint64_t top, bint masked, void* out,
    int itemsize, Py_ssize_t n,
) noexcept nogil
cdef void fill_booleans(View* rng, Leftover* leftover, char* out, Py_ssize_t n) noexcept nogil


cdef inline uint32_t next_bits(View* rng, Leftover* leftover, int count) noexcept nogil:
    """`count` is 1, 8 or 16."""
    if leftover.count == 0:
        leftover.bits, leftover.count = next_half(rng), 32
    cdef uint32_t bits = leftover.bits & ((1U << count) - 1)
    leftover.bits >>= count
    leftover.count -= count
    return bits


cdef inline uint64_t _next_candidate(View* rng, Leftover* leftover, int width) noexcept nogil:
    if width == 8:
        return next_word(rng)
    return next_half(rng) if width == 4 else next_bits(rng, leftover, 8 * width)


cdef inline uint64_t next_of_width(
    View* rng, Leftover* leftover, uint64_t top, bint masked, int width
) noexcept nogil:
    """One integer from candidates of `width` bytes, which `top` must fit."""
    cdef uint64_t value, mask
    cdef u128 product
    if top == 0:
        return 0
    if masked or top == all_ones(width):
        mask = mask_for(top)
        while True:
            value = _next_candidate(rng, leftover, width) & mask
            if value <= top:
                return value
    while True:
        product = scaled(_next_candidate(rng, leftover, width), top + 1, width)
        if product.low > top or product.low >= threshold_for(top, width):
            return product.high


cdef inline uint64_t next_bounded(View* rng, uint64_t top, bint masked) noexcept nogil:
    if top <= UINT32_MAX:
        return next_of_width(rng, NULL, top, masked, 4)
    return next_of_width(rng, NULL, top, masked, 8)
