"""NumPy's weighted `choice`: each uniform's place among the normalised cumulative sums.

The sums are added in NumPy's order and divided as NumPy divides them, so every step is at the same
double. Only the search differs: many draws use a guide table (kernels/guide.pxd), and for a few,
bisection divides just the sums that it visits.
"""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_CheckExact
from cpython.object cimport PyObject
from cpython.sequence cimport PySequence_Fast_GET_SIZE, PySequence_Fast_ITEMS
from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs
from libc.stdint cimport UINT32_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from stochsim._core.bitgen.buffer cimport BLOCK, DoubleBlock, Words
from stochsim._core.compat.ordinary cimport as_array, read_integer
from stochsim._core.compat.population cimport deliver, holds_indices
from stochsim._core.compat.view cimport next_double, read_doubles, run
from stochsim._core.compat.workspace cimport Workspace, reserve
from stochsim._core.driver.stretch cimport STRETCH, stretch_end, stretches
from stochsim._core.kernels.guide cimport Guide, guide_words, search_guide
from stochsim._core.simd.vector cimport prefetch

import numpy as np

cnp.import_array()


cdef extern from *:
    bint unlikely(bint condition) nogil  # Cython's own macro


cdef enum:
    # Steps that a large table's search takes without a branch. As many infinite sums end a table.
    PROBES = 3
    # Up to this many cells, a table has eight for each weight. Most cells then hold no step.
    ROOMY_BITS = 15

cdef object FLOAT64 = np.float64, FLOAT32 = np.float32
cdef double FLOAT64_TOLERANCE = np.sqrt(np.finfo(np.float64).eps)
cdef double FLOAT32_TOLERANCE = np.sqrt(np.finfo(np.float32).eps)
cdef double BELOW_ONE = 1.0 - DBL_EPSILON / 2

cdef struct Job:
    const Population* population
    Py_ssize_t k
    double* sums  # normalised only if there are cells, which follow them
    int bits  # log2 of the number of cells, or 0
    # Without replacement: the weights, with zero for each item found so far.
    double* remaining
    Py_ssize_t n_found


cdef object numbers_as_doubles(sequence):
    cdef cnp.npy_intp i, k = PySequence_Fast_GET_SIZE(sequence)
    cdef int64_t whole
    array = cnp.PyArray_SimpleNew(1, &k, cnp.NPY_DOUBLE)
    cdef double* values = <double*>cnp.PyArray_DATA(<cnp.ndarray>array)
    cdef PyObject** items = PySequence_Fast_ITEMS(sequence)
    for i in range(k):
        item = <object>items[i]
        if PyFloat_CheckExact(item) or type(item) is FLOAT64:
            values[i] = PyFloat_AS_DOUBLE(item)
        elif type(item) is FLOAT32:
            values[i] = item
        elif read_integer(item, &whole):
            values[i] = whole
        else:
            return None
    return array


cdef object read_weights(Weights* weights, object p):
    weights.tolerance = FLOAT64_TOLERANCE
    try:
        if type(p) is list or type(p) is tuple:
            array = numbers_as_doubles(p)
        else:
            array = as_array(p, cnp.NPY_DOUBLE)
        if array is None or cnp.PyArray_NDIM(<cnp.ndarray>array) != 1:
            return NotImplemented
        weights.k = len(p)
        if array is p and cnp.PyArray_TYPE(<cnp.ndarray>p) == cnp.NPY_FLOAT:
            weights.tolerance = FLOAT32_TOLERANCE
        if cnp.PyArray_TYPE(<cnp.ndarray>array) != cnp.NPY_DOUBLE or (
            not cnp.PyArray_IS_C_CONTIGUOUS(<cnp.ndarray>array)
        ):
            array = cnp.PyArray_FROM_OTF(array, cnp.NPY_DOUBLE, cnp.NPY_ARRAY_IN_ARRAY)
    except Exception:  # NumPy will raise it, or an error that it finds sooner
        return NotImplemented
    weights.values = <const double*>cnp.PyArray_DATA(<cnp.ndarray>array)
    return array if weights.k == cnp.PyArray_DIM(<cnp.ndarray>array, 0) else NotImplemented


