from stochsim._core.driver.job cimport Job
from stochsim._core.words.reader cimport Reader


cdef Py_ssize_t fill_in_parallel(
    const Job* job, Reader* reader, Py_ssize_t start, Py_ssize_t stop, int threads
) except -1
