"""Attempts for a `Shortcut` that pass the call on to another function, with no Python frame."""

cimport cython
from cpython.object cimport PyObject

from stochsim._core.shortcuts.shortcut cimport Attempt


cdef extern from "Python.h":
    object PyObject_Vectorcall(object function, PyObject** arguments, size_t n, PyObject* keywords)


@cython.final
cdef class Switch(Attempt):
    """An attempt whose function can be changed. It starts with none, and declines every call.

    Given a class as `only`, it also declines the instances of any other, such as a subclass.
    """

    cdef object function
    cdef tuple refusals
    cdef bint is_compiled
    cdef object only

    def __cinit__(self, only=None):
        self.only, self.is_idle = only, True

    def set(self, function, tuple refusals not None=()):
        """Try `function` from now on, and decline a call for which it raises one of `refusals`."""
        replaced = self.function  # freeing it may run other code, which must see every change
        self.function, self.refusals = function, refusals
        self.is_compiled, self.is_idle = isinstance(function, Attempt), function is None
        del replaced

    cdef object call(self, PyObject** arguments, Py_ssize_t n, PyObject* keywords):
        function = self.function  # kept alive, should another thread change it
        if function is None:
            return NotImplemented
        if self.only is not None and (n == 0 or type(<object>arguments[0]) is not self.only):
            return NotImplemented
        refusals = self.refusals
        try:
            if self.is_compiled:
                return (<Attempt>function).call(arguments, n, keywords)
            return PyObject_Vectorcall(function, arguments, n, keywords)
        except refusals:
            return NotImplemented


@cython.final
cdef class Redirect(Attempt):
    """An attempt that calls a bound method, whatever instance it was itself called on."""

    cdef object method

    def __cinit__(self, method):
        self.method = method

    cdef object call(self, PyObject** arguments, Py_ssize_t n, PyObject* keywords):
        if n == 0:
            return NotImplemented
        return PyObject_Vectorcall(self.method, arguments + 1, n - 1, keywords)