cdef bint accumulate(double* sums, const double* p, Py_ssize_t k) except -1:
    """Store the cumulative sums. False if a weight is negative. A NaN shows in the last sum."""
    cdef double running = 0.0, least = 0.0, weight
    cdef Py_ssize_t part, j
    for part in range(stretches(k)):
        for j in range(part * STRETCH, stretch_end(part, k)):
            weight = p[j]
            running += weight
            sums[j] = running
            least = least if least < weight else weight
    return least >= 0.0


cdef bint sums_to_one(const Weights* weights, double total) except -1:
    """NumPy tests Kahan's sum, which is needed only where the plain `total` leaves a doubt."""
    cdef double doubt = (weights.k + 8) * DBL_EPSILON
    cdef double excess = fabs(total - 1.0) - weights.tolerance
    cdef double lost = 0.0, term, before
    cdef Py_ssize_t part, j
    if not fabs(excess) <= doubt:
        return excess < 0.0
    total = 0.0
    for part in range(stretches(weights.k)):
        for j in range(part * STRETCH, stretch_end(part, weights.k)):
            before, term = total, weights.values[j] - lost
            total += term
            lost = (total - before) - term
    return fabs(total - 1.0) <= weights.tolerance


cdef bint is_drawable(const Weights* weights, Py_ssize_t n, bint replace) except -1:
    """Whether enough weights are positive, and NumPy's division will report no underflow.

    That takes a tiny sum, and so a tiny weight with only zeros or drawn items before it.
    """
    cdef Py_ssize_t j, positive = 0, needed = 1 if replace else n
    cdef bint has_tiny = False
    for j in range(weights.k):
        if weights.values[j] > 0.0:
            has_tiny |= weights.values[j] < 2 * DBL_MIN
            positive += 1
            if positive == needed:
                return not has_tiny or np.geterr()["under"] == "ignore"
    return False


cdef int table_bits(Py_ssize_t k, Py_ssize_t n) noexcept:
    """log2 of the number of cells for n draws, or 0 if bisection costs less than a table."""
    cdef int depth = 1, bits = 1
    if n < 8 or k > UINT32_MAX - PROBES:
        return 0
    while (1LL << depth) < k:
        depth += 1
    if <double>n * depth < k + 32:
        return 0
    while bits < max(min(depth + 3, ROOMY_BITS), depth - 1) and (1LL << bits) < n:
        bits += 1
    return bits


cdef int build_guide(Job* job) except -1:
    """Normalise the sums, and fill the cells in the way of tables/guide.pyx."""
    cdef Py_ssize_t part, j, cell, k = job.k, count = <Py_ssize_t>1 << job.bits
    cdef double* sums = job.sums
    cdef uint32_t* cells = <uint32_t*>(sums + k + PROBES)
    cdef double total = sums[k - 1], scale = count
    cdef uint32_t start = 0
    memset(cells, 0, count * sizeof(uint32_t))
    for part in range(stretches(k)):
        for j in range(part * STRETCH, stretch_end(part, k)):
            sums[j] /= total
            cells[<Py_ssize_t>(sums[j] * scale) + 1] = <uint32_t>(j + 1)
    for j in range(PROBES):
        sums[k + j] = INFINITY
    for part in range(stretches(count)):
        for cell in range(part * STRETCH, stretch_end(part, count)):
            start = cells[cell] = max(start, cells[cell])
    return 0


cdef inline void bisect(
    const Job* job, const double* u, int64_t* found, Py_ssize_t n
) noexcept nogil:
    """All the searches descend together, so that their loads and divisions overlap."""
    cdef const double* sums = job.sums
    cdef Py_ssize_t i, half, count = job.k
    cdef double total = sums[count - 1]
    for i in range(n):
        found[i] = 0
    while count > 1:
        half = count >> 1
        for i in range(n):
            found[i] += half & -<int64_t>(sums[found[i] + half - 1] / total <= u[i])
        count -= half


