cimport cython
cimport numpy as cnp

from stochsim._core.driver.checks cimport Check
from stochsim._core.driver.dispatch cimport Slot
from stochsim._core.kernels.block cimport MAX_PARAMETERS


@cython.final
cdef class Law:
    cdef Slot kernel
    cdef Slot float32_kernel
    cdef Slot doubles_kernel
    cdef tuple names
    cdef tuple constraints
    cdef int arity
    cdef bint integer[<int>MAX_PARAMETERS]
    cdef bint constrained[<int>MAX_PARAMETERS]
    cdef Check relation
    cdef bint discrete
    cdef bint paired
    cdef bint discards

    cdef cnp.dtype result_type(self, object dtype)


@cython.final
cdef class Methods:
    cdef dict laws
    cdef object default_name
    cdef Law default

    cdef Law look_up(self, object method)


cdef inline Law choose(Methods methods, object method):
    """The law that a `method=` argument names."""
    return methods.default if method is methods.default_name else methods.look_up(method)
