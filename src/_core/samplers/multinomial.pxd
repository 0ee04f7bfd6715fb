from stochsim._core.driver.stream cimport Stream


cdef object multinomial(Stream stream, object n, object pvals, object size, object method)
