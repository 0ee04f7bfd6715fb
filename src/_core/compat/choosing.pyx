"""The fast path of `choice`. weighted.pyx and unweighted.pyx draw its indices."""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int64_t

from stochsim._core.compat.fast_path cimport FastPath
from stochsim._core.compat.ordinary cimport count_items, read_integer, read_size
from stochsim._core.compat.population cimport (
    COUNT, Population, finish_result, open_result, read_population, single_item,
)
from stochsim._core.compat.unweighted cimport (
    draw_legacy_subset, draw_subset, draw_with_replacement,
)
from stochsim._core.compat.view cimport View, find_fast_reader
from stochsim._core.compat.weighted cimport Weights, draw_weighted, read_weights
from stochsim._core.driver.shape cimport Shape

import numpy as np


cdef enum:
    # For more unweighted indices than this, NumPy's loop is as quick unless ours reads in bulk.
    MAX_INDICES = 1 << 13

cdef object BOOL = np.bool


cdef inline bint read_flag(object value, bint* flag) except -1:
    cdef int64_t whole
    if not (type(value) is bool or type(value) is BOOL or read_integer(value, &whole)):
        return False
    flag[0] = value
    return True


@cython.final
cdef class Choice(FastPath):
    """``choice(a, size, replace, p)``, followed for a Generator by `axis` and `shuffle`."""

    cdef object draw(self, View* rng, PyObject** arguments):
        cdef bint legacy = rng.spare != NULL, replace, shuffle = True, drawn = True
        cdef Population population
        cdef Weights weights
        cdef Shape shape
        cdef int64_t index
        size, p = <object>arguments[1], <object>arguments[3]
        axis = None if legacy else <object>arguments[4]
        shape.ndim = 0
        if not read_flag(<object>arguments[2], &replace):
            return NotImplemented
        if not legacy and (axis is None or not read_flag(<object>arguments[5], &shuffle)):
            return NotImplemented
        if size is not None and not read_size(&shape, size):
            return NotImplemented
        cdef Py_ssize_t n = count_items(&shape)
        if n <= 0 or shape.ndim > 32:
            return NotImplemented

        # A long list is slow to convert, so `a` comes last of all that may be merely unusual.
        _weights = None if p is None else read_weights(&weights, p)
        if _weights is NotImplemented:
            return NotImplemented
        array = read_population(&population, <object>arguments[0], axis)
        if array is NotImplemented or (p is not None and weights.k != population.size):
            return NotImplemented
        if n > population.size and not replace:
            return NotImplemented
        if n > MAX_INDICES and population.kind == COUNT and replace and p is None:
            if population.size == 1 or not find_fast_reader(rng):
                return NotImplemented
        population.out = &index
        result = None if size is None else open_result(&population, array, &shape, legacy)
        if result is None and size is not None:
            return NotImplemented

        if p is not None:
            drawn = draw_weighted(rng, &population, &weights, n, replace)
        elif replace:
            draw_with_replacement(rng, &population, n, legacy)
        elif legacy:
            drawn = draw_legacy_subset(rng, &population, n)
        else:
            drawn = draw_subset(rng, &population, n, shuffle)
        if not drawn:
            return NotImplemented
        if size is None:
            return single_item(&population, array, index, legacy)
        return finish_result(&population, array, result, legacy)
