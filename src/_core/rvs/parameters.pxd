# Reading, checking and broadcasting the parameters and the `size` of SciPy's `rvs`.
# Nothing here raises for a bad argument: it gives False or None, and SciPy reports the fault.

cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_CheckExact
from cpython.list cimport PyList_CheckExact
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from cpython.object cimport PyObject, PyTypeObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_CheckExact
from libc.math cimport floor
from libc.stdint cimport int64_t

from stochsim._core.driver.shape cimport MAX_DIMS, Shape, widen


cdef extern from "numpy/arrayscalars.h":
    """
    #define is_float64(x) Py_IS_TYPE(x, &PyDoubleArrType_Type)
    #define is_int64(x) Py_IS_TYPE(x, &PyInt64ArrType_Type)
    #define is_numpy_scalar(x) \\
        (PyArray_IsScalar(x, Number) && !PyType_HasFeature(Py_TYPE(x), Py_TPFLAGS_HEAPTYPE))
    #define int64_value(x) PyArrayScalar_VAL(x, Int64)
    #define new_scalar(Kind, value) scalar_from(&Py##Kind##ArrType_Type, &(value))
    static inline PyObject* scalar_from(PyTypeObject* type, const void* eight_bytes) {
        PyObject* scalar = type->tp_alloc(type, 0);
        if (scalar) memcpy(&PyArrayScalar_VAL(scalar, Int64), eight_bytes, 8);
        return scalar;
    }
    static inline PyObject* new_float64(double value) { return new_scalar(Double, value); }
    static inline PyObject* new_int64(npy_int64 value) { return new_scalar(Int64, value); }
    """
    bint is_float64(object)
    bint is_int64(object)
    bint is_numpy_scalar(object)  # and not of a user's subclass
    int64_t int64_value(object)
    object new_float64(double)
    object new_int64(int64_t)

cdef extern from "numpy/arrayobject.h":
    PyTypeObject PyArray_Type
    object new_view "PyArray_NewFromDescr"(
        PyTypeObject*, cnp.dtype dtype, int ndim, cnp.npy_intp* shape, cnp.npy_intp* strides,
        void* data, int flags, PyObject*,
    )


cdef enum:
    MAX_BROADCAST_DIMS = 32  # NumPy's limit


cdef struct Domain:  # see `stochsim._scipy.fast_rvs._families.Domain`
    double low
    double high
    bint whole
    bint integer_type


cdef struct Number:
    double value
    bint is_integer


cdef inline bint read_int64(object given, int64_t* value) noexcept:
    cdef int overflow = 0
    if PyLong_CheckExact(given):
        value[0] = PyLong_AsLongLongAndOverflow(given, &overflow)
        return not overflow
    if is_int64(given):
        value[0] = int64_value(given)
        return True
    return False


cdef inline bint read_number(object given, Number* number) noexcept:
    """Read a scalar that NumPy would hold as float64 or int64, if a double holds it exactly."""
    cdef int64_t integer = 0
    if PyFloat_CheckExact(given) or is_float64(given):
        number[0] = Number(PyFloat_AS_DOUBLE(given), False)
        return True
    if read_int64(given, &integer) and -2**53 <= integer <= 2**53:
        number[0] = Number(<double>integer, True)
        return True
    return False


cdef inline bint allows(const Domain* domain, Number number) noexcept:
    if not domain.low <= number.value <= domain.high:
        return False
    if number.is_integer:
        return True
    return not (domain.integer_type or (domain.whole and floor(number.value) != number.value))


cdef inline bint is_short_list(object given):
    """Of numbers. A long one costs more to convert than the wrapper does, and twice if declined."""
    cdef Number number
    if not (PyList_CheckExact(given) or PyTuple_CheckExact(given)) or len(given) > 16:
        return False
    for item in given:
        if not read_number(item, &number):
            return False
    return True


