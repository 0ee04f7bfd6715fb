from cpython.object cimport PyObject


cdef bint may_skip_lock(PyObject* bit_generator, PyObject* lock) noexcept
