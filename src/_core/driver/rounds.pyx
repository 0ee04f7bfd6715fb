"""Running a job: the lock, the GIL and Ctrl-C.

A long call goes in rounds. Each takes the lock and leaves the BitGenerator
consistent, and signal handlers run between them. A handler may itself draw, and
the lock is not re-entrant before NumPy 2.4, so no Python code runs inside a round.
"""

from cpython.exc cimport PyErr_CheckSignals

from stochsim._core.bitgen.reader cimport WordReader, can_skip, close_reader, open_reader
from stochsim._core.driver.job cimport STUCK, TOO_LARGE, fill
from stochsim._core.driver.lock cimport acquire, release
from stochsim._core.driver.threads cimport fill_in_parallel


cdef enum:
    # Variates for each thread in a round: from 4 ms to a fraction of a second.
    ROUND = 1 << 23
    # Less work than this is not worth starting a thread for...
    MIN_PER_THREAD = 1 << 17
    # ... or releasing the GIL, which a busy thread may keep for 5 ms.
    MIN_WITHOUT_GIL = 1 << 11


cdef inline int run_round(
    const Job* job, Stream stream, Py_ssize_t start, Py_ssize_t stop
) except -1:
    cdef WordReader reader
    cdef Py_ssize_t work = (stop - start) * job.weight
    cdef int threads = 1 if job.serial else min(stream.threads, work // MIN_PER_THREAD)
    cdef Py_ssize_t used
    acquire(stream.lock)
    try:
        open_reader(&reader, &stream.source, stop - start, job.wants_doubles)
        if threads > 1 and (can_skip(&reader) or not job.discards):
            start = fill_in_parallel(job, &reader, start, stop, threads)
        if start == TOO_LARGE:
            used = TOO_LARGE
        elif job.needs_gil or (stop - start) * job.weight < MIN_WITHOUT_GIL:
            used = fill(job, &reader, start, stop)
        else:
            with nogil:
                used = fill(job, &reader, start, stop)
        close_reader(&reader)
    finally:
        release(stream.lock)
    if used == TOO_LARGE:
        raise OverflowError(
            f"dtype must hold every variate, got one whose greatest value is"
            f" {~job.forbidden}, and a rare variate above that: use a wider dtype"
        )
    if used == STUCK:
        raise RuntimeError(
            f"bit_generator must give random words, got over a thousand unusable ones"
            f" in a row from {stream.bit_generator!r}"
        )
    return 0


cdef int run(const Job* job, Stream stream, Py_ssize_t n) except -1:
    cdef Py_ssize_t start = 0, length = <Py_ssize_t>ROUND * stream.threads
    if job.weight > 1:
        length = length // job.weight + 1
    while n - start > length:
        run_round(job, stream, start, start + length)
        start += length
        PyErr_CheckSignals()
    return run_round(job, stream, start, n)
