"""Reading what `choice` draws from, and turning indices into its items."""

cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_CheckExact
from cpython.long cimport PyLong_CheckExact
from cpython.object cimport PyObject
from cpython.pyport cimport PY_SSIZE_T_MAX
from cpython.sequence cimport PySequence_Fast_GET_SIZE, PySequence_Fast_ITEMS
from cpython.unicode cimport PyUnicode_CheckExact
from libc.limits cimport LONG_MAX
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memset

from stochsim._core.compat.ordinary cimport new_result, read_integer
from stochsim._core.driver.result cimport allocate
from stochsim._core.kernels.block cimport Block
from stochsim._core.kernels.narrow cimport from_pool

import numpy as np

cnp.import_array()


cdef extern from "Python.h":
    Py_ssize_t PyUnicode_GET_LENGTH(PyObject* text)
    Py_UCS4* PyUnicode_AsUCS4(PyObject* text, Py_UCS4* to, Py_ssize_t room, int null) except NULL

cdef extern from "numpy/arrayobject.h":
    object PyArray_Scalar(void* item, cnp.dtype dtype, PyObject* owner)


cdef enum:
    # NumPy makes an array of a range, and may run out of memory for a longer one.
    MAX_RANGE = 1 << 27
    MAX_LABEL = 1 << 10

cdef object asarray = np.asarray
cdef cnp.dtype INTP = np.dtype(np.intp)


cdef object labels_as_array(PyObject** items, cnp.npy_intp n):
    cdef Py_ssize_t i, width = 1
    for i in range(n):
        if not PyUnicode_CheckExact(<object>items[i]):
            return None
        width = max(width, PyUnicode_GET_LENGTH(items[i]))
    if width > MAX_LABEL:
        return None
    array = cnp.PyArray_New(cnp.ndarray, 1, &n, cnp.NPY_UNICODE, NULL, NULL, 4 * width, 0, None)
    cdef Py_UCS4* text = <Py_UCS4*>cnp.PyArray_DATA(<cnp.ndarray>array)
    memset(text, 0, 4 * width * n)
    for i in range(n):
        PyUnicode_AsUCS4(items[i], text + i * width, width, False)
    return array


cdef object numbers_as_array(PyObject** items, cnp.npy_intp n, bint reals):
    cdef Py_ssize_t i
    array = cnp.PyArray_SimpleNew(1, &n, cnp.NPY_DOUBLE if reals else cnp.NPY_INT64)
    cdef void* data = cnp.PyArray_DATA(<cnp.ndarray>array)
    for i in range(n):
        if reals and PyFloat_CheckExact(<object>items[i]):
            (<double*>data)[i] = PyFloat_AS_DOUBLE(<object>items[i])
        elif reals or not PyLong_CheckExact(<object>items[i]):
            return None
        elif not read_integer(<object>items[i], <int64_t*>data + i):
            return None
    return array


cdef object uniform_as_array(sequence):
    """A list or tuple of only ints, only floats or only strings, as `asarray` would give it.

    Returns None for any other. `asarray` takes ten times as long, to find the dtype.
    """
    cdef PyObject** items = PySequence_Fast_ITEMS(sequence)
    cdef Py_ssize_t n = PySequence_Fast_GET_SIZE(sequence)
    if n == 0 or type(<object>items[0]) is not type(<object>items[n - 1]):
        return None
    if PyUnicode_CheckExact(<object>items[0]):
        return labels_as_array(items, n)
    if PyFloat_CheckExact(<object>items[0]):
        return numbers_as_array(items, n, True)
    if PyLong_CheckExact(<object>items[0]) and sizeof(cnp.npy_intp) == 8:
        return numbers_as_array(items, n, False)
    return None


cdef bint read_range(Population* population, a) except -1:
    cdef int64_t first, stop, step
    if not (
        sizeof(cnp.npy_intp) == 8 and read_integer(a.start, &first)
        and read_integer(a.stop, &stop) and read_integer(a.step, &step)
        and 0 < (<double>stop - <double>first) / step <= MAX_RANGE
    ):
        return False
    population.first, population.step = first, step
    population.kind, population.size = RANGE, len(a)
    return True


