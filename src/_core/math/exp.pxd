# The exponential function, within 2 ulp.

from stochsim._core.math.coefficients cimport (
    EXP_SERIES, EXP_TERMS, LN2_HIGH, LN2_LOW, LOG2_E,
)
from stochsim._core.math.polynomial cimport polynomial
from stochsim._core.math.simd cimport (
    as_bits, as_double, f64v, fma, maximum, minimum, splat, u64v,
)


cdef inline f64v exp(f64v x) noexcept nogil:
    """exp(x) for every double, with gradual underflow."""
    # Past these bounds the result is 0 or infinity. NaN passes through.
    x = maximum(splat(-750.0), minimum(splat(710.0), x))
    # x = k log(2) + r. Adding 1.5 * 2**52 rounds k and leaves it in the low bits.
    cdef f64v rounder = splat(6755399441055744.0)
    cdef f64v shifted = fma(x, splat(LOG2_E), rounder)
    cdef f64v k = shifted - rounder
    cdef f64v r = fma(k, splat(-LN2_LOW), fma(k, splat(-LN2_HIGH), x))
    cdef f64v exp_r = fma(r * r, polynomial(r, EXP_SERIES, EXP_TERMS), r) + 1.0
    # 2**k itself may not be a normal double, so it is applied in two halves.
    cdef u64v both = as_bits(shifted) + 2 * 1023
    cdef u64v half = both >> 1
    return exp_r * as_double(half << 52) * as_double((both - half) << 52)
