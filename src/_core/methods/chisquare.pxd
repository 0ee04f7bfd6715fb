from stochsim._core.driver.law cimport Law


cdef Law BETA, CHISQUARE, STANDARD_T
