"""The fast path of `Generator.integers` and `RandomState.randint`."""

cimport cython
cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_CheckExact
from cpython.long cimport PyLong_CheckExact
from cpython.object cimport PyObject
from libc.math cimport fabs
from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t, uint64_t

from stochsim._core.bitgen.buffer cimport BLOCK, Words
from stochsim._core.compat.bounded cimport (
    Leftover, fill_booleans, fill_each_bounded, fill_interval, next_bits, next_bounded,
    next_of_width,
)
from stochsim._core.compat.fast_path cimport FastPath
from stochsim._core.compat.ordinary cimport (
    count_items, new_result, read_integer, read_size, type_number,
)
from stochsim._core.compat.view cimport Layout, View, begin_draw, end_draw, find_fast_reader, run
from stochsim._core.driver.operand cimport Operand, bind, fetch
from stochsim._core.driver.shape cimport Shape, fits, widen
from stochsim._core.kernels.block cimport Parameter, item_bits
from stochsim._core.kernels.compat.candidates cimport all_ones, put

import numpy as np

cnp.import_array()

cdef extern from "numpy/arrayobject.h":
    object PyArray_Scalar(void* data, cnp.dtype descriptor, PyObject* base)


cdef enum:
    # For more values than this, with no bulk read to gain from, NumPy's own loop is as quick.
    MAX_ONE_BY_ONE = 4096

cdef struct Dtype:
    PyObject* descriptor
    int number, itemsize
    int64_t least
    uint64_t greatest

cdef struct Job:
    const Dtype* dtype
    bint masked, is_open
    Leftover leftover
    char* out
    uint64_t low, top  # for scalar bounds
    Operand bounds[2]  # otherwise

# By type number. Of two C types of one size, NumPy's results always have the same one.
cdef Dtype dtypes[<int>cnp.NPY_ULONGLONG + 1]
cdef list descriptors = []
cdef dict NUMBERS = {bool: cnp.NPY_BOOL}  # of the scalar types, to save a call of `np.dtype`
cdef object INT64 = np.int64, UINT64 = np.uint64


cdef int add_dtype(cnp.dtype given) except -1:
    cdef cnp.dtype made = np.dtype(getattr(np, (<object>given).name))
    least, greatest = (0, 1) if made.kind == b"b" else (np.iinfo(made).min, np.iinfo(made).max)
    descriptors.append(made)
    NUMBERS[(<object>given).type] = given.type_num
    dtypes[given.type_num] = Dtype(<PyObject*>made, made.type_num, made.itemsize, least, greatest)
    return 0


for _code in "?bBhHiIlLqQ":
    add_dtype(np.dtype(_code))


cdef inline uint64_t next_value(View* rng, Job* job, uint64_t top) noexcept nogil:
    if job.dtype.itemsize >= 4:
        return next_bounded(rng, top, job.masked)
    if job.dtype.number == cnp.NPY_BOOL:
        return next_bits(rng, &job.leftover, 1) if top else 0
    return next_of_width(rng, &job.leftover, top, job.masked, job.dtype.itemsize)


