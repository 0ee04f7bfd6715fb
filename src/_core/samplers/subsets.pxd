cimport numpy as cnp

from stochsim._core.driver.stream cimport Stream


cdef cnp.ndarray uniform_subset(Stream stream, Py_ssize_t population, Py_ssize_t k)
cdef cnp.ndarray weighted_subset(Stream stream, cnp.ndarray p, Py_ssize_t k)
