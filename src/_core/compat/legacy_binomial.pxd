# The binomial variates of RandomState: a sequential search for means up to 30, and above that
# BTPE (Kachitvichyanukul and Schmeiser, 1988). See legacy_samplers.pyx on the order of operations.

from libc.math cimport exp, fabs, floor, log, sqrt
from libc.stdint cimport int64_t

from stochsim._core.compat.view cimport View, next_double


# BTPE's envelope: a triangle about the mode, a parallelogram on each side, and exponential tails.
cdef struct Envelope:
    double mode, centre, left, right
    double height  # of the parallelograms
    double left_rate, right_rate
    double areas[4]  # cumulative, from the triangle to the right tail

cdef struct SetUp:
    int64_t ready
    double n, p
    double at_zero, bound  # for the search: the probability of 0, and where it starts again
    Envelope envelope


cdef inline double _tail_rate(double a) noexcept nogil:
    return a * (1.0 + a / 2.0)


cdef inline void _build_envelope(Envelope* e, double n, double p) noexcept nogil:
    cdef double q = 1.0 - p, peak = n * p + p
    cdef double radius = floor(2.195 * sqrt(n * p * q) - 4.6 * q) + 0.5
    e.mode = floor(peak)
    e.centre = e.mode + 0.5
    e.left, e.right = e.centre - radius, e.centre + radius
    e.height = 0.134 + 20.5 / (15.3 + e.mode)
    e.left_rate = _tail_rate((peak - e.left) / (peak - e.left * p))
    e.right_rate = _tail_rate((e.right - peak) / (e.right * q))
    e.areas[0] = radius
    e.areas[1] = radius * (1.0 + 2.0 * e.height)
    e.areas[2] = e.areas[1] + e.height / e.left_rate
    e.areas[3] = e.areas[2] + e.height / e.right_rate


cdef inline double _stirling_error(double x) noexcept nogil:
    cdef double s = x * x
    return (13680.0 - (462.0 - (132.0 - (99.0 - 140.0 / s) / s) / s) / s) / x / 166320.0


cdef inline bint _is_accepted(double y, double v, double mode, double n, double p) noexcept nogil:
    """Whether v is at most the ratio of the probabilities of y and the mode."""
    cdef double q = 1.0 - p, variance = n * p * q, k = fabs(y - mode)
    cdef double odds = p / q, ratio = 1.0
    cdef int64_t i
    if not 20 < k < variance / 2.0 - 1:
        for i in range(<int64_t>mode + 1, <int64_t>y + 1):
            ratio *= odds * (n + 1) / i - odds
        for i in range(<int64_t>y + 1, <int64_t>mode + 1):
            ratio /= odds * (n + 1) / i - odds
        return not v > ratio
    cdef double normal = -k * k / (2 * variance), log_v = log(v)
    cdef double margin = k / variance * ((k * (k / 3.0 + 0.625) + 1.0 / 6.0) / variance + 0.5)
    if log_v < normal - margin or log_v > normal + margin:
        return log_v < normal - margin
    # The last two corrections should be subtracted, but RandomState's values are frozen.
    return not log_v > (
        (mode + 0.5) * log((mode + 1) / (y + 1))
        + (n - mode + 0.5) * log((n + 1 - mode) / (n + 1 - y))
        + (y - mode) * log((n + 1 - y) * p / ((y + 1) * q))
        + _stirling_error(mode + 1) + _stirling_error(n + 1 - mode)
        + _stirling_error(y + 1) + _stirling_error(n + 1 - y)
    )


cdef inline double _by_rejection(View* rng, const Envelope* e, double n, double p) noexcept nogil:
    cdef double u, v, x, y
    cdef bint inside
    while True:
        u = next_double(rng) * e.areas[3]
        v = next_double(rng)
        if u <= e.areas[0]:
            return floor(e.centre - e.areas[0] * v + u)
        if u <= e.areas[1]:
            x = e.left + (u - e.areas[0]) / e.height
            v = v * e.height + 1.0 - fabs(e.mode - x + 0.5) / e.areas[0]
            y, inside = floor(x), v <= 1.0
        elif u <= e.areas[2]:
            y = floor(e.left + log(v) / e.left_rate)
            v, inside = v * (u - e.areas[1]) * e.left_rate, y >= 0
        else:
            y = floor(e.right - log(v) / e.right_rate)
            v, inside = v * (u - e.areas[2]) * e.right_rate, y <= n
        if inside and _is_accepted(y, v, e.mode, n, p):
            return y


cdef inline double _by_search(View* rng, const SetUp* s) noexcept nogil:
    cdef double u, mass, count
    while True:
        u, mass, count = next_double(rng), s.at_zero, 0.0
        while u > mass and count < s.bound:
            count += 1
            u -= mass
            mass = (s.n - count + 1) * s.p * mass / (count * (1.0 - s.p))
        if not u > mass:
            return count


cdef inline double _lesser_count(View* rng, double n, double p) noexcept nogil:
    """For p <= 1/2."""
    cdef SetUp* s = <SetUp*>rng.set_up
    cdef double mean = n * p
    if not (s.ready and s.n == n and s.p == p):
        s.ready, s.n, s.p = True, n, p
        if mean <= 30.0:
            s.at_zero = exp(n * log(1.0 - p))
            s.bound = floor(min(n, mean + 10.0 * sqrt(mean * (1.0 - p) + 1)))
        else:
            _build_envelope(&s.envelope, n, p)
    return _by_search(rng, s) if mean <= 30.0 else _by_rejection(rng, &s.envelope, n, p)


cdef inline int64_t binomial(View* rng, double n, double p) noexcept nogil:
    return <int64_t>(_lesser_count(rng, n, p) if p <= 0.5 else n - _lesser_count(rng, n, 1.0 - p))
