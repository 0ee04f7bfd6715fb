# The argument `a` of `choice`, and the result that is made of its items.

from libc.stdint cimport int64_t

from stochsim._core.driver.shape cimport Shape
from stochsim._core.kernels.block cimport Pool


cdef enum Kind:
    COUNT  # an integer, which stands for the indices themselves
    RANGE
    PLAIN  # an array with one axis, whose items can be copied as bytes
    GENERAL  # any other array. The indices are drawn first, and NumPy takes the items.

cdef struct Population:
    Kind kind
    Py_ssize_t size
    int64_t first, step  # index i gives first + i * step, unless there is a pool
    Pool pool  # `data` is NULL unless items are being copied from it
    int axis
    void* out
    bint narrow  # whether `out` holds 32-bit integers


# Returns the array that must be kept alive, None if there is none, or NotImplemented. The axis is
# None for a RandomState.
cdef object read_population(Population* population, object a, object axis)
# The array that `deliver` will fill, or None if it cannot be made.
cdef object open_result(Population* population, object array, Shape* shape, bint legacy)
# Store the items with these n <= BLOCK indices, from position `start` of the result.
cdef void deliver(
    const Population* population, Py_ssize_t start, const int64_t* indices, Py_ssize_t n
) noexcept nogil
# What `choice` returns: for the filled array, and for a call without `size`.
cdef object finish_result(const Population* population, object array, object filled, bint legacy)
cdef object single_item(const Population* population, object array, int64_t index, bint legacy)


cdef inline bint holds_indices(const Population* population) noexcept nogil:
    """Whether `out` takes the indices as they are, so that they can be made there."""
    return population.pool.data == NULL and population.kind != RANGE and not population.narrow
