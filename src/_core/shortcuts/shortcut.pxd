from cpython.object cimport PyObject


cdef class Attempt:
    cdef bint is_idle  # it would decline any call, and so need not be made
    # The arguments of a vectorcall: n positional ones, then the values of `keywords`, which is a
    # tuple of names or NULL.
    cdef object call(self, PyObject** arguments, Py_ssize_t n, PyObject* keywords)
