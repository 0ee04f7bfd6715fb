from stochsim._core.driver.law cimport Law


cdef Law BINOMIAL, GEOMETRIC, NEGATIVE_BINOMIAL, POISSON
