cimport cython
cimport numpy as cnp


cdef enum Calling:
    UNDECIDED
    ON_BLOCKS
    ON_POINTS
    COMPILED


@cython.final
cdef class Function:
    cdef readonly str name
    cdef readonly bint logs
    cdef readonly double epsilon
    cdef object function
    cdef Calling calling
    cdef bint takes_numbers, needs_arrays, needs_numpy
    cdef Py_ssize_t compared, repeats
    cdef Py_ssize_t batch
    cdef object compiled
    cdef void* address
    cdef void* user_data
    cdef int signature

    cdef int link(self, function) except -1
    cdef void call_compiled(self, double* x, int d, double* out, Py_ssize_t n) noexcept nogil
    cdef cnp.ndarray on_compiled(self, cnp.ndarray points)
    cdef object on_float(self, x)
    cdef cnp.ndarray on_points(self, cnp.ndarray points, bint lenient)
    cdef object try_block(self, cnp.ndarray points)
    cdef bint agrees_on_points(self, cnp.ndarray points, results) except -1
    cdef cnp.ndarray decide(self, cnp.ndarray points, bint lenient)
    cdef cnp.ndarray as_reals(self, result, Py_ssize_t n)
    cpdef cnp.ndarray map(self, cnp.ndarray points, bint lenient=*)
    cpdef cnp.ndarray values(self, cnp.ndarray points, bint lenient=*)
    cdef double at(self, double x) except? -1.0
