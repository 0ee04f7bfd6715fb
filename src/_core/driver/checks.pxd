from stochsim._core.driver.operand cimport Operand
from stochsim._core.kernels.block cimport Block


cdef class Check:
    cdef Py_ssize_t first_failure(self, const Block* block) noexcept nogil
    cdef object error(self, const Block* block, Py_ssize_t i, tuple names, str where)

cdef class Constraint(Check):
    cdef bint integer
    cdef bint count

cdef str got(const Block* block, Py_ssize_t i, tuple names, str where, int counts)
cdef int enforce(Check check, Operand* operands, tuple names, list arrays) except -1
