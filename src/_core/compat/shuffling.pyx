"""The fast paths of `shuffle`, `permutation` and `permuted`."""

cimport cython
cimport numpy as cnp
from cpython.long cimport PyLong_CheckExact
from cpython.object cimport PyObject
from libc.stdint cimport int64_t
from libc.stdlib cimport llabs

from stochsim._core.compat.fast_path cimport FastPath
from stochsim._core.compat.fisher_yates cimport (
    can_shuffle, lines_interleave, plan_line, shuffle_lines, shuffle_list, shuffled_range,
)
from stochsim._core.compat.ordinary cimport read_integer
from stochsim._core.compat.view cimport View
from stochsim._core.kernels.shuffle cimport Shuffle

import numpy as np

cnp.import_array()

cdef extern from "numpy/arrayobject.h":
    bint PyDataType_REFCHK(cnp.dtype dtype)
    object PyArray_TakeFrom(cnp.ndarray a, object indices, int axis, void* out, cnp.NPY_CLIPMODE)


cdef enum:
    # With larger items, copying takes nearly all the time, and NumPy does that as quickly.
    MAX_ITEMSIZE = 128
    # The same goes for longer rows of bytes that have gaps between them.
    MAX_SPARSE_ROW = 4096

# A length of any other NumPy type changes the result's dtype, if only to `longlong`.
cdef frozenset LENGTH_TYPES = frozenset([
    np.dtype(code).type for code in "bBhHiIl" if np.can_cast(code, "long")
])


cdef inline bint is_legacy(const View* rng) noexcept:
    return rng.spare != NULL


cdef inline int read_axis(axis, int ndim) except -2:
    """The axis as a non-negative index, or -1."""
    cdef int64_t value
    if not read_integer(axis, &value) or not -ndim <= value < ndim:
        return -1
    return value + ndim if value < 0 else value


cdef inline bint is_ordinary(x) noexcept:
    """Whether x is a plain ndarray that has something to shuffle, and is not too large."""
    if not cnp.PyArray_CheckExact(x):
        return False
    cdef cnp.ndarray array = <cnp.ndarray>x
    cdef Py_ssize_t size = cnp.PyArray_SIZE(array)
    return (
        0 < array.ndim <= 32  # NumPy iterates over no more axes
        and size > 0 and can_shuffle(size) and 0 < cnp.PyArray_ITEMSIZE(array) <= MAX_ITEMSIZE
    )


cdef object ordinary_array(x):
    """x as an ordinary ndarray, or None."""
    if type(x) is list or type(x) is tuple or type(x) is range:
        try:
            x = cnp.PyArray_FROM_O(x)
        except (ValueError, OverflowError, MemoryError):
            return None
    return x if is_ordinary(x) else None


cdef inline bint is_contiguous(cnp.ndarray array) noexcept:
    return cnp.PyArray_IS_C_CONTIGUOUS(array) or cnp.PyArray_IS_F_CONTIGUOUS(array)


cdef bint can_swap_in(cnp.ndarray array) noexcept:
    """Whether the array is writable without a warning, and no two of its items overlap."""
    cdef Py_ssize_t inner
    cdef int j, k
    # The sign bit is NumPy's private flag for that warning.
    if not cnp.PyArray_ISWRITEABLE(array) or cnp.PyArray_FLAGS(array) < 0:
        return False
    for k in range(0 if is_contiguous(array) else array.ndim):
        inner = cnp.PyArray_ITEMSIZE(array)
        for j in range(array.ndim):
            if j != k and llabs(array.strides[j]) <= llabs(array.strides[k]):
                inner += (array.shape[j] - 1) * llabs(array.strides[j])
        if array.shape[k] > 1 and inner > llabs(array.strides[k]):
            return False
    return True


cdef inline bint assigns_bytes(cnp.ndarray array) noexcept:
    """Whether assigning an item copies just its bytes. A record's padding, for one, stays put."""
    cdef int number = cnp.PyArray_TYPE(array)
    return number <= cnp.NPY_FLOAT16 and number != cnp.NPY_VOID


cdef inline bint takes_like_an_index(cnp.ndarray array) noexcept:
    """Whether `take`, which is quicker, gives rows with the strides that indexing would."""
    cdef int k
    for k in range(array.ndim):
        if array.shape[k] == 1:
            return False
    return cnp.PyArray_ISCARRAY_RO(array) and assigns_bytes(array)


cdef void plan_axis(Shuffle* plan, cnp.ndarray array, int axis) noexcept:
    """The lines along an axis, in C order. Other axes that continue one another become one."""
    cdef int k
    plan_line(plan, array.data, array.shape[axis], array.strides[axis], cnp.PyArray_ITEMSIZE(array))
    for k in range(array.ndim):
        if k == axis or array.shape[k] == 1:
            continue
        if plan.axes == 0 or plan.strides[plan.axes - 1] != array.shape[k] * array.strides[k]:
            plan.dims[plan.axes] = 1
            plan.axes += 1
        plan.dims[plan.axes - 1] *= array.shape[k]
        plan.strides[plan.axes - 1] = array.strides[k]
        plan.lines *= array.shape[k]


