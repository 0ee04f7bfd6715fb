"""The samplers behind the methods of RandomState.

NumPy exports only those that RandomState shares with Generator. The values of the others are
frozen, and they are computed here by the same algorithms. The order of the draws and of the
floating-point operations decides those values, so no formula here may be rearranged.
"""

from libc.math cimport ceil, exp, log, log1p, pow, sqrt
from libc.stdint cimport int64_t, uint64_t

from stochsim._core.compat.c_samplers cimport (
    COUNT1, COUNT2, REAL0, REAL1, REAL2, REAL3, Count1, new_sampler, numpy_function,
)
from stochsim._core.compat.legacy_binomial cimport binomial
from stochsim._core.compat.view cimport View, next_double

from stochsim._core.compat.c_samplers import GENERATOR_SAMPLERS as _GENERATOR_SAMPLERS


cdef Count1 poisson = <Count1>numpy_function("random_poisson")


cdef double standard_normal(View* rng) noexcept nogil:
    """The polar method (Marsaglia and Bray, 1964), which keeps one of each pair as the spare."""
    cdef double x, y, square = 0.0
    if rng.has_spare[0]:
        x = rng.spare[0]
        rng.has_spare[0], rng.spare[0] = False, 0.0
        return x
    while not 0.0 < square < 1.0:
        x = 2.0 * next_double(rng) - 1.0
        y = 2.0 * next_double(rng) - 1.0
        square = x * x + y * y
    cdef double factor = sqrt(-2.0 * log(square) / square)
    rng.has_spare[0], rng.spare[0] = True, factor * x
    return factor * y


cdef double normal(View* rng, double loc, double scale) noexcept nogil:
    return loc + scale * standard_normal(rng)


cdef double lognormal(View* rng, double mean, double sigma) noexcept nogil:
    return exp(normal(rng, mean, sigma))


cdef double standard_cauchy(View* rng) noexcept nogil:
    cdef double numerator = standard_normal(rng)
    return numerator / standard_normal(rng)


cdef double wald(View* rng, double mean, double scale) noexcept nogil:
    """A random choice between two roots (Michael, Schucany and Haas, 1976)."""
    cdef double z = standard_normal(rng), y = mean * z * z
    cdef double root = mean + mean / (2 * scale) * (y - sqrt(4 * scale * y + y * y))
    return root if next_double(rng) <= mean / (mean + root) else mean * mean / root


cdef double standard_exponential(View* rng) noexcept nogil:
    return -log(1.0 - next_double(rng))


cdef double exponential(View* rng, double scale) noexcept nogil:
    return scale * standard_exponential(rng)


cdef double pareto(View* rng, double a) noexcept nogil:
    return exp(standard_exponential(rng) / a) - 1


cdef double weibull(View* rng, double a) noexcept nogil:
    return pow(standard_exponential(rng), 1.0 / a) if a else 0.0


cdef double power(View* rng, double a) noexcept nogil:
    return pow(1 - exp(-standard_exponential(rng)), 1.0 / a)


cdef double rayleigh(View* rng, double scale) noexcept nogil:
    return scale * sqrt(-2.0 * log1p(-next_double(rng)))


cdef inline double gamma_below_one(View* rng, double shape) noexcept nogil:
    """Rejection from a power density joined to an exponential tail."""
    cdef double u, slack, excess, x
    while True:
        u = next_double(rng)
        slack = standard_exponential(rng)
        if u > 1.0 - shape:
            excess = -log((1 - u) / shape)
            u, slack = 1.0 - shape + shape * excess, slack + excess
        x = pow(u, 1.0 / shape)
        if x <= slack:
            return x


cdef inline double gamma_above_one(View* rng, double shape) noexcept nogil:
    """The cube of a normal, with a squeeze (Marsaglia and Tsang, 2000)."""
    cdef double d = shape - 1.0 / 3.0, slope = 1.0 / sqrt(9 * d), z, root, cube, u
    while True:
        z = standard_normal(rng)
        root = 1.0 + slope * z
        if root > 0.0:
            cube, u = root * root * root, next_double(rng)
            if u < 1.0 - 0.0331 * (z * z) * (z * z) or (
                log(u) < 0.5 * z * z + d * (1.0 - cube + log(cube))
            ):
                return d * cube


cdef double standard_gamma(View* rng, double shape) noexcept nogil:
    if shape > 1.0:
        return gamma_above_one(rng, shape)
    if shape == 1.0:
        return standard_exponential(rng)
    return gamma_below_one(rng, shape) if shape else 0.0


cdef double gamma(View* rng, double shape, double scale) noexcept nogil:
    return scale * standard_gamma(rng, shape)


