cimport numpy as cnp

from stochsim._core.driver.law cimport Law
from stochsim._core.driver.stream cimport Stream


cpdef object draw(
    Stream stream, Law law, tuple values, object size, object dtype, object out,
    cnp.ndarray table=*,
)
