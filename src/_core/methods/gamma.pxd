from stochsim._core.driver.law cimport Law


cdef Law EXPONENTIAL, GAMMA