cdef double beta(View* rng, double a, double b) noexcept nogil:
    """A ratio of gammas or, for shapes up to 1, of powers of uniforms (Jöhnk, 1964)."""
    cdef double u, v, x, y, larger
    if a > 1.0 or b > 1.0:
        x = standard_gamma(rng, a)
        return x / (x + standard_gamma(rng, b))
    x = y = 1.0
    while not x + y <= 1.0:
        u = next_double(rng)
        v = next_double(rng)
        x, y = pow(u, 1.0 / a), pow(v, 1.0 / b)
    if x + y > 0:
        return x / (x + y)
    x, y = log(u) / a, log(v) / b  # both powers have underflowed
    larger = x if x > y else y
    return exp((x - larger) - log(exp(x - larger) + exp(y - larger)))


cdef double chisquare(View* rng, double df) noexcept nogil:
    return 2.0 * standard_gamma(rng, df / 2.0)


cdef double noncentral_chisquare(View* rng, double df, double nonc) noexcept nogil:
    if nonc == 0:
        return chisquare(rng, df)
    if df <= 1:
        # An extreme uniform gives a huge count, which wraps around as it does in NumPy.
        return chisquare(rng, df + <int64_t>(2 * <uint64_t>poisson(rng, nonc / 2.0)))
    cdef double central = chisquare(rng, df - 1)
    cdef double shifted = standard_normal(rng) + sqrt(nonc)
    return central + shifted * shifted


cdef double noncentral_f(View* rng, double dfnum, double dfden, double nonc) noexcept nogil:
    cdef double numerator = noncentral_chisquare(rng, dfnum, nonc) * dfden
    return numerator / (chisquare(rng, dfden) * dfnum)


cdef double f(View* rng, double dfnum, double dfden) noexcept nogil:
    return noncentral_f(rng, dfnum, dfden, 0.0)


cdef double standard_t(View* rng, double df) noexcept nogil:
    cdef double numerator = sqrt(df / 2) * standard_normal(rng)
    return numerator / sqrt(standard_gamma(rng, df / 2))


cdef int64_t negative_binomial(View* rng, double n, double p) noexcept nogil:
    return poisson(rng, gamma(rng, n, (1 - p) / p))


cdef int64_t geometric(View* rng, double p) noexcept nogil:
    """Inversion: in closed form for a small p, and otherwise by sequential search."""
    cdef double u = next_double(rng), mass = p, total = p
    cdef int64_t count = 1
    if p < 1.0 / 3.0:
        return <int64_t>ceil(log1p(-u) / log(1 - p))
    while u > total and mass:
        mass *= 1.0 - p
        total += mass
        count += 1
    return count


cdef void* with_poisson(void* function) noexcept:
    return function if poisson else NULL


LEGACY_SAMPLERS = {
    **{
        name: _GENERATOR_SAMPLERS[name]
        for name in "standard_uniform uniform laplace gumbel logistic triangular poisson".split()
    },
    "standard_normal": new_sampler(<void*>standard_normal, REAL0),
    "normal": new_sampler(<void*>normal, REAL2),
    "lognormal": new_sampler(<void*>lognormal, REAL2),
    "standard_cauchy": new_sampler(<void*>standard_cauchy, REAL0),
    "wald": new_sampler(<void*>wald, REAL2),
    "standard_exponential": new_sampler(<void*>standard_exponential, REAL0),
    "exponential": new_sampler(<void*>exponential, REAL1),
    "pareto": new_sampler(<void*>pareto, REAL1),
    "weibull": new_sampler(<void*>weibull, REAL1),
    "power": new_sampler(<void*>power, REAL1),
    "rayleigh": new_sampler(<void*>rayleigh, REAL1),
    "standard_gamma": new_sampler(<void*>standard_gamma, REAL1),
    "gamma": new_sampler(<void*>gamma, REAL2),
    "beta": new_sampler(<void*>beta, REAL2),
    "chisquare": new_sampler(<void*>chisquare, REAL1),
    "noncentral_chisquare": new_sampler(with_poisson(<void*>noncentral_chisquare), REAL2),
    "noncentral_f": new_sampler(with_poisson(<void*>noncentral_f), REAL3),
    "f": new_sampler(<void*>f, REAL2),
    "standard_t": new_sampler(<void*>standard_t, REAL1),
    "negative_binomial": new_sampler(with_poisson(<void*>negative_binomial), COUNT2),
    "geometric": new_sampler(<void*>geometric, COUNT1),
    "binomial": new_sampler(<void*>binomial, COUNT2),
}
