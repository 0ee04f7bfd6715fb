"""Taking a BitGenerator's lock, which is about half the cost of a single draw.

``with lock`` costs four times as much as calling the C code of threading's locks directly.
"""

from cpython.object cimport Py_TYPE, PyObject, PyTypeObject

import threading
from types import MethodDescriptorType


cdef extern from "Python.h":
    enum: METH_KEYWORDS, METH_NOARGS, METH_VARARGS
    ctypedef struct PyMethodDef:
        void* ml_meth
        int ml_flags
    ctypedef struct PyMethodDescrObject:
        PyMethodDef* d_method


ctypedef object (*TakesTuple)(object lock, tuple arguments, PyObject* keywords)
ctypedef object (*TakesNothing)(object lock, PyObject* unused)

cdef struct LockType:
    PyTypeObject* type  # NULL if its methods have other calling conventions
    TakesTuple acquire
    TakesNothing release


cdef void* c_function(method, int convention) except? NULL:
    if type(method) is not MethodDescriptorType:
        return NULL
    cdef PyMethodDef* definition = (<PyMethodDescrObject*>method).d_method
    return <void*>definition.ml_meth if definition.ml_flags == convention else NULL


cdef LockType type_of(lock) except *:
    cdef LockType found
    found.acquire = <TakesTuple>c_function(type(lock).acquire, METH_VARARGS | METH_KEYWORDS)
    found.release = <TakesNothing>c_function(type(lock).release, METH_NOARGS)
    found.type = Py_TYPE(lock) if found.acquire != NULL and found.release != NULL else NULL
    return found


# NumPy's lock is re-entrant from version 2.4.
cdef LockType reentrant = type_of(threading.RLock()), plain = type_of(threading.Lock())


cdef int acquire(object lock) except -1:
    if Py_TYPE(lock) == reentrant.type:
        reentrant.acquire(lock, (), NULL)
    elif Py_TYPE(lock) == plain.type:
        plain.acquire(lock, (), NULL)
    else:
        lock.acquire()
    return 0


cdef int release(object lock) except -1:
    if Py_TYPE(lock) == reentrant.type:
        reentrant.release(lock, NULL)
    elif Py_TYPE(lock) == plain.type:
        plain.release(lock, NULL)
    else:
        lock.release()
    return 0
