"""Building the guide tables of kernels/guide.pxd."""

from libc.stdint cimport UINT32_MAX, int64_t, uint32_t

from stochsim._core.driver.result cimport allocate
from stochsim._core.driver.shape cimport Shape
from stochsim._core.driver.stretch cimport STRETCH, stretch_end, stretches
from stochsim._core.kernels.guide cimport guide_words
from stochsim._core.math.uint128 cimport wide_product

import numpy as np

cnp.import_array()

cdef cnp.dtype UINT64 = np.dtype(np.uint64)


cdef int guide_bits(Py_ssize_t k, double draws) noexcept:
    """Up to 8 cells an outcome while they stay in cache, and fewer for few draws."""
    cdef double cells = min(max(min(8.0 * k, 8192.0), <double>k), 0.5 * draws)
    cdef int bits = 1
    if k > UINT32_MAX or 16.0 * draws < k or draws < 16.0:
        return 0
    while (1LL << bits) < cells:
        bits += 1
    return bits


cdef cnp.ndarray new_guides(Py_ssize_t rows, Py_ssize_t k, int bits):
    cdef Shape shape
    shape.ndim, shape.dims[0], shape.dims[1] = 2, rows, guide_words(k, bits)
    return allocate(&shape, UINT64)


cdef int accumulate(uint64_t* sums, const double* p, Py_ssize_t k, double total) except -1:
    """Running sums of whole masses, so that no small probability is rounded away."""
    # Just under 2**63, which leaves room for the error in `total`.
    cdef double scale = 9.2e18 / total
    cdef uint64_t running = 0
    cdef Py_ssize_t i, part
    for part in range(stretches(k)):
        for i in range(part * STRETCH, stretch_end(part, k)):
            running += <int64_t>(p[i] * scale)
            sums[i] = running
    return 0


cdef int fill_cells(uint64_t* sums, Py_ssize_t k, int bits) except -1:
    """Complete a table whose running sums are there, and whose total is not 0."""
    cdef uint32_t* cells = <uint32_t*>(sums + k)
    cdef uint64_t total = sums[k - 1], unit
    cdef Py_ssize_t part, cell, j = 0, count = <Py_ssize_t>1 << bits if bits else 0
    for part in range(stretches(count)):
        for cell in range(part * STRETCH, stretch_end(part, count)):
            unit = wide_product(<uint64_t>cell << (64 - bits), total).high
            j += sums[j] <= unit
            while sums[j] <= unit:
                j += 1
            cells[cell] = <uint32_t>j
    return 0
