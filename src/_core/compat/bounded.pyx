"""NumPy's bounded integers, a block at a time.

Each integer takes at least one candidate. So as many candidates can be read as there are integers
still to make, again and again, until the few that remain are drawn singly.
"""

from libc.stdint cimport uint8_t

from stochsim._core.bitgen.buffer cimport BLOCK, Words
from stochsim._core.compat.view cimport MIN_BULK, read_halves, read_words
from stochsim._core.driver.dispatch cimport Slot, slot
from stochsim._core.kernels.block cimport Block
from stochsim._core.kernels.compat.candidates cimport Interval, put


cdef Slot ACCEPT_CANDIDATES = slot("accept_candidates")


cdef inline Py_ssize_t make_block(
    View* rng, const Interval* interval, void* out, Py_ssize_t n
) noexcept nogil:
    """Make at most n integers, and return how many."""
    cdef Words candidates
    cdef Block block
    cdef Py_ssize_t halves = min(n * interval.width // 4, 2 * BLOCK)
    block.words, block.table, block.out = &candidates[0], interval, out
    if interval.width == 8:
        block.n = halves // 2
        if block.n == BLOCK:  # in place, so that the writes to memory overlap with the reading
            block.words = <uint64_t*>out
        read_words(rng, block.words, block.n)
    else:
        block.n = halves * 4 >> interval.width // 2
        read_halves(rng, <uint32_t*>candidates, halves)
    ACCEPT_CANDIDATES.kernel(&block)
    return block.n


cdef void fill_interval(
    View* rng, Leftover* leftover, uint64_t low, uint64_t top, bint masked, void* out,
    int itemsize, Py_ssize_t n,
) noexcept nogil:
    cdef Interval interval
    cdef int width = 8 if top > UINT32_MAX else min(itemsize, 4)
    cdef Py_ssize_t i = 0
    if top == 0:
        for i in range(n):
            put(out, i, itemsize, low)
        return
    if n >= MIN_BULK:
        interval.low, interval.top, interval.width, interval.itemsize = low, top, width, itemsize
        interval.masked, interval.mask = masked or top == all_ones(width), mask_for(top)
        interval.threshold = 0 if interval.masked else threshold_for(top, width)
        interval.short_count = <uint32_t>(top + 1)
    while i < n:
        if n - i >= MIN_BULK and leftover.count == 0:
            i += make_block(rng, &interval, <char*>out + i * itemsize, n - i)
        else:
            put(out, i, itemsize, low + next_of_width(rng, leftover, top, masked, width))
            i += 1


cdef void fill_bounded(
    View* rng, uint64_t top, bint masked, uint64_t* out, Py_ssize_t n
) noexcept nogil:
    cdef Leftover leftover = Leftover(0, 0)
    fill_interval(rng, &leftover, 0, top, masked, out, sizeof(uint64_t), n)


cdef inline uint64_t byte_for_each_bit(uint8_t bits) noexcept nogil:
    cdef uint64_t singled_out = bits * 0x0101010101010101ULL & 0x8040201008040201ULL
    return (singled_out + 0x7F7F7F7F7F7F7F7FULL) >> 7 & 0x0101010101010101ULL


cdef void fill_booleans(View* rng, Leftover* leftover, char* out, Py_ssize_t n) noexcept nogil:
    cdef Words bits
    cdef Py_ssize_t k, halves, i = 0
    while i < n:
        halves = 0 if leftover.count else min((n - i) // 32, 2 * BLOCK)
        if halves:
            read_halves(rng, <uint32_t*>bits, halves)
            for k in range(4 * halves):
                (<uint64_t*>(out + i))[k] = byte_for_each_bit((<uint8_t*>bits)[k])
            i += 32 * halves
        else:
            out[i] = next_bits(rng, leftover, 1)
            i += 1


cdef inline Py_ssize_t make_each(
    View* rng, const uint64_t* tops, bint masked, uint64_t* out, Py_ssize_t n
) noexcept nogil:
    """Make at most n <= BLOCK integers whose tops are in (0, 2**32 - 1), and return how many."""
    cdef Words buffer, masks
    cdef const uint32_t* candidates = <const uint32_t*>buffer
    cdef u128 product
    cdef uint64_t value
    cdef Py_ssize_t k, count = 0
    read_halves(rng, <uint32_t*>buffer, n)
    if masked:
        for k in range(n):
            masks[k] = mask_for(tops[k])
        for k in range(n):
            value = candidates[k] & masks[count]
            out[count] = value
            count += value <= tops[count]
        return count
    for k in range(n):
        product = scaled(candidates[k], tops[count] + 1, 4)
        if product.low > tops[count] or product.low >= threshold_for(tops[count], 4):
            out[count] = product.high
            count += 1
    return count


cdef void fill_each_bounded(
    View* rng, const uint64_t* tops, bint masked, uint64_t* out, Py_ssize_t n
) noexcept nogil:
    cdef uint64_t outside
    cdef Py_ssize_t k, stop, i = 0
    while i < n:
        stop, outside = min(n, i + BLOCK), 0
        for k in range(i, stop):
            outside |= (tops[k] - 1 | tops[k] + 1) >> 32
        if not outside and stop - i >= MIN_BULK:
            i += make_each(rng, tops + i, masked, out + i, stop - i)
        else:
            for k in range(i, stop):
                out[k] = next_bounded(rng, tops[k], masked)
            i = stop
