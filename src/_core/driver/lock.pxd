cdef int acquire(object lock) except -1
cdef int release(object lock) except -1
