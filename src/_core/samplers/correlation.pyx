"""Checking covariance matrices, and taking their units out, in one pass."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, sqrt

from stochsim._core.samplers.doubles cimport doubles

cnp.import_array()


cdef enum:
    # A square and its mirror image stay in L1.
    TILE = 32


cdef double _one(const double* a, double* out, double* scales, Py_ssize_t d) except -1.0:
    cdef double worst = 0.0, x, y, gap, variance
    cdef Py_ssize_t i, j, top, left
    # `scales` holds the inverses until the end.
    for i in range(d):
        variance = a[i * d + i]
        if not 0.0 <= variance < INFINITY:
            return INFINITY
        scales[i] = 1.0 / sqrt(variance)
    for top in range(0, d, TILE):
        for left in range(0, top + 1, TILE):
            for i in range(top, min(top + TILE, d)):
                for j in range(left, min(left + TILE, i)):
                    x = a[i * d + j] * scales[i] * scales[j]
                    y = a[j * d + i] * scales[i] * scales[j]
                    gap = fabs(x - y)
                    if not gap <= worst:
                        if gap < INFINITY:
                            worst = gap
                        elif a[i * d + j] == a[j * d + i] == 0.0:  # beside a zero variance
                            x = y = 0.0
                        else:
                            return INFINITY
                    x = 0.5 * (x + y)
                    # Products of smaller ones would be subnormal, which is slow.
                    out[i * d + j] = out[j * d + i] = x if fabs(x) > 1e-100 else 0.0
        if top:
            PyErr_CheckSignals()
    for i in range(d):
        out[i * d + i], scales[i] = 1.0, sqrt(a[i * d + i])
    return worst


def correlations(cnp.ndarray matrices not None):
    """Of a square matrix or a stack: the correlations, the deviations and the worst asymmetry.

    That is infinite, and the rest unspecified, if an entry is not finite, a variance is
    negative, or a zero variance has a covariance. A zero variance gets a row of the identity.
    """
    cdef int ndim = matrices.ndim
    cdef const double* a = doubles(matrices, max(ndim, 2))
    cdef Py_ssize_t k, d = matrices.shape[ndim - 1]
    if matrices.shape[ndim - 2] != d or d == 0:
        raise ValueError(f"matrices must be square, got {matrices.shape[ndim - 2]} by {d}")
    cdef cnp.ndarray out = cnp.PyArray_EMPTY(ndim, matrices.shape, cnp.NPY_DOUBLE, 0)
    cdef cnp.ndarray scales = cnp.PyArray_EMPTY(ndim - 1, matrices.shape, cnp.NPY_DOUBLE, 0)
    cdef double worst = 0.0
    for k in range(cnp.PyArray_SIZE(scales) // d):
        worst = max(worst, _one(
            a + k * d * d, <double*>out.data + k * d * d, <double*>scales.data + k * d, d
        ))
        if k % 1024 == 1023:
            PyErr_CheckSignals()
    return out, scales, worst
