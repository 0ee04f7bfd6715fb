"""Steps of a single draw for which a call of NumPy would cost more than the rest of `rvs`."""

cimport numpy as cnp

cnp.import_array()


cdef extern from "numpy/ufuncobject.h":
    ctypedef void (*Loop "PyUFuncGenericFunction")(
        char** operands, const cnp.npy_intp* n, const cnp.npy_intp* strides, void* data
    ) noexcept

    ctypedef struct Ufunc "PyUFuncObject":
        int nin, nout, ntypes
        const char* types
        Loop* functions
        void** data

import numpy as np

cdef object UFUNC = np.ufunc


def first_at_least(cnp.ndarray bounds not None, double u):
    """``argmax(bounds >= u)``, or None unless `bounds` is a contiguous float64 vector."""
    cdef Py_ssize_t k
    if not (
        cnp.PyArray_CheckExact(bounds) and cnp.PyArray_TYPE(bounds) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISCARRAY_RO(bounds) and bounds.ndim == 1 and bounds.shape[0]
    ):
        return None
    for k in range(bounds.shape[0]):
        if (<double*>bounds.data)[k] >= u:
            return k
    return 0


def call_ternary(ufunc, double x, double y, double z):
    """``ufunc(x, y, z)`` by its own float64 loop, with no check of the floating-point flags.

    Returns None if it has no such loop.
    """
    if type(ufunc) is not UFUNC:
        return None
    cdef Ufunc* found = <Ufunc*><void*>ufunc
    if found.nin != 3 or found.nout != 1:
        return None
    cdef double result = 0
    cdef (char*)[4] operands = [<char*>&x, <char*>&y, <char*>&z, <char*>&result]
    cdef cnp.npy_intp[4] strides = [0, 0, 0, 0]
    cdef cnp.npy_intp n = 1
    cdef const char* types
    cdef int k
    for k in range(found.ntypes):
        types = found.types + 4 * k
        if types[0] == types[1] == types[2] == types[3] == cnp.NPY_DOUBLE and found.functions[k]:
            found.functions[k](operands, &n, strides, found.data[k] if found.data else NULL)
            return result
    return None
