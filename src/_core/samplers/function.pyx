"""Calling a user's function: vectorised Python, scalar-only Python, or compiled."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from cpython.time cimport monotonic
from libc.float cimport DBL_EPSILON
from libc.string cimport memcpy

import reprlib
import sys
from types import FunctionType

import numpy as np

cnp.import_array()


cdef extern from "numpy/arrayobject.h":
    object PyArray_Scalar(void* data, cnp.dtype dtype, void* base)


ctypedef double (*OfNumber)(double x) noexcept nogil
ctypedef double (*OfNumberAndData)(double x, void* data) noexcept nogil
ctypedef double (*OfVector)(int d, double* x) noexcept nogil
ctypedef double (*OfVectorAndData)(int d, double* x, void* data) noexcept nogil

# Those of scipy.integrate.quad.
SIGNATURES = (
    "double (double)", "double (double, void *)",
    "double (int, double *)", "double (int, double *, void *)",
)

cdef cnp.dtype FLOAT64 = np.dtype(np.float64)


cdef enum:
    # Vectors on which a block's results are compared with those of single calls.
    COMPARISONS = 64

# Compiled code is called in batches of about this long, between checks for Ctrl-C.
cdef double BATCH_SECONDS = 0.02


cpdef object as_low_level(str name, function):
    """A scipy.LowLevelCallable if the function is compiled, and otherwise None."""
    scipy, ctypes = sys.modules.get("scipy"), sys.modules.get("ctypes")
    if scipy is not None and isinstance(function, scipy.LowLevelCallable):
        return function
    if hasattr(function, "address") and hasattr(function, "ctypes"):  # a numba cfunc
        function = function.ctypes
    if ctypes is None or not isinstance(function, ctypes._CFuncPtr):
        return None
    if function.argtypes is None:
        raise TypeError(f"{name} must have its argtypes and restype set, got {function!r}")
    if function._flags_ & ctypes._FUNCFLAG_PYTHONAPI:  # it needs the GIL
        return None
    from scipy import LowLevelCallable
    return LowLevelCallable(function)


cpdef bint is_mismatch(error) except -1:
    """Whether an array in place of a number, or the reverse, could have raised it."""
    origin = type(error).__module__.partition(".")[0]
    if origin == "numba":
        return type(error).__name__ == "TypingError"
    kinds = TypeError, ValueError, AttributeError, IndexError
    return origin in ("builtins", "numpy") and isinstance(error, kinds)


cpdef object as_array(result):
    """A masked number, as from `numpy.ma.log`, becomes NaN: what lies under it is no value."""
    if cnp.PyArray_CheckExact(result):
        return result
    if cnp.PyArray_Check(result) and np.ma.is_masked(result) and result.dtype.kind in "biufc":
        result = np.where(result.mask, np.nan, result.data)
    return np.asarray(result)


cdef bint is_close(first, second) except -1:
    if first.dtype.kind in "fc":
        return np.allclose(first, second, atol=0, equal_nan=True)
    return np.array_equal(first, second)


@cython.final
cdef class Function:
    """A function of points, which the first axis of an array counts.

    Python code is first given a block. If it objects, or does not give one result
    for each point, it gets one point at a time from then on. It always gets a copy.

    `name` is its parameter, `logs` says whether it gives logarithms, and `epsilon`
    is the precision of the coarsest dtype that it has returned. `repeats` counts the
    extra evaluations that it took to find how to call it.
    """

    def __init__(self, str name not None, function, bint logs=False):
        self.name, self.function, self.logs, self.epsilon = name, function, logs, DBL_EPSILON
        self.batch = 1
        if type(function) is not FunctionType:
            self.link(function)

    cdef int link(self, function) except -1:
        self.compiled = as_low_level(self.name, function)
        if self.compiled is None:
            if not callable(function):
                raise TypeError(f"{self.name} must be a function, got {reprlib.repr(function)}")
            return 0
        if self.compiled.signature not in SIGNATURES:
            raise TypeError(
                f"{self.name} must have one of the signatures {SIGNATURES},"
                f" got {self.compiled.signature!r}"
            )
        capsule = tuple.__getitem__(self.compiled, 0)  # as SciPy's own C code reads it
        self.address = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
        self.user_data = PyCapsule_GetContext(capsule)
        self.signature, self.calling = SIGNATURES.index(self.compiled.signature), COMPILED
        return 0

    def check_takes(self, tuple event_shape):
        """Refuse compiled code for a number where a point is an array."""
        if self.calling == COMPILED and self.signature < 2 and event_shape not in ((), (1,)):
            raise TypeError(
                f"{self.name} must have the signature {SIGNATURES[2]!r} for points of shape"
                f" {event_shape}, got {SIGNATURES[self.signature]!r}"
            )

    cdef void call_compiled(self, double* x, int d, double* out, Py_ssize_t n) noexcept nogil:
        cdef void* address = self.address
        cdef Py_ssize_t i
        if self.signature == 0:
            for i in range(n):
                out[i] = (<OfNumber>address)(x[i])
        elif self.signature == 1:
            for i in range(n):
                out[i] = (<OfNumberAndData>address)(x[i], self.user_data)
        elif self.signature == 2:
            for i in range(n):
                out[i] = (<OfVector>address)(d, x + i * d)
        else:
            for i in range(n):
                out[i] = (<OfVectorAndData>address)(d, x + i * d, self.user_data)

    cdef cnp.ndarray on_compiled(self, cnp.ndarray points):
        self.check_takes((<object>points).shape[1:])
        points = points.astype(FLOAT64, order="C", casting="same_kind", copy=self.signature >= 2)
        cdef cnp.npy_intp n = points.shape[0]
        cdef cnp.ndarray result = cnp.PyArray_EMPTY(1, &n, cnp.NPY_DOUBLE, 0)
        cdef double* x = <double*>cnp.PyArray_DATA(points)
        cdef double* out = <double*>cnp.PyArray_DATA(result)
        cdef double began
        cdef Py_ssize_t stop, start = 0, d = cnp.PyArray_SIZE(points) // max(n, 1)
        while start < n:
            stop, began = min(start + self.batch, n), monotonic()
            with nogil:
                self.call_compiled(x + start * d, <int>d, out + start, stop - start)
            self.batch = 1 + <Py_ssize_t>(
                (stop - start) * min(BATCH_SECONDS / (monotonic() - began), 16.0)
            )
            start = stop
            PyErr_CheckSignals()
        return result

    cdef object on_float(self, x):
        """Python's floats are twice as quick as NumPy's, but raise where those give infinity
        or NaN, and lack their methods. At the first sign of that, it goes over to NumPy's.
        """
        cdef double number = x
        if not self.needs_numpy:
            try:
                result = self.function(x)
                if type(result) is not complex:
                    return result
            except Exception as error:
                if type(error) not in (ZeroDivisionError, OverflowError) and not is_mismatch(error):
                    raise
            self.needs_numpy = True
        return self.function(PyArray_Scalar(&number, FLOAT64, NULL))

    cdef cnp.ndarray on_points(self, cnp.ndarray points, bint lenient):
        cdef Py_ssize_t i, n = points.shape[0]
        cdef cnp.ndarray floats = np.empty(n)
        cdef double* out = <double*>cnp.PyArray_DATA(floats)
        cdef list results = None  # until one is not a float
        listed = points.ndim == 1 and points.dtype.kind in "iuf"  # Python's integers cannot wrap
        for i, point in enumerate(points.tolist() if listed else points.copy()):
            try:
                result = self.on_float(point) if type(point) is float else self.function(point)
            except OverflowError:
                if not lenient:
                    raise
                result = np.nan
            if results is None and PyFloat_Check(result):
                out[i] = PyFloat_AS_DOUBLE(result)
            else:
                results = floats[:i].tolist() if results is None else results
                results.append(as_array(result) if cnp.PyArray_Check(result) else result)
            if i % 64 == 0:  # for a built-in function, which would not look
                PyErr_CheckSignals()
        return floats if results is None else np.array(results)

    cdef object try_block(self, cnp.ndarray points):
        """The results of calls on blocks, or None if it is not vectorised."""
        # Two lengths, since one could match that of a point, a result or the user's data.
        cdef Py_ssize_t n = points.shape[0], count = max(n, 5)
        cdef list results = []
        for rows in np.split(np.arange(count) % n, [2]):
            try:
                results.append(as_array(self.function(points.take(rows, axis=0))))
            except Exception as error:
                if not is_mismatch(error):
                    raise
                return None
            if np.shape(results[-1]) != (len(rows),) + np.shape(results[0])[1:]:
                return None
        self.repeats += count - n
        return np.concatenate(results)[:n]

    cdef bint agrees_on_points(self, cnp.ndarray points, results) except -1:
        """Code for one vector, such as norm(v) > 1, may also run on a block, but wrongly."""
        for point, expected in zip(points[:COMPARISONS].copy(), results):
            try:
                alone = as_array(self.function(point))
            except Exception as error:
                if not is_mismatch(error):
                    raise
                alone = None
            if alone is None or alone.size != np.size(expected):
                self.compared = COMPARISONS  # it takes nothing but blocks
                break
            self.compared, self.repeats = self.compared + 1, self.repeats + 1
            if not is_close(alone.reshape(np.shape(expected)), expected):
                return False
        return True

    cdef cnp.ndarray decide(self, cnp.ndarray points, bint lenient):
        results = self.try_block(points)
        if results is None or (points.ndim > 1 and not self.agrees_on_points(points, results)):
            results = self.on_points(points, lenient)
            self.calling = ON_POINTS
        elif points.ndim == 1 or self.compared >= COMPARISONS:
            self.calling = ON_BLOCKS
        return results

    cpdef cnp.ndarray map(self, cnp.ndarray points, bint lenient=False):
        """One result of any shape and dtype for each point.

        `lenient` is for a search that strays far: an OverflowError then counts as NaN.
        """
        cdef Py_ssize_t n = points.shape[0]
        if self.calling == COMPILED:
            return self.on_compiled(points)
        if self.calling == ON_POINTS or (self.calling == UNDECIDED and n == 0):
            return self.on_points(points, lenient)
        try:
            if self.calling == UNDECIDED:
                return self.decide(points, lenient)
            result = as_array(self.function(points.copy()))
        except OverflowError:  # some of SciPy's densities raise it for a whole block
            if not lenient:
                raise
            halves = [self.map(half, True) for half in np.array_split(points, 2) if n > 1]
            return np.concatenate(halves) if halves else np.full(1, np.nan)
        if n == 1 and result.shape[:1] != (1,):  # SciPy's multivariate densities squeeze
            return np.expand_dims(result, 0)
        if result.shape[:1] != (n,):
            raise ValueError(
                f"{self.name} must give one result for each of {n} points, got shape {result.shape}"
            )
        return result

    cdef cnp.ndarray as_reals(self, result, Py_ssize_t n):
        cdef cnp.ndarray array = as_array(result)
        kind = array.dtype.kind
        if cnp.PyArray_SIZE(array) == n and kind == "O":
            try:
                return np.array([float(item) for item in array.flat])
            except TypeError:
                pass
        if cnp.PyArray_SIZE(array) != n or kind not in "biuf":
            raise TypeError(
                f"{self.name} must give one real number for each point,"
                f" got {reprlib.repr(array.tolist()[0] if array.ndim and n > 1 else result)}"
            )
        if kind == "f" and cnp.PyArray_ITEMSIZE(array) < 8:
            self.epsilon = max(self.epsilon, <double>np.finfo(array.dtype).eps)
        return cnp.PyArray_FROM_OTF(
            array.reshape(n), cnp.NPY_DOUBLE, cnp.NPY_ARRAY_IN_ARRAY | cnp.NPY_ARRAY_FORCECAST
        )

    cpdef cnp.ndarray values(self, cnp.ndarray points, bint lenient=False):
        """A contiguous float64 vector, which may be the function's own: do not write to it."""
        if points.shape[0] == 0:
            return np.empty(0)
        return self.as_reals(self.map(points, lenient), points.shape[0])

    cdef double at(self, double x) except? -1.0:
        """The value at one number, which is quicker to pass than an array of one."""
        cdef double value
        if self.calling == COMPILED:
            with nogil:
                self.call_compiled(&x, 1, &value, 1)
            return value
        if not self.needs_arrays:
            try:
                result = self.function(PyArray_Scalar(&x, FLOAT64, NULL))
                self.takes_numbers = True
            except Exception as error:
                if self.takes_numbers or not is_mismatch(error):
                    raise
                result = self.try_block(np.array([x]))
                if result is None:
                    raise
                self.calling, self.needs_arrays = ON_BLOCKS, True
        else:
            result = self.function(np.array([x]))
        if PyFloat_Check(result):
            return PyFloat_AS_DOUBLE(result)
        memcpy(&value, cnp.PyArray_DATA(self.as_reals(result, 1)), sizeof(double))
        return value
