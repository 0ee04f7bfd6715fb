# NumPy's shuffle. Each function takes the lock itself.

cimport numpy as cnp
from libc.stdint cimport UINT32_MAX
from libc.stdlib cimport llabs

from stochsim._core.compat.view cimport View
from stochsim._core.kernels.shuffle cimport Shuffle


# With `keep_gil`, no other thread sees the items half-way, and Ctrl-C waits for the end.
cdef int shuffle_lines(View* rng, const Shuffle* plan, bint keep_gil) except -1
cdef int shuffle_list(View* rng, list items) except -1
# range(n) in random order, as an array of 4- or 8-byte integers. If that cannot be made, it draws
# nothing and returns None.
cdef object shuffled_range(View* rng, Py_ssize_t n, int type_number)


cdef inline bint can_shuffle(Py_ssize_t length) noexcept:
    """Every function here requires this. A longer line would take 64 bits a draw."""
    return <size_t>length <= UINT32_MAX


cdef inline bint lines_interleave(const Shuffle* plan) noexcept nogil:
    """Whether neighbouring lines are closer than the items of one line."""
    return plan.axes > 0 and llabs(plan.strides[plan.axes - 1]) < llabs(plan.stride)


cdef inline void plan_line(
    Shuffle* plan, void* data, Py_ssize_t length, Py_ssize_t stride, Py_ssize_t itemsize
) noexcept:
    plan.data, plan.length, plan.stride, plan.itemsize = <char*>data, length, stride, itemsize
    plan.axes, plan.lines, plan.independent = 0, 1, False
