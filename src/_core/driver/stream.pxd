cimport cython
from cpython.object cimport Py_TYPE, PyObject, PyTypeObject

from stochsim._core.bitgen.reader cimport Source


@cython.final
cdef class Stream:
    cdef readonly object bit_generator
    cdef readonly object workers
    cdef readonly int threads
    cdef Source source
    cdef object lock


# The Generator class, and the offset of its `_stream` slot.
cdef PyTypeObject* holder_type
cdef Py_ssize_t holder_offset


# `stream_in` for any other class, such as NumPy's own Generator and RandomState.
cdef Stream find_stream(object generator)


cdef inline Stream stream_in(object generator):
    """``generator._stream``. An attribute look-up would add a tenth to a single draw."""
    cdef PyObject* held
    if Py_TYPE(generator) == holder_type:
        held = (<PyObject**>(<char*><PyObject*>generator + holder_offset))[0]
        if held != NULL and type(<object>held) is Stream:
            return <Stream>held
    return find_stream(generator)
