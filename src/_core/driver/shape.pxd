cimport numpy as cnp


cdef enum:
    MAX_DIMS = 64  # NumPy's limit

cdef struct Shape:
    int ndim
    cnp.npy_intp dims[<int>MAX_DIMS]

cdef int read_size(Shape* shape, object size) except -1
cdef double count_of(object size) except -1
cdef int append(Shape* shape, Py_ssize_t length) except -1
cdef int checked_axis(object axis, int ndim, str name) except -1
cdef bint widen(Shape* shape, cnp.ndarray array) noexcept
cdef bint fits(const Shape* shape, cnp.ndarray array) noexcept
cdef tuple as_tuple(const Shape* shape)
