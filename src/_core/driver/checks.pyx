"""Requirements on parameters, enforced before any word is drawn."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport signbit
from libc.stdint cimport int64_t

from stochsim._core.driver.operand cimport bind, fetch
from stochsim._core.driver.shape cimport Shape, as_tuple, widen
from stochsim._core.kernels.block cimport MAX_PARAMETERS, item
from stochsim._core.words.buffer cimport BLOCK, Words

import numpy as np

cnp.import_array()


cdef class Check:
    """A requirement on some parameters together. This one accepts anything."""

    cdef Py_ssize_t first_failure(self, const Block* block) noexcept:
        """The first position in the block that breaks the requirement, or -1."""
        return -1

    cdef object error(self, const Block* block, Py_ssize_t i, tuple names, str where):
        """The exception for position i; `where` is its subscript, or empty."""
        raise NotImplementedError


cdef class Constraint(Check):
    """How one parameter is read, and what it may be."""

    def __init__(self, *, integer=False):
        self.integer = integer


cdef class NonNegative(Constraint):
    """As in NumPy, -0.0 is refused, and NaN is accepted and gives NaN."""

    cdef Py_ssize_t first_failure(self, const Block* block) noexcept:
        cdef const int64_t* bits = <const int64_t*>block.parameters[0].values
        cdef int64_t signs = bits[0]
        cdef Py_ssize_t i
        cdef double x
        for i in range(1, block.n):
            signs |= bits[i]
        if signs < 0:
            for i in range(block.n):
                x = item(block.parameters[0], i)
                if signbit(x) and x == x:
                    return i
        return -1

    cdef object error(self, const Block* block, Py_ssize_t i, tuple names, str where):
        value = item(block.parameters[0], i)
        return ValueError(f"{names[0]}{where} must be non-negative, got {value!r}")


REAL = Constraint()
INTEGER = Constraint(integer=True)  # any 64 bits: the method has checked the range
NON_NEGATIVE = NonNegative()


cdef str subscript(const Shape* shape, Py_ssize_t position):
    if shape.ndim == 0:
        return ""
    return str([int(k) for k in np.unravel_index(position, as_tuple(shape))])


cdef int enforce(Check check, Operand* operands, tuple names, list arrays) except -1:
    """Raise at the first failure. `arrays` has None for a scalar; it rebinds the rest.

    The scan covers the broadcast of these parameters alone, which may be far
    smaller than the result.
    """
    cdef Shape shape
    cdef Block block
    cdef Words buffers[<int>MAX_PARAMETERS]
    cdef Py_ssize_t k, position = 0, total = 1, failure, count = len(names)
    cdef bint varies = False
    shape.ndim = 0
    for array in arrays:
        if array is not None:
            widen(&shape, array)
    for k in range(shape.ndim):
        total *= shape.dims[k]
    for k in range(count):
        if arrays[k] is not None:
            bind(&operands[k], arrays[k], &shape)
            varies |= operands[k].layout.ndim > 0
    if not varies:
        total = min(total, 1)
    while position < total:
        block.n = min(total - position, BLOCK)
        for k in range(count):
            block.parameters[k] = fetch(&operands[k], position, block.n, buffers[k])
        failure = check.first_failure(&block)
        if failure >= 0:
            raise check.error(&block, failure, names, subscript(&shape, position + failure))
        position += block.n
        PyErr_CheckSignals()
    return 0
