"""Building an alias table in exact integer arithmetic, and drawing from it.

The weights become whole *masses* that sum to 2**64. Vose's pairing then moves
mass between columns without any rounding. kernels/alias.pxd gives the format.
"""

cimport numpy as cnp
from cpython.long cimport PyLong_AsUnsignedLongLongMask
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, frexp, ldexp
from libc.stdint cimport int64_t, uint32_t, uint64_t

from stochsim._core.driver.draw cimport draw
from stochsim._core.driver.law cimport Law
from stochsim._core.driver.stream cimport Stream
from stochsim._core.driver.stretch cimport STRETCH, stretch_end, stretches
from stochsim._core.math.exp cimport exp
from stochsim._core.math.uint128 cimport add128, make128, u128, wide_product

import numpy as np

from stochsim._core.driver.checks import INTEGER

cnp.import_array()

MOST_OUTCOMES = 2**31

cdef Law ALIAS = Law("alias", {"mask": INTEGER, "values": INTEGER}, discrete=True)


cdef enum:
    # Binary places kept of the fraction of a unit that passes from mass to mass.
    CARRY_BITS = 31


cdef Py_ssize_t heaviest(const double* x, Py_ssize_t k, bint logs) except -1:
    """The index of the greatest weight, after checking them all."""
    cdef double least = -INFINITY if logs else 0.0, top = least
    cdef Py_ssize_t i, part, found = -1
    name = "log_weights" if logs else "weights"
    for part in range(stretches(k)):
        for i in range(part * STRETCH, stretch_end(part, k)):
            if least <= x[i] <= top:
                continue
            if not least <= x[i] <= DBL_MAX:
                requirement = "finite or -inf" if logs else "finite and non-negative"
                raise ValueError(f"{name}[{i}] must be {requirement}, got {x[i]!r}")
            top, found = x[i], i
    if found < 0:
        raise ValueError(f"{name} must include one above {least!r}, got {k} equal to it")
    return found


cdef cnp.ndarray exponentiate(const double* log_weights, Py_ssize_t k, double top):
    """By the portable `exp`, so that every machine builds the same table."""
    cdef cnp.ndarray result = np.empty(k)
    cdef double* weights = <double*>cnp.PyArray_DATA(result)
    cdef Py_ssize_t i, part
    for part in range(stretches(k)):
        for i in range(part * STRETCH, stretch_end(part, k)):
            weights[i] = exp(log_weights[i] - top)
    return result


cdef int apportion(
    const double* weights, Py_ssize_t k, Py_ssize_t mode, int bits, uint64_t* masses
) except -1:
    """Masses that sum to 2**64, in proportion to the weights. 2**64 is stored as 0.

    What rounding leaves of one mass is carried to the next, so errors do not add
    up and a zero weight gets nothing.
    """
    # Scale the heaviest weight to just under 2**(64 - bits), where no sum can
    # overflow. That takes two factors, as their product may not be a double.
    cdef int exponent
    frexp(weights[mode], &exponent)
    exponent = 64 - bits - exponent
    cdef double first = ldexp(1.0, exponent // 2), second = ldexp(1.0, exponent - exponent // 2)

    # `total` and `ratio` have their binary point between the halves.
    cdef u128 total = make128(0, 0)
    cdef double x
    cdef int64_t whole, fraction
    cdef Py_ssize_t i, part
    for part in range(stretches(k)):
        for i in range(part * STRETCH, stretch_end(part, k)):
            x = weights[i] * first * second
            whole = <int64_t>x
            fraction = <int64_t>((x - <double>whole) * 9223372036854775808.0)
            total = add128(total, make128(whole, <uint64_t>fraction << 1))
    quotient = (<object>1 << 192) // (<object>total.high << 64 | <object>total.low)
    cdef u128 ratio = make128(quotient >> 64, PyLong_AsUnsignedLongLongMask(quotient))

    # The ratio is at most 2**32, so for a weight's fraction a double is enough.
    cdef double carried_ratio = ldexp(quotient, CARRY_BITS - 64)
    cdef uint64_t carry = 1ULL << (CARRY_BITS - 1), given = 0, mass
    cdef u128 product
    for part in range(stretches(k)):
        for i in range(part * STRETCH, stretch_end(part, k)):
            x = weights[i] * first * second
            whole = <int64_t>x
            product = wide_product(whole, ratio.low)
            carry += <int64_t>((x - <double>whole) * carried_ratio)
            carry += product.low >> (64 - CARRY_BITS)
            mass = <uint64_t>whole * ratio.high + product.high + (carry >> CARRY_BITS)
            carry &= (1ULL << CARRY_BITS) - 1
            masses[i] = mass
            given += mass
    masses[mode] -= given  # the unit or so by which the sum misses 2**64
    return 0


cdef int pair(uint64_t* table, int bits, uint32_t* order) except -1:
    """Turn the masses of 2**bits columns into their entries, in place."""
    cdef Py_ssize_t i, part, columns = <Py_ssize_t>1 << bits, small = 0, large = columns
    cdef uint64_t capacity = <uint64_t>1 << (64 - bits)
    cdef Py_ssize_t lacking
    # Columns that lack mass go to the front of `order` and the others to the back.
    for part in range(stretches(columns)):
        for i in range(part * STRETCH, stretch_end(part, columns)):
            lacking = table[i] < capacity
            order[small] = order[large - 1] = <uint32_t>i
            small += lacking
            large -= 1 - lacking

    # The donor tops up one column after another. Once it lacks mass itself, it
    # takes the turn of the column just served. The masses sum exactly, so there
    # is always a next donor.
    cdef uint64_t taker, donor = order[large], mass, left = table[donor]
    for part in range(stretches(small)):
        for i in range(part * STRETCH, stretch_end(part, small)):
            taker = order[i]
            mass = table[taker]
            while True:
                table[taker] = mass << bits | donor
                left -= capacity - mass
                if left >= capacity:
                    break
                taker, mass = donor, left
                large += 1
                donor = order[large]
                left = table[donor]
    # What remains is exactly full, and is its own alias.
    for i in range(large, columns):
        table[order[i]] = order[i]
    return 0


def build(cnp.ndarray weights not None, bint logs):
    """The entries for a contiguous float64 vector of 1 to MOST_OUTCOMES weights."""
    cdef Py_ssize_t k = cnp.PyArray_SIZE(weights)
    cdef const double* x = <const double*>cnp.PyArray_DATA(weights)
    cdef Py_ssize_t mode = heaviest(x, k, logs)
    if logs:
        weights = exponentiate(x, k, x[mode])
        x = <const double*>cnp.PyArray_DATA(weights)

    cdef int bits = max(1, (<object>(k - 1)).bit_length())
    cdef cnp.npy_intp columns = <cnp.npy_intp>1 << bits
    cdef cnp.ndarray entries = cnp.PyArray_ZEROS(1, &columns, cnp.NPY_UINT64, 0)
    cdef uint64_t* table = <uint64_t*>cnp.PyArray_DATA(entries)
    apportion(x, k, mode, bits, table)
    if table[mode] == 0:  # it has all 2**64 words
        entries.fill(mode)
        return entries
    cdef cnp.ndarray order = cnp.PyArray_EMPTY(1, &columns, cnp.NPY_UINT32, 0)
    pair(table, bits, <uint32_t*>cnp.PyArray_DATA(order))
    return entries


def sample(Stream stream not None, cnp.ndarray table not None, columns, size):
    """Indices; or, if 8-byte values follow the entries in `table`, those as int64."""
    values = (columns - 1, len(table) - columns)
    return draw(stream, ALIAS, values, size, int, None, table)
