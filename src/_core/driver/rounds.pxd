from stochsim._core.driver.job cimport Job
from stochsim._core.driver.stream cimport Stream


cdef int run(const Job* job, Stream stream, Py_ssize_t n) except -1
