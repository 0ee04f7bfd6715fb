"""Building an alias table in exact integer arithmetic, and drawing from it.

The weights become whole *masses* that sum to 2**64. Vose's pairing then moves
mass between columns without any rounding. kernels/alias.pxd gives the format.
"""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, frexp, ldexp
from libc.stdint cimport int64_t, uint32_t, uint64_t

from stochsim._core.driver.draw cimport draw
from stochsim._core.driver.law cimport Law
from stochsim._core.driver.stream cimport Stream
from stochsim._core.math.exp cimport exp
from stochsim._core.math.uint128 cimport add128, bits_from, high_product128, make128, u128

import numpy as np

from stochsim._core.driver.checks import INTEGER

cnp.import_array()

MOST_OUTCOMES = 2**31

cdef Law ALIAS = Law("alias", {"mask": INTEGER, "values": INTEGER}, discrete=True)


cdef inline int breathe(Py_ssize_t i) except -1:
    """Answer Ctrl-C every so often."""
    return PyErr_CheckSignals() if i & 0xFFFFF == 0 else 0


cdef double largest(const double* x, Py_ssize_t k, bint logs) except? -1:
    """The greatest of the weights, after checking them all."""
    cdef double least = -INFINITY if logs else 0.0, top = least
    cdef Py_ssize_t i
    name = "log_weights" if logs else "weights"
    for i in range(k):
        if not least <= x[i] <= DBL_MAX:
            requirement = "finite or -inf" if logs else "finite and non-negative"
            raise ValueError(f"{name}[{i}] must be {requirement}, got {x[i]!r}")
        top = max(top, x[i])
        breathe(i)
    if top == least:
        raise ValueError(f"{name} must include one above {least!r}, got {k} equal to it")
    return top


cdef cnp.ndarray exponentiate(const double* log_weights, Py_ssize_t k, double top):
    """By the portable `exp`, so that every machine builds the same table."""
    cdef cnp.ndarray result = np.empty(k)
    cdef double* weights = <double*>cnp.PyArray_DATA(result)
    cdef Py_ssize_t i
    for i in range(k):
        weights[i] = exp(log_weights[i] - top)
        breathe(i)
    return result


cdef struct Scale:
    # Two factors, because their product may not be a double.
    double first
    double second


cdef Scale scale_by(int exponent) noexcept:
    return Scale(ldexp(1.0, exponent // 2), ldexp(1.0, exponent - exponent // 2))


cdef inline u128 fixed_point(double weight, Scale scale) noexcept:
    """floor(scaled weight * 2**63), for a scaled weight below 2**63."""
    cdef double x = weight * scale.first * scale.second
    cdef int64_t whole = <int64_t>x
    cdef int64_t fraction = <int64_t>((x - <double>whole) * 9223372036854775808.0)
    return make128(<uint64_t>whole >> 1, <uint64_t>whole << 63 | <uint64_t>fraction)


cdef int apportion(
    const double* weights, Py_ssize_t k, double top, int bits, uint64_t* masses
) except -1:
    """Masses that sum to 2**64, each within two units of its exact share.

    They are the steps of the rounded cumulative sum, so errors do not add up
    and a zero weight gets nothing. A mass of 2**64 is stored as 0.
    """
    cdef int exponent
    frexp(top, &exponent)
    # The sum of 2**bits weights then stays below 2**127, and above 2**(126 - bits).
    cdef Scale scale = scale_by(64 - bits - exponent)
    cdef u128 total = make128(0, 0)
    cdef Py_ssize_t i
    for i in range(k):
        total = add128(total, fixed_point(weights[i], scale))
        breathe(i)

    # Rounded up, so that the whole sum gives 2**(64 + shift) and no less.
    exact_total = <object>total.high << 64 | <object>total.low
    cdef int shift = exact_total.bit_length() - 66
    inverse = -(-(<object>1 << (192 + shift)) // exact_total)
    cdef u128 reciprocal = make128(inverse >> 64, inverse & 0xFFFFFFFFFFFFFFFF)

    cdef uint64_t boundary, previous = 0
    total = make128(0, 0)
    for i in range(k):
        total = add128(total, fixed_point(weights[i], scale))
        boundary = bits_from(high_product128(total, reciprocal), shift)
        masses[i] = boundary - previous
        previous = boundary
        breathe(i)
    return 0


cdef int pair(uint64_t* table, int bits, uint32_t* order) except -1:
    """Turn the masses of 2**bits columns into their entries, in place."""
    cdef Py_ssize_t i, columns = <Py_ssize_t>1 << bits, small = 0, large = columns
    cdef uint64_t capacity = <uint64_t>1 << (64 - bits)
    cdef bint lacking
    # Columns that lack mass go to the front of `order` and the others to the back.
    for i in range(columns):
        lacking = table[i] < capacity
        order[small] = order[large - 1] = <uint32_t>i
        small += lacking
        large -= not lacking
        breathe(i)

    # The donor tops up one column after another. Once it lacks mass itself, it
    # takes the turn of the column just served. The masses sum exactly, so there
    # is always a next donor.
    cdef uint64_t taker, donor = order[large], mass, left = table[donor]
    for i in range(small):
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
        breathe(i)
    # What remains is exactly full, and is its own alias.
    for i in range(large, columns):
        table[order[i]] = order[i]
    return 0


def build(cnp.ndarray weights not None, bint logs):
    """The entries for a contiguous float64 vector of 1 to MOST_OUTCOMES weights."""
    cdef Py_ssize_t i, k = cnp.PyArray_SIZE(weights)
    cdef const double* x = <const double*>cnp.PyArray_DATA(weights)
    cdef double top = largest(x, k, logs)
    if logs:
        weights = exponentiate(x, k, top)
        x, top = <const double*>cnp.PyArray_DATA(weights), 1.0

    cdef int bits = max(1, (<object>(k - 1)).bit_length())
    cdef cnp.ndarray entries = np.zeros(<Py_ssize_t>1 << bits, np.uint64)
    cdef uint64_t* table = <uint64_t*>cnp.PyArray_DATA(entries)
    apportion(x, k, top, bits, table)
    i = 0
    while x[i] != top:
        i += 1
    if table[i] == 0:  # the heaviest outcome has all 2**64 words
        entries.fill(i)
        return entries
    cdef cnp.ndarray order = np.empty(len(entries), np.uint32)
    pair(table, bits, <uint32_t*>cnp.PyArray_DATA(order))
    return entries


def sample(Stream stream not None, cnp.ndarray table not None, columns, size):
    """Indices; or, if 8-byte values follow the entries in `table`, those as int64."""
    values = (columns - 1, len(table) - columns)
    return draw(stream, ALIAS, values, size, int, None, table)
