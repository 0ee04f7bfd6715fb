cimport cython
cimport numpy as cnp

from stochsim._core.driver.checks cimport Check
from stochsim._core.driver.dispatch cimport Slot


@cython.final
cdef class Law:
    cdef Slot kernel
    cdef Slot float32_kernel
    cdef Slot doubles_kernel
    cdef tuple names
    cdef tuple constraints
    cdef Check relation
    cdef bint discrete
    cdef bint paired
    cdef bint discards

    cdef cnp.dtype result_type(self, object dtype)

cdef Law choose(dict laws, object method)
