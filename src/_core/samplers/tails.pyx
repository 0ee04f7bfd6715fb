"""Running the kernels of `kernels/tails.pxd`."""

cimport cython
cimport numpy as cnp

from stochsim._core.driver.apply cimport apply, varying
from stochsim._core.driver.dispatch cimport Slot, slot
from stochsim._core.kernels.block cimport Block, Kernel, constant
from stochsim._core.kernels.tails cimport Tails
from stochsim._core.samplers.doubles cimport doubles

cnp.import_array()

cdef Slot SIGNED = slot("signed_tails"), LOWER = slot("lower_tails")


@cython.final
@cython.auto_pickle(False)
cdef class TailTable:
    """`pieces` has 8 columns. Its last row begins at `top`."""

    cdef Tails tails
    cdef cnp.ndarray pieces

    def __cinit__(self, double df, double knee, double top, cnp.ndarray pieces not None):
        self.pieces = pieces
        self.tails = Tails(
            df, knee, top, (len(pieces) - 1) * (top + knee) / top, doubles(pieces, 2)
        )

    def replace(self, cnp.ndarray x not None, cnp.ndarray extra, bint with_sign):
        """Turn each x into its signed tail, or into its distribution function."""
        cdef Kernel kernel = (SIGNED if with_sign else LOWER).kernel
        cdef Py_ssize_t n = cnp.PyArray_SIZE(x)
        cdef double* out = doubles(x, 2)
        cdef double zero = 0.0
        cdef Block block
        if extra is not None and len(extra) != n:
            raise ValueError(f"extra must have {n} entries, got {len(extra)}")
        block.table = &self.tails
        block.parameters[0] = varying(out)
        block.parameters[1] = constant(&zero) if extra is None else varying(doubles(extra, 1))
        with nogil:
            apply(kernel, &block, 2, out, n)
