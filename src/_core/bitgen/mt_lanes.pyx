"""MT19937's twist and tempering in vectors. Compiled per CPU level.

A 64-bit lane holds two 32-bit items. Masks keep a shift from carrying bits between them.
"""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from stochsim._core.bitgen.mt cimport KEY_LENGTH, MtLanes, MtState
from stochsim._core.simd.vector cimport (
    LANES, as_bits, as_double, load_bits, power_of_two, splat, splat_bits, store,
    store_bits, u64v, vectors,
)


cdef enum:
    MIDDLE = 397  # a new item depends on the old one, the next, and the one this far ahead


cdef inline uint64_t both(uint64_t mask) noexcept nogil:
    return mask << 32 | mask


cdef inline u64v items_at(const uint32_t* items) noexcept nogil:
    cdef u64v loaded
    memcpy(&loaded, items, sizeof(u64v))
    return loaded


cdef inline u64v twisted(u64v item, u64v following, u64v ahead) noexcept nogil:
    cdef u64v joined = (item & both(0x80000000UL)) | (following & both(0x7FFFFFFFUL))
    cdef u64v odd = following & both(1)
    return ahead ^ ((joined >> 1) & both(0x7FFFFFFFUL)) ^ (((odd << 32) - odd) & both(0x9908B0DFUL))


cdef inline u64v tempered(u64v y) noexcept nogil:
    y = y ^ ((y >> 11) & both(0x001FFFFFUL))
    y = y ^ ((y << 7) & both(0x9D2C5680UL))
    y = y ^ ((y << 15) & both(0xEFC60000UL))
    return y ^ ((y >> 18) & both(0x00003FFFUL))


cdef inline uint32_t first_item(u64v items) noexcept nogil:
    cdef uint64_t lane
    memcpy(&lane, &items, sizeof(lane))
    return <uint32_t>lane


cdef inline uint32_t twisted_item(uint32_t item, uint32_t following, uint32_t ahead) noexcept nogil:
    return first_item(twisted(splat_bits(item), splat_bits(following), splat_bits(ahead)))


cdef inline void twist_run(uint32_t* run, const uint32_t* ahead, int n) noexcept nogil:
    cdef Py_ssize_t i, v, whole = n - n % (2 * LANES)
    cdef u64v new
    for v in range(whole // (2 * LANES)):
        i = 2 * LANES * v
        new = twisted(items_at(run + i), items_at(run + i + 1), items_at(ahead + i))
        memcpy(run + i, &new, sizeof(u64v))
    for i in range(whole, n):
        run[i] = twisted_item(run[i], run[i + 1], ahead[i])


cdef void twist(uint32_t* key) noexcept nogil:
    """Replace the key, in runs within which no index wraps around."""
    twist_run(key, key + MIDDLE, KEY_LENGTH - MIDDLE)
    twist_run(key + KEY_LENGTH - MIDDLE, key, MIDDLE - 1)
    key[KEY_LENGTH - 1] = twisted_item(key[KEY_LENGTH - 1], key[0], key[MIDDLE - 1])


cdef inline void temper_vector(uint32_t* out, const uint32_t* items) noexcept nogil:
    cdef u64v result = tempered(items_at(items))
    memcpy(out, &result, sizeof(u64v))


cdef inline void temper(uint32_t* out, const uint32_t* items, Py_ssize_t n) noexcept nogil:
    """Reads and writes exactly n items: the last vector overlaps the one before."""
    cdef Py_ssize_t i
    if n < 2 * LANES:
        for i in range(n):
            out[i] = first_item(tempered(splat_bits(items[i])))
        return
    for i in range((n - 1) // (2 * LANES)):
        temper_vector(out + 2 * LANES * i, items + 2 * LANES * i)
    temper_vector(out + n - 2 * LANES, items + n - 2 * LANES)


cdef void outputs(MtState* mt, uint32_t* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t count
    while n:
        if not 0 <= mt.position < KEY_LENGTH:  # NumPy lets a state with any position be set
            twist(mt.key)
            mt.position = 0
        count = min(n, KEY_LENGTH - mt.position)
        temper(out, &mt.key[mt.position], count)
        mt.position += count
        out += count
        n -= count


cdef inline bint little_endian() noexcept nogil:
    cdef uint32_t one = 1
    return (<unsigned char*>&one)[0]


cdef inline u64v first_in_low_half(u64v pair) noexcept nogil:
    return pair if little_endian() else pair << 32 | pair >> 32


cdef void words(MtState* mt, uint64_t* out, Py_ssize_t n) noexcept nogil:
    cdef u64v pair
    cdef Py_ssize_t v
    outputs(mt, <uint32_t*>out, 2 * n)
    for v in range(vectors(n)):
        pair = first_in_low_half(load_bits(out, v))
        store_bits(out, v, pair << 32 | pair >> 32)


cdef void doubles(MtState* mt, double* out, Py_ssize_t n) noexcept nogil:
    """Each part goes into the mantissa of a power of two, so every step is exact."""
    cdef u64v pair, high, low
    cdef Py_ssize_t v
    outputs(mt, <uint32_t*>out, 2 * n)
    for v in range(vectors(n)):
        pair = first_in_low_half(load_bits(<uint64_t*>out, v))
        high = (pair & 0xFFFFFFE0ULL) | as_bits(power_of_two(20))
        low = (pair >> 38) | as_bits(splat(0.5))
        store(out, v, (as_double(high) - (power_of_two(20) + 0.5)) + as_double(low))


cdef MtLanes LOOPS = MtLanes(outputs, words, doubles)
MT_LANES = PyCapsule_New(&LOOPS, NULL, NULL)