cdef void fill(View* rng, void* task, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Job* job = <Job*>task
    cdef int itemsize = job.dtype.itemsize
    cdef char* out = job.out + start * itemsize
    if job.dtype.number == cnp.NPY_BOOL and job.top:
        fill_booleans(rng, &job.leftover, out, stop - start)
    else:
        fill_interval(
            rng, &job.leftover, job.low, job.top, job.masked, out, itemsize, stop - start
        )


cdef void fill_each(View* rng, void* task, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Job* job = <Job*>task
    cdef Words lows, highs, tops, values
    cdef Parameter low, high
    cdef int itemsize = job.dtype.itemsize
    cdef bint is_open = job.is_open
    cdef char* out = job.out
    cdef Py_ssize_t i, n
    while start < stop:
        n = min(stop - start, BLOCK)
        low, high = fetch(&job.bounds[0], start, n, lows), fetch(&job.bounds[1], start, n, highs)
        for i in range(n):
            # Another thread may have changed the bounds, and too large a top would never be met.
            tops[i] = item_bits(high, i) - is_open - item_bits(low, i) & all_ones(itemsize)
        if itemsize >= 4:
            fill_each_bounded(rng, tops, job.masked, values, n)
        else:
            for i in range(n):
                values[i] = next_value(rng, job, tops[i])
        if itemsize == 8:
            for i in range(n):
                put(out, start + i, 8, item_bits(low, i) + values[i])
        else:
            for i in range(n):
                put(out, start + i, itemsize, item_bits(low, i) + values[i])
        start += n


cdef inline bint read_bound(value, int64_t* out) except -1:
    """NumPy truncates a scalar float, as in ``randint(1e6)``."""
    if PyFloat_CheckExact(value) and fabs(PyFloat_AS_DOUBLE(value)) < <double>INT64_MAX:
        out[0] = <int64_t>PyFloat_AS_DOUBLE(value)
        return True
    return read_integer(value, out)


cdef inline bint is_valid(const Job* job, int64_t low, int64_t high) noexcept nogil:
    cdef int64_t last = <int64_t>(<uint64_t>high - job.is_open)
    return (
        (job.dtype.least <= low) & (low <= last) & (last <= high)
        & (last <= <int64_t>min(job.dtype.greatest, <uint64_t>INT64_MAX))
    )


cdef inline bint is_plain_integer(value) noexcept:
    return PyLong_CheckExact(value) or type(value) is UINT64


cdef bint read_interval(Job* job, low, high) except -1:
    """Whether the bounds are scalars that NumPy accepts."""
    cdef int64_t first, end
    if read_bound(low, &first) and read_bound(high, &end):
        job.low, job.top = first, <uint64_t>end - job.is_open - <uint64_t>first
        return is_valid(job, first, end)
    if not (is_plain_integer(low) and is_plain_integer(high)):
        return False
    low, last = int(low), int(high) - <int>job.is_open
    if not job.dtype.least <= low <= last <= job.dtype.greatest:
        return False
    job.low, job.top = low & all_ones(8), last - low
    return True


cdef object bound_array(const Job* job, value):
    """An ndarray of integers, or None."""
    cdef int64_t whole
    if type(value) is list or type(value) is tuple or read_integer(value, &whole):
        try:
            value = cnp.PyArray_FROM_O(value)
        except ValueError:
            return None
    if not cnp.PyArray_CheckExact(value):
        return None
    cdef cnp.ndarray array = <cnp.ndarray>value
    if not (cnp.PyArray_ISINTEGER(array) and cnp.PyArray_ISBEHAVED_RO(array)):
        return None
    # Where NumPy cannot cast a bound to a 64-bit dtype, its copy confuses C and Fortran order.
    if array.ndim > 1 and not cnp.PyArray_IS_C_CONTIGUOUS(array) and job.dtype.itemsize == 8:
        if not cnp.PyArray_CanCastSafely(cnp.PyArray_TYPE(array), job.dtype.number):
            return None
    return array


cdef bint are_valid(const Job* job) noexcept:
    """Check array bounds over their longest period, after which they repeat."""
    cdef Words lows, highs
    cdef Parameter low, high
    # An unsigned bound of 2**63 or more has been read as negative.
    cdef int64_t least_low = 0 if job.bounds[0].kind == b"u" else INT64_MIN
    cdef int64_t least_high = 0 if job.bounds[1].kind == b"u" else INT64_MIN
    cdef int64_t first, end
    cdef Py_ssize_t i, n, start = 0, period = max(job.bounds[0].period, job.bounds[1].period)
    cdef bint valid = True
    while valid and start < period:
        n = min(period - start, BLOCK)
        low, high = fetch(&job.bounds[0], start, n, lows), fetch(&job.bounds[1], start, n, highs)
        for i in range(n):
            first, end = item_bits(low, i), item_bits(high, i)
            valid &= is_valid(job, first, end) & (first >= least_low) & (end >= least_high)
        start += n
    return valid


cdef object draw_each(View* rng, Job* job, low, high, size):
    cdef Shape shape
    cdef int k
    shape.ndim = 0
    arrays = bound_array(job, low), bound_array(job, high)
    if size is not None and not read_size(&shape, size):
        return NotImplemented
    for array in arrays:
        if array is None or not (widen(&shape, array) if size is None else fits(&shape, array)):
            return NotImplemented
    cdef Py_ssize_t n = count_items(&shape)
    if n <= 0 or not 0 < shape.ndim <= 32:  # NumPy broadcasts no more axes
        return NotImplemented
    for k in range(2):
        job.bounds[k].integer = True
        bind(&job.bounds[k], arrays[k], &shape)
    out = new_result(&shape, job.dtype.number)
    if out is None or not are_valid(job):
        return NotImplemented
    job.out = cnp.PyArray_BYTES(<cnp.ndarray>out)
    run(rng, fill_each, job, n)
    return out


cdef inline object draw_one(View* rng, Job* job, dtype):
    cdef uint64_t value, narrowed
    cdef bint has_lock = begin_draw(rng)
    value = job.low + next_value(rng, job, job.top)
    end_draw(rng, has_lock)
    if dtype is int:
        return <int64_t>value
    if dtype is bool:
        return value != 0
    put(&narrowed, 0, job.dtype.itemsize, value)
    return PyArray_Scalar(&narrowed, <cnp.dtype>job.dtype.descriptor, NULL)


@cython.final
cdef class Integers(FastPath):
    """A method of `low`, `high`, `size`, `dtype` and perhaps `endpoint`.

    Parameters
    ----------
    layout, signature
        As in `FastPath`.
    masked : bool
        Whether to use masked rejection in place of Lemire's method.
    int_dtype : dtype
        What ``dtype=int`` means.
    """

    cdef bint masked
    cdef int int_number

    def __init__(self, Layout layout, signature, *, masked, cnp.dtype int_dtype not None):
        FastPath.__init__(self, layout, signature)
        self.masked, self.int_number = masked, int_dtype.type_num

    cdef inline int number_of(self, dtype) except -2:
        if dtype is INT64:
            return cnp.NPY_INT64
        if dtype is int:
            return self.int_number
        number = NUMBERS.get(dtype) if type(dtype) is type else None
        return type_number(dtype) if number is None else <int>number

    cdef object draw(self, View* rng, PyObject** arguments):
        cdef Job job
        cdef Shape shape
        low, high = <object>arguments[0], <object>arguments[1]
        size, dtype = <object>arguments[2], <object>arguments[3]
        endpoint = <object>arguments[4] if len(self.names) > 4 else False
        cdef int number = self.number_of(dtype)
        if not 0 <= number <= cnp.NPY_ULONGLONG or type(endpoint) is not bool:
            return NotImplemented
        job.dtype, job.masked, job.is_open = &dtypes[number], self.masked, endpoint is False
        job.leftover.count = 0
        if high is None:
            low, high = 0, low
        if not read_interval(&job, low, high):
            return draw_each(rng, &job, low, high, size)
        if size is None:
            return draw_one(rng, &job, dtype)
        cdef Py_ssize_t n = count_items(&shape) if read_size(&shape, size) else -1
        if n < 0 or (n > MAX_ONE_BY_ONE and not (job.top and find_fast_reader(rng))):
            return NotImplemented
        out = new_result(&shape, job.dtype.number)
        if out is None:
            return NotImplemented
        job.out = cnp.PyArray_BYTES(<cnp.ndarray>out)
        run(rng, fill, &job, n)
        return out
