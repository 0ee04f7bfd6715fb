cimport numpy as cnp
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from libc.stdint cimport int64_t

from stochsim._core.driver.shape cimport Shape


cdef bint read_numpy_integer(object value, int64_t* out) except -1
cdef bint read_size(Shape* shape, object size) except -1
cdef Py_ssize_t count_items(const Shape* shape) noexcept
cdef int type_number(object dtype) except -2
cdef object as_array(object value, int wanted)
cdef object new_result(Shape* shape, int type_number)


cdef inline bint read_integer(object value, int64_t* out) except -1:
    """Store a Python or NumPy integer that fits int64. False for anything else, such as a bool."""
    cdef int overflow = 0
    if not PyLong_CheckExact(value):
        return read_numpy_integer(value, out)
    out[0] = PyLong_AsLongLongAndOverflow(value, &overflow)
    return not overflow
