"""Reading the ordinary forms of arguments, whose meaning in NumPy's methods is beyond doubt.

Nothing here refuses an argument. It only reports that the call must be left to NumPy.
"""

from cpython.number cimport PyNumber_Index
from cpython.pyport cimport PY_SSIZE_T_MAX
from cpython.sequence cimport PySequence_Check

from stochsim._core.driver.result cimport require_room
from stochsim._core.driver.shape cimport MAX_DIMS, as_tuple

import numpy as np

cnp.import_array()

cdef object FLOAT64 = np.float64, INT64 = np.int64, DTYPE = np.dtype, SCALAR = np.generic
cdef frozenset INTEGER_TYPES = frozenset([np.dtype(code).type for code in "bBhHiIlLqQ"])


cdef bint read_numpy_integer(object value, int64_t* out) except -1:
    return type(value) in INTEGER_TYPES and read_integer(PyNumber_Index(value), out)


cdef inline bint read_length(Shape* shape, int axis, object length) except -1:
    cdef int64_t value
    if not read_integer(length, &value) or not 0 <= value <= PY_SSIZE_T_MAX:
        return False
    shape.dims[axis] = value
    return True


cdef bint read_size(Shape* shape, object size) except -1:
    """Read a non-negative integer, or a tuple or list of them."""
    cdef int k
    if type(size) is list:
        size = tuple(<list>size)
    if type(size) is not tuple:
        shape.ndim = 1
        return read_length(shape, 0, size)
    if len(<tuple>size) > MAX_DIMS:
        return False
    shape.ndim = len(<tuple>size)
    for k in range(shape.ndim):
        if not read_length(shape, k, (<tuple>size)[k]):
            return False
    return True


cdef Py_ssize_t count_items(const Shape* shape) noexcept:
    """The number of items, or -1 if no array of 8-byte items could have that shape."""
    cdef Py_ssize_t count = 1
    cdef double n_bytes = 8.0
    cdef int k
    for k in range(shape.ndim):
        n_bytes *= max(shape.dims[k], 1)
        if n_bytes >= <double>PY_SSIZE_T_MAX:
            return -1
        count *= shape.dims[k]
    return count


cdef int type_number(object dtype) except -2:
    """NumPy's number for a `dtype` argument, or -1 unless it is a plain native type."""
    if dtype is FLOAT64:
        return cnp.NPY_DOUBLE
    if dtype is INT64:
        return cnp.NPY_INT64
    try:
        descriptor = <cnp.dtype>DTYPE(dtype)
    except (TypeError, ValueError):
        return -1
    return descriptor.type_num if descriptor.isbuiltin == 1 else -1


cdef bint is_plain_container(object value, int wanted) except -1:
    """Like a Series of numbers. Its conversion is silent, so NumPy may repeat it unnoticed."""
    if not (PySequence_Check(value) and hasattr(type(value), "__array__")):
        return False
    dtype = getattr(value, "dtype", None)
    return isinstance(dtype, DTYPE) and cnp.PyArray_CanCastSafely(dtype.num, wanted)


cdef object as_array(object value, int wanted):
    """The value as an ndarray of booleans, integers or floats that NumPy would cast to `wanted`.

    Returns None for anything else, such as a masked array. An array keeps its own dtype.
    """
    if cnp.PyArray_CheckExact(value):
        array = value
    elif cnp.PyArray_Check(value):
        return None
    elif isinstance(value, SCALAR):
        array = cnp.PyArray_FROM_O(value)
    elif type(value) is list or type(value) is tuple or is_plain_container(value, wanted):
        try:
            array = cnp.PyArray_FROM_OTF(value, wanted, cnp.NPY_ARRAY_ALIGNED)
        except (TypeError, ValueError, OverflowError):
            return None
        if not cnp.PyArray_CheckExact(array) or cnp.PyArray_NDIM(<cnp.ndarray>array) == 0:
            return None
    else:
        return None
    cdef int found = cnp.PyArray_TYPE(<cnp.ndarray>array)
    if not (0 <= found <= cnp.NPY_DOUBLE and cnp.PyArray_ISBEHAVED_RO(<cnp.ndarray>array)):
        return None
    return array if found == wanted or cnp.PyArray_CanCastSafely(found, wanted) else None


cdef object new_result(Shape* shape, int type_number):
    """An empty array, or None if NumPy cannot make it either, and will say why."""
    try:
        result = cnp.PyArray_SimpleNew(shape.ndim, shape.dims, type_number)
    except (MemoryError, ValueError):
        return None
    cdef double n_bytes = cnp.PyArray_NBYTES(<cnp.ndarray>result)
    if n_bytes > 1 << 27:  # filling it would have the process killed, if the system overcommits
        require_room(n_bytes, "size", as_tuple(shape))
    return result
