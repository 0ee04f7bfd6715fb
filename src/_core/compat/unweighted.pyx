"""NumPy's `choice` without weights.

Without replacement, a RandomState takes the head of a whole permutation. A Generator takes a large
fraction of a large population from the tail of an unfinished shuffle, and otherwise uses Floyd's
algorithm.
"""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport UINT32_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport memset

from stochsim._core.bitgen.buffer cimport BLOCK, Words
from stochsim._core.compat.bounded cimport fill_bounded, fill_each_bounded
from stochsim._core.compat.fisher_yates cimport shuffled_range
from stochsim._core.compat.population cimport deliver, holds_indices
from stochsim._core.compat.view cimport run
from stochsim._core.compat.workspace cimport Workspace, reserve
from stochsim._core.driver.stretch cimport STRETCH, stretch_end, stretches
from stochsim._core.simd.vector cimport prefetch

cnp.import_array()


# NumPy's rule: a tail shuffle serves more than one in so many, of a population above this size.
cdef enum:
    FLOYD_POPULATION = 10_000
    FLOYD_RATIO = 20
    FLOYD_RATIO_SHUFFLED = 50

ctypedef fused Index:
    uint32_t
    uint64_t

cdef struct Job:
    const Population* population
    Py_ssize_t n
    bint legacy
    void* order  # the indices under shuffle
    # Floyd's set of indices: a bit for each or, if `shift` is not 0, a hash table of index + 1.
    uint64_t* seen
    int shift
    bint shuffle


cdef void fill(View* rng, void* task, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Job* job = <const Job*>task
    cdef uint64_t top = job.population.size - 1
    cdef Words indices
    cdef Py_ssize_t n
    if holds_indices(job.population):
        fill_bounded(rng, top, job.legacy, <uint64_t*>job.population.out + start, stop - start)
        return
    while start < stop:
        n = min(stop - start, BLOCK)
        fill_bounded(rng, top, job.legacy, indices, n)
        deliver(job.population, start, <int64_t*>indices, n)
        start += n


cdef int draw_with_replacement(
    View* rng, const Population* population, Py_ssize_t n, bint legacy
) except -1:
    cdef Job job
    job.population, job.legacy = population, legacy
    return run(rng, fill, &job, n)


cdef inline void settle(
    View* rng, const Job* job, Index* order, Py_ssize_t end, Py_ssize_t count, Py_ssize_t first
) noexcept nogil:
    """Fisher-Yates steps for `count` places below `end`. Place `first` begins the result."""
    cdef Words tops, partners, settled
    cdef Py_ssize_t i, n
    while count:
        n = min(count, BLOCK)
        for i in range(n):
            tops[i] = end - 1 - i
        fill_each_bounded(rng, tops, False, partners, n)
        for i in range(n if end > 1 << 16 else 0):
            prefetch(order + partners[i])
        for i in range(n):
            settled[n - 1 - i] = order[partners[i]]
            order[partners[i]] = order[end - 1 - i]
        end, count = end - n, count - n
        deliver(job.population, end - first, <int64_t*>settled, n)


cdef void shuffle_tail(View* rng, void* task, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Job* job = <const Job*>task
    cdef Py_ssize_t k = job.population.size
    settle(rng, job, <uint32_t*>job.order, k - start, stop - start, k - job.n)


cdef bint draw_from_tail(View* rng, Job* job) except -1:
    cdef Py_ssize_t part, j, k = job.population.size
    cdef Workspace memory
    if k > UINT32_MAX:
        return False
    _memory = reserve(&memory, 4.0 * k)
    cdef uint32_t* order = <uint32_t*>memory.data
    if order == NULL:
        return False
    for part in range(stretches(k)):
        for j in range(part * STRETCH, stretch_end(part, k)):
            order[j] = <uint32_t>j
    job.order = order
    run(rng, shuffle_tail, job, job.n)
    return True


cdef inline bint add_hashed(uint64_t* seen, int shift, uint64_t index) noexcept nogil:
    """Put the index in Floyd's set. False if it was there."""
    cdef uint64_t before, slot = index * 0x9E3779B97F4A7C15ULL >> shift
    while seen[slot] and seen[slot] != index + 1:
        slot = (slot + 1) & (~0ULL >> shift)
    before, seen[slot] = seen[slot], index + 1
    return before == 0


cdef void floyd(View* rng, void* task, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """The first `job.n` steps pick indices, and any others shuffle them."""
    cdef const Job* job = <const Job*>task
    cdef uint64_t* seen = job.seen
    cdef uint64_t pick, repeated
    cdef Words tops, block
    cdef uint64_t* picks
    cdef Py_ssize_t i, n, base = job.population.size - job.n
    while start < min(stop, job.n):
        n = min(min(stop, job.n) - start, BLOCK)
        picks = <uint64_t*>job.order + start if job.shuffle else &block[0]
        for i in range(n):
            tops[i] = base + start + i
        fill_each_bounded(rng, tops, False, picks, n)
        if job.shift:
            for i in range(n):
                if not add_hashed(job.seen, job.shift, picks[i]):
                    picks[i] = tops[i]
                    add_hashed(job.seen, job.shift, tops[i])
        else:
            for i in range(n):  # repeats may be too frequent for a branch
                repeated = seen[picks[i] >> 6] >> (picks[i] & 63) & 1
                pick = picks[i] ^ ((picks[i] ^ tops[i]) & -repeated)
                picks[i] = pick
                seen[pick >> 6] |= 1ULL << (pick & 63)
        if not job.shuffle:
            deliver(job.population, start, <int64_t*>picks, n)
        start += n
    settle(rng, job, <uint64_t*>job.order, 2 * job.n - start, stop - start, 0)


cdef bint draw_subset(
    View* rng, const Population* population, Py_ssize_t n, bint shuffle
) except -1:
    cdef Job job = Job(population, n, False, NULL, NULL, 0, shuffle)
    cdef Py_ssize_t k = population.size, words = k // 64 + 1
    cdef Workspace order, seen
    if k > FLOYD_POPULATION and n > k // (FLOYD_RATIO_SHUFFLED if shuffle else FLOYD_RATIO):
        return draw_from_tail(rng, &job)
    if words > 8 * n:
        words, job.shift = 4, 62
        while words < 3 * n:
            words, job.shift = 2 * words, job.shift - 1
    _order = reserve(&order, 8.0 * n if shuffle else 0)
    _seen = reserve(&seen, 8.0 * words)
    if order.data == NULL or seen.data == NULL:
        return False
    job.order, job.seen = order.data, <uint64_t*>memset(seen.data, 0, 8 * words)
    run(rng, floyd, &job, 2 * n if shuffle else n)
    return True


cdef bint draw_legacy_subset(View* rng, const Population* population, Py_ssize_t n) except -1:
    cdef Words indices
    cdef Py_ssize_t i, count, start = 0
    permutation = shuffled_range(rng, population.size, cnp.NPY_UINT32)
    if permutation is None:
        return False
    cdef const uint32_t* order = <const uint32_t*>cnp.PyArray_DATA(<cnp.ndarray>permutation)
    while start < n:
        if start and start % STRETCH == 0:
            PyErr_CheckSignals()
        count = min(n - start, BLOCK)
        for i in range(count):
            indices[i] = order[start + i]
        deliver(population, start, <int64_t*>indices, count)
        start += count
    return True
