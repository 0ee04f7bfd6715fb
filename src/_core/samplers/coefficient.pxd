cimport cython
cimport numpy as cnp


@cython.final
cdef class Coefficient:
    cdef readonly tuple shape
    cdef readonly bint needs_gil
    cdef double epsilon
    cdef Py_ssize_t d, size
    cdef tuple state
    cdef object source
    cdef int kind
    cdef void* address
    cdef void* user_data

    cdef int in_python(self, const double* x, double t, double* out, Py_ssize_t n) except -1
    cdef int fill(self, const double* x, double t, double* out, Py_ssize_t n) except -1 nogil
