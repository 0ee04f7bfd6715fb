cimport numpy as cnp

from stochsim._core.driver.shape cimport Shape


cdef int require_room(double n_bytes, str name, object value) except -1
cdef cnp.ndarray allocate(Shape* shape, cnp.dtype dtype)
cdef int take_out(Shape* shape, object out, object size, cnp.dtype dtype, bint c_order) except -1
cdef bint coincide(cnp.ndarray out, cnp.ndarray parameter) noexcept
