"""`Stream`: a BitGenerator, with its fast reader, lock and thread count looked up once."""

cimport cython
from cpython.object cimport PyObject_TypeCheck
from cpython.ref cimport Py_INCREF
from numpy.random cimport BitGenerator

from stochsim._core.bitgen.reader cimport connect, recognise

import operator
import os
from types import MemberDescriptorType

from stochsim._core.bitgen.reader import FAST_CLASSES as _FAST_CLASSES


cdef extern from "Python.h":
    Py_ssize_t Py_REFCNT(PyObject* item)  # for an object, Cython would count its own reference


cdef extern from "structmember.h":
    ctypedef struct PyMemberDef:
        Py_ssize_t offset
    ctypedef struct PyMemberDescrObject:
        PyMemberDef* d_member


cdef set FAST_CLASSES = _FAST_CLASSES


def register_holder(type holder not None):
    """Name the class whose `_stream` slot `stream_in` may read directly."""
    global holder_type, holder_offset
    slot = holder._stream
    if not isinstance(slot, MemberDescriptorType):
        raise TypeError(f"holder must have a slot called _stream, got {slot!r}")
    Py_INCREF(holder)
    holder_type = <PyTypeObject*>holder
    holder_offset = (<PyMemberDescrObject*>slot).d_member.offset


cdef int usable_cores() except -1:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


cdef object checked_workers(workers):
    requirement = "workers must be a positive integer or -1 (all cores)"
    if isinstance(workers, bool) or not hasattr(workers, "__index__"):
        raise TypeError(f"{requirement}, got {workers!r}")
    workers = operator.index(workers)
    if workers < 1 and workers != -1:
        raise ValueError(f"{requirement}, got {workers}")
    return workers


@cython.final
cdef class Stream:
    """What the driver draws from. All random state stays in the BitGenerator."""

    def __cinit__(self, bit_generator, workers=1):
        self.workers = checked_workers(workers)
        if self.workers == 1:
            self.threads = 1
        elif self.workers == -1:
            self.threads = usable_cores()
        else:
            # Far more threads than cores would only delay Ctrl-C.
            self.threads = min(self.workers, 4 * usable_cores())
        connect(&self.source, bit_generator)
        self.bit_generator = bit_generator  # the capsule does not own it
        self.lock = bit_generator.lock


cdef Stream spare = None  # refilled when no call is using it, to save making another


cdef Stream find_stream(object generator):
    """NumPy's classes have no room for a Stream, so one is filled in for each call.

    That takes no longer than a look-up in a cache, however many generators there are.
    """
    global spare
    cdef Stream stream
    if holder_type != NULL and PyObject_TypeCheck(generator, holder_type):
        return <Stream?>generator._stream
    bit_generator = generator._bit_generator
    if spare is not None and Py_REFCNT(<PyObject*>spare) == 1 and (
        type(bit_generator) is type(spare.bit_generator) or can_refill(bit_generator)
    ):
        stream = spare  # in use from here on, should freeing its old parts run other code
        recognise(&stream.source, &(<BitGenerator>bit_generator)._bitgen)
        stream.lock = (<BitGenerator>bit_generator).lock
        stream.bit_generator = bit_generator
        return stream
    stream = Stream(bit_generator)
    if can_refill(bit_generator):
        spare = stream
    return stream


cdef bint can_refill(bit_generator) except -1:
    """Whether its fields can be read directly, and `recognise` may give it a fast reader."""
    return type(bit_generator) in FAST_CLASSES and isinstance(bit_generator, BitGenerator)
