cimport cython

from stochsim._core.words.reader cimport Source


@cython.final
cdef class Stream:
    cdef readonly object bit_generator
    cdef readonly object workers
    cdef readonly int threads
    cdef Source source
    cdef object acquire
    cdef object release
