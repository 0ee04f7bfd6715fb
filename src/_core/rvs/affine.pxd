# The last step of SciPy's `rvs`: values * scale + loc, then integers for a discrete distribution.
#
# These functions give None for values of an unusual type, and wherever the arithmetic could set a
# floating-point flag. SciPy then does the step itself, so that any warning comes from its own line.
# `loc` and `scale` have been checked: |loc| <= 1e100, and 1e-100 <= scale <= 1e100.

cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_CheckExact
from cpython.number cimport PyNumber_InPlaceAdd, PyNumber_InPlaceMultiply
from cpython.pystate cimport PyThreadState
from libc.math cimport fabs
from libc.stdint cimport int64_t

from stochsim._core.rvs.parameters cimport (
    Number, has_shape, is_float64, is_numpy_scalar, new_float64, new_int64, only_number, read_int64,
)
from stochsim._core.driver.shape cimport Shape


cdef extern from "Python.h":
    Py_ssize_t reference_count "Py_REFCNT"(object)
    PyThreadState* PyEval_SaveThread()
    void PyEval_RestoreThread(PyThreadState*)


cdef enum Result:  # the type of a distribution's draws
    FLOATS
    INTEGERS  # Python's int for a single draw
    OUTCOMES  # the type of the table in `rv_discrete(values=...)`


cdef inline bint scales_quietly(double value) noexcept nogil:
    return ((1e-200 <= fabs(value)) & (fabs(value) <= 1e200)) | (value == 0)


cdef inline PyThreadState* release_gil(Py_ssize_t n) noexcept:
    """As NumPy does for a long loop."""
    return PyEval_SaveThread() if n > 4096 else NULL


cdef inline void take_gil(PyThreadState* released) noexcept:
    if released:
        PyEval_RestoreThread(released)


cdef inline bint all_scale_quietly(const double* x, Py_ssize_t n) noexcept:
    cdef Py_ssize_t i
    cdef double unusual = 0  # a flag as wide as the data, so that the loop is vectorised
    cdef PyThreadState* released = release_gil(n)
    for i in range(n):
        unusual = unusual if scales_quietly(x[i]) else 1
    take_gil(released)
    return unusual == 0


cdef inline object affine_scalar(object drawn, Number loc, double scale, Result result):
    cdef int64_t integer = 0
    if PyFloat_CheckExact(drawn) or is_float64(drawn):
        if result != INTEGERS and scales_quietly(PyFloat_AS_DOUBLE(drawn)):
            return new_float64(PyFloat_AS_DOUBLE(drawn) * scale + loc.value)
        return None
    if result == FLOATS or not read_int64(drawn, &integer):
        return None
    if fabs(<double>integer) >= 2.0**62 or fabs(loc.value) >= 2.0**53:
        return None
    if loc.is_integer:
        integer += <int64_t>loc.value
    elif result == INTEGERS:
        integer = <int64_t>(integer + loc.value)
    else:
        return new_float64(integer + loc.value)
    return integer if result == INTEGERS else new_int64(integer)


cdef inline bint is_exactly(cnp.ndarray array, double value) except -1:
    return cnp.PyArray_SIZE(array) == 1 and only_number(array) == value


cdef inline cnp.ndarray writable(cnp.ndarray drawn):
    """The array, or a copy if another object can see it, as a user's generator might."""
    if reference_count(drawn) == 1 and cnp.PyArray_CHKFLAGS(
        drawn, cnp.NPY_ARRAY_OWNDATA | cnp.NPY_ARRAY_WRITEABLE
    ):
        return drawn
    return cnp.PyArray_NewCopy(drawn, cnp.NPY_CORDER)


cdef inline object affine_floats(cnp.ndarray drawn, cnp.ndarray loc, cnp.ndarray scale):
    cdef Py_ssize_t i, n = cnp.PyArray_SIZE(drawn)
    cdef bint unscaled = is_exactly(scale, 1)
    if not (unscaled or all_scale_quietly(<double*>drawn.data, n)):
        return None
    cdef cnp.ndarray values = writable(drawn)
    if loc.ndim or scale.ndim:
        if not unscaled:
            PyNumber_InPlaceMultiply(values, scale)
        return PyNumber_InPlaceAdd(values, loc)
    cdef double* x = <double*>values.data
    cdef double factor = only_number(scale), shift = only_number(loc)
    cdef PyThreadState* released = release_gil(n)
    for i in range(n):
        x[i] = x[i] * factor + shift  # even by 1 and 0, which turn -0.0 into 0.0
    take_gil(released)
    return values


cdef inline object affine(
    object drawn, cnp.ndarray loc, cnp.ndarray scale, const Shape* size, Result result
):
    """For `loc` and `scale` that broadcast to `size`. Arrays are changed in place."""
    cdef bint is_array = cnp.PyArray_CheckExact(drawn)
    if is_array and not (
        has_shape(<cnp.ndarray>drawn, size) and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>drawn)
    ):
        return None
    # NumPy would promote integer draws to floats by a `loc` of type uint64.
    cdef bint integer_loc = cnp.PyArray_CanCastSafely(cnp.PyArray_TYPE(loc), cnp.NPY_INT64)
    if size.ndim == 0:
        if is_array:
            scalar = drawn[()]
        elif is_numpy_scalar(drawn):
            scalar = drawn
        else:
            return None  # a Python float would take the type of float32 parameters
        shift = Number(only_number(loc), integer_loc)
        return affine_scalar(scalar, shift, only_number(scale), result)
    if not is_array:
        return None
    cdef int dtype = cnp.PyArray_TYPE(<cnp.ndarray>drawn)
    if dtype == cnp.NPY_DOUBLE and result != INTEGERS:
        return affine_floats(<cnp.ndarray>drawn, loc, scale)
    if dtype == cnp.NPY_INT64 and result != FLOATS and integer_loc:
        values = writable(<cnp.ndarray>drawn)
        return values if is_exactly(loc, 0) else PyNumber_InPlaceAdd(values, loc)
    return None