cdef inline void look_up(
    const Job* job, const double* u, int64_t* found, Py_ssize_t n
) noexcept nogil:
    """Doubles that are not negative are ordered as their bits are, so `search_guide` serves."""
    cdef const uint64_t* sums = <const uint64_t*>job.sums
    cdef const uint64_t* units = <const uint64_t*>u
    cdef Guide guide = Guide(sums, job.k + PROBES, job.bits)
    cdef const uint32_t* cells = <const uint32_t*>(sums + guide.k)
    cdef double scale = 1LL << guide.bits
    cdef uint64_t unit
    cdef Py_ssize_t i, j
    if 4 * job.k <= 1LL << guide.bits:
        for i in range(n):
            j, unit = cells[<Py_ssize_t>(u[i] * scale)], units[i]
            j += sums[j] <= unit
            if unlikely(sums[j] <= unit):
                j = search_guide(guide, <uint64_t>(u[i] * 2.0**64), unit)
            found[i] = j
        return
    for i in range(n):
        found[i] = cells[<Py_ssize_t>(u[i] * scale)]
        prefetch(sums + found[i])
        prefetch(sums + found[i] + PROBES)
    for i in range(n):
        j, unit = found[i], units[i]
        if unlikely(sums[j + PROBES] <= unit):
            found[i] = search_guide(guide, <uint64_t>(u[i] * 2.0**64), unit)
        else:
            found[i] = j + (sums[j] <= unit) + (sums[j + 1] <= unit) + (sums[j + 2] <= unit)


cdef inline Py_ssize_t keep_new(Job* job, int64_t* found, Py_ssize_t n) noexcept nogil:
    """Drop the indices that were found before, and return how many are left."""
    cdef double* remaining = job.remaining
    cdef Py_ssize_t i, j, count = 0
    for i in range(n):
        j = found[i]
        found[count] = j
        count += remaining[j] > 0.0
        remaining[j] = 0.0
    return count


cdef void fill(View* rng, void* task, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Job* job = <Job*>task
    cdef DoubleBlock u
    cdef Words indices
    cdef bint in_place = holds_indices(job.population)
    cdef int64_t* found
    cdef Py_ssize_t i, n
    while start < stop:
        n = min(stop - start, BLOCK)
        start += n
        found = <int64_t*>job.population.out + job.n_found if in_place else <int64_t*>indices
        if rng.source.fast != NULL:
            read_doubles(rng, u, n)
        else:
            for i in range(n):  # a faulty BitGenerator must not lead a search out of the table
                u[i] = fabs(next_double(rng))
                u[i] = u[i] if u[i] < BELOW_ONE else BELOW_ONE
        if job.bits:
            look_up(job, u, found, n)
        else:
            bisect(job, u, found, n)
        if job.remaining != NULL:
            n = keep_new(job, found, n)
        if not in_place:
            deliver(job.population, job.n_found, found, n)
        job.n_found += n


cdef bint draw_weighted(
    View* rng, const Population* population, const Weights* weights, Py_ssize_t n, bint replace
) except -1:
    """Without replacement, each round draws all that are missing and keeps the new ones."""
    cdef Py_ssize_t k = weights.k
    cdef Job job = Job(population, k, NULL, table_bits(k, n), NULL, 0)
    cdef Workspace table, copy
    # Sums of 1 mark a cell beyond the last, in one more word.
    _table = reserve(&table, 8.0 * (guide_words(k + PROBES, job.bits) + 1))
    _copy = reserve(&copy, 0 if replace or n == 1 else 8.0 * k)
    if table.data == NULL or copy.data == NULL:
        return False
    cdef Weights checked = weights[0]
    job.sums = <double*>table.data
    if not replace and n > 1:
        checked.values = job.remaining = <double*>memcpy(copy.data, weights.values, 8 * k)
    if not (
        accumulate(job.sums, checked.values, k) and sums_to_one(&checked, job.sums[k - 1])
        and is_drawable(&checked, n, replace)
    ):
        return False
    while True:
        if job.bits:
            build_guide(&job)
        run(rng, fill, &job, n - job.n_found)
        if job.n_found == n:
            return True
        PyErr_CheckSignals()
        accumulate(job.sums, job.remaining, k)
        job.bits = table_bits(k, n - job.n_found)
