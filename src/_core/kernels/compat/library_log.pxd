# The C library's log, bit for bit, for x from 2**-200 to 1, without calling it for most x.
#
# glibc's log errs by at most 0.52 ulp. So wherever the true logarithm is within 0.48 ulp of a
# double, that double is its result. The logarithm is computed here to 0.02 ulp, as a sum of two
# doubles, and the library is called only if that is over 0.45 ulp from a double, for one x in ten.
# This is the rounding test of Ziv (1991).
#
# With x = 2**k z and z in [1/2, 1), log(x) = k log(2) - log(c) + log1p(r), where r = c z - 1 and
# c is 1 / z rounded to seven binary places. A fused multiply-add gives r exactly.

from libc.math cimport log
from libc.stdint cimport uint64_t

from stochsim._core.bitgen.buffer cimport Words
from stochsim._core.kernels.mask cimport Mask, list_marked, mark
from stochsim._core.simd.vector cimport (
    LANES, as_bits, as_double, equal, f64v, fma, less, load_bits, lookup_four, power_of_two, splat,
    store, store_bits, vectors,
)


cdef extern from "<math.h>" nogil:
    """
    #include <float.h>
    #if defined(__GLIBC__) && LDBL_MANT_DIG >= 64
    #define SS_LOG_ERROR_IS_KNOWN 1
    #else
    #define SS_LOG_ERROR_IS_KNOWN 0
    #endif
    """
    const bint ERROR_IS_KNOWN "SS_LOG_ERROR_IS_KNOWN"
    long double logl(long double x)
    long double roundl(long double x)


cdef enum:
    INTERVALS = 128  # of z

# For each interval: c, and -log(c) as a head and a tail. Heads have 44 binary places, so their sums
# are exact. The first interval has c = 2.
cdef struct LogTable:
    double rows[<int>INTERVALS][4]


cdef inline void fill_log_table(LogTable* table) noexcept nogil:
    cdef long double exact, scale = 2.0 ** 44
    cdef double c
    cdef int i
    for i in range(INTERVALS):
        c = roundl(128.0 * (2 * <int>INTERVALS) / (<int>INTERVALS + i + 0.5)) / 128 if i else 2.0
        exact = -logl(c)
        table.rows[i][0], table.rows[i][1] = c, roundl(exact * scale) / scale
        table.rows[i][2] = exact - table.rows[i][1]


cdef inline f64v _log1p_less_r(f64v r) noexcept nogil:
    """log1p(r) - r, for |r| < 2**-7."""
    cdef f64v square = r * r
    cdef f64v series = fma(square, splat(-1.0 / 8), fma(r, splat(1.0 / 7), splat(-1.0 / 6)))
    series = fma(square, series, fma(r, splat(1.0 / 5), splat(-1.0 / 4)))
    return square * fma(square, series, fma(r, splat(1.0 / 3), splat(-1.0 / 2)))


cdef inline void library_logs(
    const LogTable* table, const double* x, double* out, Py_ssize_t n
) noexcept nogil:
    """x is padded to whole vectors, with finite numbers."""
    cdef const uint64_t* bits = <const uint64_t*>x
    cdef f64v log2_head = splat(-table.rows[0][1]), log2_tail = splat(-table.rows[0][2])
    cdef f64v k, z, r, head, rough, tail, y, error
    cdef f64v row[4]
    cdef Words keys
    cdef Mask undecided
    cdef Py_ssize_t v, i
    if LANES == 1 or not ERROR_IS_KNOWN:  # the portable level has no fused multiply-add
        for i in range(n):
            out[i] = log(x[i])
        return
    for v in range(vectors(n)):
        store_bits(keys, v, ((load_bits(bits, v) >> 45) & (INTERVALS - 1)) << 2)
    for v in range(vectors(n)):
        lookup_four(row, &table.rows[0][0], keys, v)
        k = as_double((load_bits(bits, v) >> 52) | as_bits(power_of_two(52)))
        k = k - (power_of_two(52) + 1022.0)
        z = as_double((load_bits(bits, v) & 0x000FFFFFFFFFFFFFULL) | as_bits(splat(0.5)))
        r = fma(z, row[0], splat(-1.0))
        head = fma(k, log2_head, row[1])
        rough = head + r
        tail = (((head - rough) + r) + fma(k, log2_tail, row[2])) + _log1p_less_r(r)
        y = rough + tail
        error = (rough - y) + tail
        store(out, v, y)
        # At x = 1 the terms cancel.
        mark(&undecided, v, ~(equal(fma(error, splat(0.5 / 0.45), y), y) & less(y, splat(0.0))))
    for v in range(list_marked(&undecided, n)):
        i = undecided.positions[v]
        out[i] = log(x[i])
