# NumPy's bounded integers. Each comes from the first acceptable *candidate*, which is 8, 16, 32
# or 64 random bits. RandomState masks a candidate, and rejects it if it is too large. Generator
# takes the high part of its product with the range, and rejects by the low part (Lemire, 2019).

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from stochsim._core.kernels.block cimport Block
from stochsim._core.math.uint128 cimport u128, wide_product
from stochsim._core.simd.vector cimport lowest_bit


# The integers from `low` to `low + top`, in two's complement.
cdef struct Interval:
    uint64_t low, top
    int width, itemsize  # the bytes in a candidate and in a result
    bint masked
    uint64_t mask
    uint64_t threshold  # unless `masked`: the least low part that is accepted
    uint32_t short_count  # top + 1 in 32 bits, which the compiler multiplies in one instruction


cdef inline uint64_t all_ones(int width) noexcept nogil:
    return <uint64_t>-1 >> (64 - 8 * width)


cdef inline uint64_t mask_for(uint64_t top) noexcept nogil:
    """The least 2**k - 1 that is at least `top`."""
    top |= top >> 1
    top |= top >> 2
    top |= top >> 4
    top |= top >> 8
    top |= top >> 16
    return top | top >> 32


cdef inline uint64_t threshold_for(uint64_t top, int width) noexcept nogil:
    """It is at most `top`, so the division is seldom needed for a single candidate."""
    return (all_ones(width) - top) % (top + 1)


cdef inline u128 scaled(uint64_t candidate, uint64_t count, int width) noexcept nogil:
    """The product, as two parts of `width` bytes."""
    if width == 8:
        return wide_product(candidate, count)
    cdef uint64_t product = <uint64_t><uint32_t>candidate * <uint32_t>count
    return u128(low=product & all_ones(width), high=product >> 8 * width)


cdef inline uint64_t get(const void* items, Py_ssize_t i, int size) noexcept nogil:
    if size == 8:
        return (<const uint64_t*>items)[i]
    if size == 4:
        return (<const uint32_t*>items)[i]
    return (<const uint16_t*>items)[i] if size == 2 else (<const uint8_t*>items)[i]


cdef inline void put(void* items, Py_ssize_t i, int size, uint64_t value) noexcept nogil:
    if size == 8:
        (<uint64_t*>items)[i] = value
    elif size == 4:
        (<uint32_t*>items)[i] = <uint32_t>value
    elif size == 2:
        (<uint16_t*>items)[i] = <uint16_t>value
    else:
        (<uint8_t*>items)[i] = <uint8_t>value


cdef inline bint _convert_all(Block* block, int width, int itemsize) noexcept nogil:
    """Whether every candidate is accepted. The compiler vectorises these loops."""
    cdef Interval interval = (<const Interval*>block.table)[0]
    cdef const void* candidates = block.words
    cdef void* out = block.out
    cdef uint32_t low_part, least = <uint32_t>-1
    cdef u128 product
    cdef int shift
    cdef Py_ssize_t i, n = block.n
    if interval.masked:
        for i in range(n):
            put(out, i, itemsize, interval.low + (get(candidates, i, width) & interval.mask))
        return True
    if width == 8:  # a range that rejects nothing is a power of two
        shift = 64 - lowest_bit(interval.top + 1)
        for i in range(n):
            put(out, i, 8, interval.low + (get(candidates, i, 8) >> shift))
        return True
    for i in range(n):
        product = scaled(get(candidates, i, width), interval.short_count, width)
        put(out, i, itemsize, interval.low + product.high)
    for i in range(n):
        low_part = <uint32_t>get(candidates, i, width) * interval.short_count
        least = min(least, low_part & <uint32_t>all_ones(width))
    return least >= interval.threshold


cdef inline void _convert(Block* block, int width, int itemsize) noexcept nogil:
    cdef Interval interval = (<const Interval*>block.table)[0]
    cdef const void* candidates = block.words
    cdef void* out = block.out
    cdef uint64_t value
    cdef u128 product
    cdef Py_ssize_t i, n = block.n, count = 0
    cdef bint seldom_rejects = interval.top == interval.mask or (
        not interval.masked and width < 8 and 2 * n * interval.threshold < all_ones(width)
    )
    if seldom_rejects and _convert_all(block, width, itemsize):
        return
    # No branch depends on a candidate: one that is rejected is overwritten by the next.
    if interval.masked:
        for i in range(n):
            value = get(candidates, i, width) & interval.mask
            put(out, count, itemsize, interval.low + value)
            count += value <= interval.top
    else:
        for i in range(n):
            product = scaled(get(candidates, i, width), interval.top + 1, width)
            put(out, count, itemsize, interval.low + product.high)
            count += product.low >= interval.threshold
    block.n = count


cdef inline void accept_candidates(Block* block) noexcept nogil:
    """The integers from n candidates, which `words` holds. The table is an `Interval`.

    It lowers `block.n` to their number, and writes nothing past out[n - 1]. Candidates of
    8 bytes may be in `out` itself.
    """
    cdef const Interval* interval = <const Interval*>block.table
    if interval.width == 8:
        _convert(block, 8, 8)
    elif interval.itemsize == 8:
        _convert(block, 4, 8)
    elif interval.itemsize == 4:
        _convert(block, 4, 4)
    elif interval.itemsize == 2:
        _convert(block, 2, 2)
    else:
        _convert(block, 1, 1)
