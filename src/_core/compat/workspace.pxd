# Scratch memory for one call: on the stack if it is small, and otherwise from NumPy, which asks
# for huge pages.

from libc.stdint cimport uint64_t

from stochsim._core.compat.ordinary cimport new_result
from stochsim._core.driver.shape cimport Shape

cimport numpy as cnp


cdef struct Workspace:
    void* data  # NULL if there is too little memory
    uint64_t local[512]


cdef inline object reserve(Workspace* workspace, double n_bytes):
    """Point `data` at uninitialised memory, which lasts while the result is kept."""
    cdef Shape shape
    workspace.data = &workspace.local[0] if n_bytes <= sizeof(workspace.local) else NULL
    if workspace.data != NULL or n_bytes >= 2.0 ** (8 * sizeof(void*) - 2):
        return None
    shape.ndim, shape.dims[0] = 1, <Py_ssize_t>(n_bytes / 8) + 1
    array = new_result(&shape, cnp.NPY_UINT64)
    if array is not None:
        workspace.data = cnp.PyArray_DATA(<cnp.ndarray>array)
    return array