cdef inline bint is_plain(cnp.ndarray array) noexcept:
    """Records are not, since NumPy may leave out their padding or return a view of one."""
    cdef int number = cnp.PyArray_TYPE(array)
    return (
        array.ndim == 1 and 0 <= number <= cnp.NPY_FLOAT16 and cnp.PyArray_ITEMSIZE(array) > 0
        and number != cnp.NPY_OBJECT and number != cnp.NPY_VOID
    )


cdef object read_count(Population* population, int64_t count, bint legacy):
    if not 0 < count <= (<int64_t>LONG_MAX if legacy else <int64_t>PY_SSIZE_T_MAX):
        return NotImplemented
    population.kind, population.size = COUNT, count
    return None


cdef object read_population(Population* population, object a, object axis):
    cdef int64_t count, along = 0
    population.first, population.step, population.pool.data = 0, 1, NULL
    population.narrow = False
    if axis is not None and not read_integer(axis, &along):
        return NotImplemented
    if cnp.PyArray_CheckExact(a):
        array = a
    elif read_integer(a, &count):
        return read_count(population, count, axis is None)
    elif type(a) is range and along == 0 and read_range(population, a):
        return None
    else:
        try:
            array = uniform_as_array(a) if type(a) is list or type(a) is tuple else None
            if array is None:
                array = asarray(a)
        except Exception:  # NumPy will raise it
            return NotImplemented
    cdef int ndim = cnp.PyArray_NDIM(<cnp.ndarray>array)
    if not -ndim <= along < ndim or (axis is None and ndim > 1):
        return NotImplemented
    population.kind = PLAIN if is_plain(<cnp.ndarray>array) else GENERAL
    population.axis = along + ndim if along < 0 else along
    population.size = cnp.PyArray_DIM(<cnp.ndarray>array, population.axis)
    return array if population.size else NotImplemented


cdef object open_result(Population* population, object array, Shape* shape, bint legacy):
    cdef cnp.ndarray items = <cnp.ndarray>array
    if population.kind == PLAIN:
        population.pool = Pool(items.data, items.strides[0], cnp.PyArray_ITEMSIZE(items))
        try:
            result = allocate(shape, items.descr)
        except (MemoryError, ValueError):
            return None
    elif population.kind == COUNT:
        result = new_result(shape, cnp.NPY_LONG if legacy else cnp.NPY_INT64)
        population.narrow = legacy and sizeof(long) == 4
    else:
        result = new_result(shape, cnp.NPY_INT64)
    if result is not None:
        population.out = cnp.PyArray_DATA(<cnp.ndarray>result)
    return result


cdef void deliver(
    const Population* population, Py_ssize_t start, const int64_t* indices, Py_ssize_t n
) noexcept nogil:
    # Unsigned, since a product may overflow on the way to an item that does not.
    cdef uint64_t first = population.first, step = population.step
    cdef uint64_t* out = <uint64_t*>population.out + start
    cdef Block block
    cdef Py_ssize_t i
    if population.pool.data != NULL:
        block.n, block.words, block.table = n, <uint64_t*>indices, &population.pool
        block.out = <char*>population.out + start * population.pool.itemsize
        from_pool(&block)
    elif population.narrow:
        for i in range(n):
            (<int32_t*>population.out)[start + i] = <int32_t>indices[i]
    elif step == 1:
        for i in range(n):
            out[i] = first + indices[i]
    else:
        for i in range(n):
            out[i] = first + step * indices[i]


cdef object finish_result(const Population* population, object array, object filled, bint legacy):
    if population.kind != GENERAL:
        return filled
    if cnp.PyArray_NDIM(<cnp.ndarray>array) > 1:
        return array.take(filled, population.axis)
    if cnp.PyArray_NDIM(<cnp.ndarray>filled) == 0:
        return array[filled.reshape(1)].reshape(()).copy()
    return array[filled] if legacy else array.take(filled)


cdef object single_item(const Population* population, object array, int64_t index, bint legacy):
    if population.kind == COUNT:
        return index
    if population.kind == RANGE:
        return PyArray_Scalar(&index, INTP, NULL)
    cdef cnp.ndarray items = <cnp.ndarray>array
    if population.kind == PLAIN:
        return PyArray_Scalar(items.data + index * items.strides[0], items.descr, NULL)
    if legacy or (items.ndim == 1 and cnp.PyArray_TYPE(items) == cnp.NPY_OBJECT):
        return array[index]
    return array.take(index, population.axis)
