"""`Stream`: a BitGenerator, with its fast reader, lock and thread count looked up once."""

cimport cython
from cpython.ref cimport Py_INCREF

from stochsim._core.bitgen.reader cimport connect

import operator
import os
from types import MemberDescriptorType


cdef extern from "structmember.h":
    ctypedef struct PyMemberDef:
        Py_ssize_t offset
    ctypedef struct PyMemberDescrObject:
        PyMemberDef* d_member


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
