# Milstein's correction to a step, and the test that the noise commutes.
#
# With b_j the j-th column of the diffusion and L_j the derivative along it, the correction is
# the sum of L_j b_k (dW_j dW_k - [j = k] dt) / 2. It gives order 1 only if L_j b_k = L_k b_j.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from stochsim._core.samplers.coefficient cimport Coefficient


cdef struct Step:
    Py_ssize_t n, d, m  # paths, components and noises
    double t, dt
    const double* x
    const double* b
    const double* dw
    double* correction
    double* moved  # as large as x
    double* values  # as large as b, or as a given derivative
    double* slopes  # L_j b, for each j in turn
    Py_ssize_t culprits[3]  # the component and the two noises that do not commute


cdef inline double _nudge(const Step* s) noexcept nogil:
    """The share of a typical move over which to differentiate.

    Truncation then costs that share of the correction, and rounding 1e-10 of the move.
    """
    return 1e-6 * sqrt(s.dt)


cdef inline double _nudged(double x, double b, double nudge) noexcept nogil:
    """Upwards, since a square root's domain more often ends below."""
    return x + max(nudge * fabs(b), 64 * DBL_EPSILON * fabs(x)) if b != 0.0 else x


cdef inline int correct_diagonal(
    Step* s, Coefficient diffusion, Coefficient derivative
) except -1 nogil:
    cdef double nudge = _nudge(s)
    cdef Py_ssize_t i, count = s.n * s.d
    if derivative is not None:
        derivative.fill(s.x, s.t, s.values, s.n)
    else:
        for i in range(count):
            s.moved[i] = _nudged(s.x[i], s.b[i], nudge)
        diffusion.fill(s.moved, s.t, s.values, s.n)
        for i in range(count):
            s.values[i] = (s.values[i] - s.b[i]) / (s.moved[i] - s.x[i])
    for i in range(count):
        s.correction[i] = 0.5 * s.b[i] * s.values[i] * (s.dw[i] * s.dw[i] - s.dt)
        if s.b[i] == 0.0:  # where a square root has no derivative
            s.correction[i] = 0.0
    return 0


cdef inline int diagonal_commutes(Step* s, Coefficient diffusion, Py_ssize_t turn) except -1 nogil:
    """Move the components whose number has one bit set, or clear; the others' noise must stay.

    Successive turns take each bit both ways, which parts every two components.
    """
    cdef double nudge = _nudge(s)
    cdef Py_ssize_t i, k, bits = 1
    while 1 << bits < s.d:
        bits += 1
    cdef Py_ssize_t bit = turn // 2 % bits, side = turn % 2
    memcpy(s.moved, s.x, 8 * s.n * s.d)
    for k in range(s.d):
        if k >> bit & 1 == side:
            for i in range(s.n):
                s.moved[i * s.d + k] = _nudged(s.x[i * s.d + k], s.b[i * s.d + k], nudge)
    diffusion.fill(s.moved, s.t, s.values, s.n)
    for k in range(s.d):
        if k >> bit & 1 != side:
            for i in range(s.n):
                if fabs(s.values[i * s.d + k] - s.b[i * s.d + k]) > (
                    64 * DBL_EPSILON * fabs(s.b[i * s.d + k])
                ):
                    s.culprits[0], s.culprits[1], s.culprits[2] = k, k, -1
                    return False
    return True


cdef inline int _find_slopes(
    Step* s, Coefficient diffusion, Coefficient derivative, double side
) except -1 nogil:
    cdef Py_ssize_t i, j, k, p, size = s.d * s.m
    cdef double total, nudge = side * _nudge(s)
    cdef double* slopes
    if derivative is not None:
        derivative.fill(s.x, s.t, s.values, s.n)
    for j in range(s.m):
        slopes = s.slopes + j * s.n * size
        if derivative is None:
            for i in range(s.n * s.d):
                s.moved[i] = s.x[i] + nudge * s.b[i * s.m + j]
            diffusion.fill(s.moved, s.t, slopes, s.n)
            for i in range(s.n * size):
                slopes[i] = (slopes[i] - s.b[i]) / nudge
            continue
        for p in range(s.n):
            for i in range(p * size, (p + 1) * size):
                total = 0.0
                for k in range(s.d):
                    if s.b[p * size + k * s.m + j] != 0.0:
                        total += s.values[i * s.d + k] * s.b[p * size + k * s.m + j]
                slopes[i] = total
    return 0


cdef inline bint _row_commutes(Step* s, Py_ssize_t row) noexcept nogil:
    """For one component of one path, to well within what the differences can be wrong by."""
    cdef Py_ssize_t j, k, stride = s.n * s.d * s.m
    cdef const double* slopes = s.slopes + row * s.m
    cdef double allowed = 0.0
    for j in range(s.m):
        allowed = max(allowed, 1e-5 * fabs(s.b[row * s.m + j]) / sqrt(s.dt))
        for k in range(s.m):
            allowed = max(allowed, 1e-3 * fabs(slopes[j * stride + k]))
    for j in range(s.m):
        for k in range(j):
            if fabs(slopes[j * stride + k] - slopes[k * stride + j]) > allowed:
                s.culprits[0], s.culprits[1], s.culprits[2] = row % s.d, k, j
                return False
    return True


cdef inline int correct_matrix(
    Step* s, Coefficient diffusion, Coefficient derivative
) except -1 nogil:
    """False if the noise does not commute."""
    cdef Py_ssize_t row, j, k, doubted = -1, stride = s.n * s.d * s.m
    cdef const double* dw
    cdef double total
    _find_slopes(s, diffusion, derivative, 1.0)
    for row in range(s.n * s.d):
        dw, total = s.dw + row // s.d * s.m, 0.0
        for j in range(s.m):
            for k in range(s.m):
                total += s.slopes[j * stride + row * s.m + k] * (dw[j] * dw[k] - (j == k) * s.dt)
        s.correction[row] = 0.5 * total
        if doubted < 0 and not _row_commutes(s, row):
            doubted = row
    if doubted < 0:
        return True
    # A difference across a kink is wrong, but then the one on the other side is right.
    _find_slopes(s, diffusion, derivative, -1.0)
    return _row_commutes(s, doubted)
