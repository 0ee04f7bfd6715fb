# The arrays that the Python layer hands to compiled loops.

cimport numpy as cnp


cdef inline double* doubles(cnp.ndarray array, int ndim) except NULL:
    if not (
        cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISCARRAY_RO(array)
        and array.ndim == ndim
    ):
        raise TypeError(f"array must be C-ordered float64 with {ndim} axes, got {array!r}")
    return <double*>array.data
