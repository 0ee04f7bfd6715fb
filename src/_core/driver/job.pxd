from stochsim._core.driver.operand cimport Operand
from stochsim._core.kernels.block cimport MAX_PARAMETERS, Kernel
from stochsim._core.words.reader cimport Reader


# One call, reduced to what can run without the GIL. Threads share it read-only.
cdef struct Job:
    Kernel kernel
    Kernel narrow  # NULL if the items are 8 bytes wide
    bint paired
    bint discards
    bint wants_doubles
    const void* table
    int arity
    Operand operands[<int>MAX_PARAMETERS]
    char* out
    Py_ssize_t itemsize

cdef enum:
    STUCK = -1

cdef Py_ssize_t fill(
    const Job* job, Reader* reader, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil


cdef inline Py_ssize_t words_for(const Job* job, Py_ssize_t n) noexcept nogil:
    """How many words n variates take when none is discarded."""
    return n + (n & 1 if job.paired else 0)
