# Taking a BitGenerator's lock, which is about half the cost of a single draw.
#
# `with lock` costs three times as much as calling the bound methods. Where they
# are built-in functions, as on threading's locks, calling their C code directly
# saves another quarter.

from cpython.object cimport PyObject


cdef extern from "Python.h":
    enum: METH_KEYWORDS, METH_NOARGS, METH_VARARGS
    bint PyCFunction_CheckExact(object function)
    int PyCFunction_GET_FLAGS(object function)
    void* PyCFunction_GET_FUNCTION(object function)
    PyObject* PyCFunction_GET_SELF(object function)


ctypedef object (*_TakesTuple)(PyObject* owner, tuple arguments, PyObject* keywords)
ctypedef object (*_TakesNothing)(PyObject* owner, PyObject* unused)


cdef inline object call(object method):
    """method()"""
    cdef int convention = PyCFunction_GET_FLAGS(method) if PyCFunction_CheckExact(method) else 0
    if convention == METH_NOARGS:
        return (<_TakesNothing>PyCFunction_GET_FUNCTION(method))(PyCFunction_GET_SELF(method), NULL)
    if convention == METH_VARARGS | METH_KEYWORDS:
        return (<_TakesTuple>PyCFunction_GET_FUNCTION(method))(
            PyCFunction_GET_SELF(method), (), NULL
        )
    return method()