cdef void merge_lines(Shuffle* plan) noexcept:
    """Make adjacent lines into one of larger items, and put the axis of the closest lines last."""
    cdef int k, last
    while plan.axes:
        last = plan.axes - 1
        for k in range(last):
            if llabs(plan.strides[k]) < llabs(plan.strides[last]):
                plan.dims[k], plan.dims[last] = plan.dims[last], plan.dims[k]
                plan.strides[k], plan.strides[last] = plan.strides[last], plan.strides[k]
        if plan.strides[last] != plan.itemsize:
            return
        plan.itemsize *= plan.dims[last]
        plan.lines //= plan.dims[last]
        plan.axes = last


cdef int shuffle_flat(View* rng, cnp.ndarray array) except -1:
    """Shuffle a contiguous array's items in the order of their addresses."""
    cdef Shuffle plan
    cdef Py_ssize_t itemsize = cnp.PyArray_ITEMSIZE(array)
    plan_line(&plan, array.data, cnp.PyArray_SIZE(array), itemsize, itemsize)
    return shuffle_lines(rng, &plan, PyDataType_REFCHK(array.descr))


@cython.final
cdef class InPlace(FastPath):
    """`shuffle`, of `x` and perhaps `axis`."""

    cdef object draw(self, View* rng, PyObject** arguments):
        cdef Shuffle plan
        x = <object>arguments[0]
        axis = 0 if is_legacy(rng) else <object>arguments[1]
        if type(x) is list:
            if not (PyLong_CheckExact(axis) and axis == 0 and can_shuffle(len(<list>x))):
                return NotImplemented
            shuffle_list(rng, <list>x)
            return None
        if not cnp.PyArray_CheckExact(x):
            return NotImplemented
        cdef cnp.ndarray array = <cnp.ndarray>x
        cdef int index = read_axis(axis, array.ndim)
        if index < 0 or not can_swap_in(array):
            return NotImplemented
        if cnp.PyArray_SIZE(array) == 0:
            return None
        if not is_ordinary(array) or not (array.ndim == 1 or assigns_bytes(array)):
            return NotImplemented
        plan_axis(&plan, array, index)
        merge_lines(&plan)
        if plan.itemsize == 1 and plan.lines > MAX_SPARSE_ROW and lines_interleave(&plan):
            return NotImplemented
        # RandomState keeps the GIL, so threads with a generator each may share an array.
        shuffle_lines(rng, &plan, is_legacy(rng) or PyDataType_REFCHK(array.descr))
        return None


@cython.final
cdef class Permutation(FastPath):
    """`permutation`, of `x` and perhaps `axis`."""

    cdef object draw(self, View* rng, PyObject** arguments):
        cdef int64_t length
        x = <object>arguments[0]
        if PyLong_CheckExact(x) or type(x) in LENGTH_TYPES:
            if not (read_integer(x, &length) and 0 <= length < 1LL << 31):
                return NotImplemented
            order = shuffled_range(rng, length, cnp.NPY_LONG if is_legacy(rng) else cnp.NPY_INTP)
            return NotImplemented if order is None else order
        cdef cnp.ndarray array = <cnp.ndarray>ordinary_array(x)
        if array is None:
            return NotImplemented
        cdef int axis = 0 if is_legacy(rng) else read_axis(<object>arguments[1], array.ndim)
        if axis < 0:
            return NotImplemented
        if array.ndim == 1:
            if array is x:
                array = cnp.PyArray_NewCopy(array, cnp.NPY_CORDER)
            shuffle_flat(rng, array)
            return array
        order = shuffled_range(rng, array.shape[axis], cnp.NPY_INTP)
        if order is None:
            return NotImplemented
        if axis == 0 and takes_like_an_index(array):
            return PyArray_TakeFrom(array, order, 0, NULL, cnp.NPY_RAISE)
        return array[(slice(None),) * axis + (order,)]


cdef inline bint can_copy_to(out, cnp.ndarray array) noexcept:
    return (
        cnp.PyArray_CheckExact(out) and cnp.PyArray_SAMESHAPE(<cnp.ndarray>out, array)
        and cnp.PyArray_EquivArrTypes(<cnp.ndarray>out, array) and can_swap_in(<cnp.ndarray>out)
    )


@cython.final
cdef class Permuted(FastPath):
    """`permuted`, of `x`, `axis` and `out`."""

    cdef object draw(self, View* rng, PyObject** arguments):
        cdef Shuffle plan
        x, axis, out = <object>arguments[0], <object>arguments[1], <object>arguments[2]
        cdef cnp.ndarray array = <cnp.ndarray>ordinary_array(x)
        if array is None:
            return NotImplemented
        cdef int index = 0 if axis is None else read_axis(axis, array.ndim)
        if index < 0 or not (out is None or can_copy_to(out, array)):
            return NotImplemented
        if out is None:
            out = cnp.PyArray_NewCopy(array, cnp.NPY_KEEPORDER)
        elif out is not array:
            cnp.PyArray_CopyInto(<cnp.ndarray>out, array)
        array = <cnp.ndarray>out
        if axis is not None or array.ndim == 1:
            plan_axis(&plan, array, index)
            plan.independent = plan.lines > 1
            shuffle_lines(rng, &plan, PyDataType_REFCHK(array.descr))
        elif is_contiguous(array):
            shuffle_flat(rng, array)
        else:
            array = cnp.PyArray_NewCopy(array, cnp.NPY_CORDER)
            shuffle_flat(rng, array)
            cnp.PyArray_CopyInto(<cnp.ndarray>out, array)
        return out