cdef inline cnp.ndarray read_array(object given):
    """NumPy's conversion, if it runs no user's code and gives integers, float32 or float64."""
    cdef Number number
    cdef cnp.ndarray array
    if cnp.PyArray_CheckExact(given):
        array = given
    elif read_number(given, &number) or is_numpy_scalar(given) or is_short_list(given):
        array = cnp.PyArray_FROM_O(given)
    else:
        return None
    if cnp.PyArray_ISINTEGER(array) or cnp.PyArray_TYPE(array) in (cnp.NPY_FLOAT, cnp.NPY_DOUBLE):
        return array if cnp.PyArray_SIZE(array) else None
    return None


cdef inline cnp.ndarray as_doubles(cnp.ndarray array):
    if cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE and cnp.PyArray_ISCARRAY_RO(array):
        return array
    return cnp.PyArray_FROM_OTF(array, cnp.NPY_DOUBLE, cnp.NPY_ARRAY_IN_ARRAY)


cdef inline double only_number(cnp.ndarray array) except? -1:
    if cnp.PyArray_TYPE(array) == cnp.NPY_INT64 and cnp.PyArray_ISCARRAY_RO(array):
        return <double>(<int64_t*>array.data)[0]
    cdef cnp.ndarray doubles = as_doubles(array)
    return (<double*>doubles.data)[0]


cdef inline bint allows_all(const Domain* domain, cnp.ndarray array) except -1:
    cdef bint is_integer = cnp.PyArray_ISINTEGER(array)
    if domain.integer_type and not is_integer:
        return False
    if array.ndim == 0:
        return allows(domain, Number(only_number(array), is_integer))
    cdef cnp.ndarray doubles = as_doubles(array)
    cdef const double* x = <double*>doubles.data
    cdef Py_ssize_t i, n = cnp.PyArray_SIZE(doubles)
    cdef double low = domain.low, high = domain.high
    cdef double outside = 0  # a flag as wide as the data, so that the loop is vectorised
    for i in range(n):
        outside = outside if (low <= x[i]) & (x[i] <= high) else 1
    if domain.whole and not is_integer:
        for i in range(n):
            outside = outside if floor(x[i]) == x[i] else 1
    return outside == 0


cdef inline bint read_lengths(object size, Shape* shape) except -1:
    """Only int and int64, as SciPy makes an array of them, which a uint64 may turn to floats."""
    cdef int64_t length = 0
    lengths = size if PyTuple_CheckExact(size) or PyList_CheckExact(size) else (size,)
    shape.ndim = 0
    for item in lengths:
        if shape.ndim == MAX_BROADCAST_DIMS or not read_int64(item, &length):
            return False
        if length < 0 or length != <cnp.npy_intp>length:
            return False
        shape.dims[shape.ndim] = length
        shape.ndim += 1
    return True


cdef inline bint broadcast_shape(list arrays, Shape* shape) except -1:
    """Their common shape, less its leading ones, which SciPy drops."""
    cdef int axis, ones = 0
    shape.ndim = 0
    for array in arrays:
        if not widen(shape, array) or shape.ndim > MAX_BROADCAST_DIMS:
            return False
    while ones < shape.ndim and shape.dims[ones] == 1:
        ones += 1
    shape.ndim -= ones
    for axis in range(shape.ndim):
        shape.dims[axis] = shape.dims[ones + axis]
    return True


cdef inline bint has_shape(cnp.ndarray array, const Shape* shape) noexcept:
    cdef int axis
    if array.ndim != shape.ndim:
        return False
    for axis in range(shape.ndim):
        if array.shape[axis] != shape.dims[axis]:
            return False
    return True


cdef inline cnp.ndarray broadcast_to(cnp.ndarray array, Shape* shape):
    """A read-only view with a shape from `broadcast_shape`, or the array if it has that shape."""
    cdef cnp.npy_intp[<int>MAX_DIMS] strides
    cdef int axis, own
    if has_shape(array, shape):
        return array
    for axis in range(shape.ndim):
        own = axis + array.ndim - shape.ndim
        strides[axis] = array.strides[own] if own >= 0 and array.shape[own] != 1 else 0
    cdef cnp.dtype dtype = array.descr
    Py_INCREF(dtype)  # the view takes this reference
    cdef cnp.ndarray view = new_view(
        &PyArray_Type, dtype, shape.ndim, shape.dims, strides, array.data, 0, NULL
    )
    cnp.set_array_base(view, array)
    return view
