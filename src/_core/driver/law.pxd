cimport cython
cimport numpy as cnp
from cpython.tuple cimport PyTuple_GET_ITEM

from stochsim._core.driver.checks cimport Check
from stochsim._core.driver.dispatch cimport Slot
from stochsim._core.driver.stream cimport Stream
from stochsim._core.kernels.block cimport MAX_PARAMETERS, Block, constant


@cython.final
cdef class Law:
    cdef Slot kernel
    cdef Slot doubles_kernel
    cdef Slot tabulator
    cdef object reach
    cdef tuple names
    cdef tuple constraints
    cdef int arity
    cdef bint integer[<int>MAX_PARAMETERS]
    cdef bint count[<int>MAX_PARAMETERS]
    cdef bint constrained[<int>MAX_PARAMETERS]
    cdef Check relation
    cdef bint discrete
    cdef bint paired
    cdef bint discards
    cdef object single_dtype  # the default dtype, if one word always makes one variate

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


cdef inline bint wants_doubles(Law law, Stream stream) noexcept:
    """Whether a float64 result has to come from the BitGenerator's own doubles."""
    return law.doubles_kernel is not None and stream.source.pcg[0] == NULL


cdef inline bint accepts(Law law, const Block* together) noexcept:
    """Whether one value of each parameter passes every check."""
    cdef Block alone
    cdef int k
    alone.n = 1
    for k in range(law.arity):
        if law.constrained[k]:
            alone.parameters[0] = constant(together.parameters[k].values)
            if (<Check>PyTuple_GET_ITEM(law.constraints, k)).first_failure(&alone) >= 0:
                return False
    return law.relation is None or law.relation.first_failure(together) < 0
