cimport numpy as cnp
from libc.stdint cimport uint64_t

from stochsim._core.driver.shape cimport MAX_DIMS, Shape
from stochsim._core.kernels.block cimport Parameter


cdef union Value:
    double real
    uint64_t bits

# A parameter, seen as one value for each position of the result in C order.
cdef struct Operand:
    bint integer  # read as uint64_t, not as double
    Value value  # the only one, if layout.ndim is 0
    # Otherwise the array, with its axes merged as far as they can be and leading
    # broadcast axes dropped: the values repeat after `period` positions.
    Shape layout
    cnp.npy_intp strides[<int>MAX_DIMS]
    Py_ssize_t period
    const char* data
    char kind
    int itemsize

cdef object convert(Operand* operand, str name, object value, bint integer)
cdef cnp.ndarray detached(cnp.ndarray array)
cdef void bind(Operand* operand, cnp.ndarray array, const Shape* shape) noexcept
cdef void gather(
    const Operand* operand, Py_ssize_t position, Py_ssize_t n, uint64_t* buffer
) noexcept nogil


cdef inline Parameter fetch(
    const Operand* operand, Py_ssize_t position, Py_ssize_t n, uint64_t* buffer
) noexcept nogil:
    """The parameter for n variates from `position`, in `buffer` if it varies."""
    cdef Parameter parameter
    parameter.varies = operand.layout.ndim > 0
    if parameter.varies:
        gather(operand, position, n, buffer)
        parameter.values = buffer
    else:
        parameter.values = &operand.value
    return parameter
