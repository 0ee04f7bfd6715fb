"""When a short draw need not take the BitGenerator's lock, which is a third of its cost.

A thread can start to draw only after `acquire` has returned, which needs the GIL. So if nobody
holds the lock, a draw that keeps the GIL throughout is as exclusive as one that takes the lock.
"""

from cpython.object cimport PyTypeObject
from cpython.tuple cimport PyTuple_GET_ITEM

from numpy.random import MT19937, PCG64, PCG64DXSM, SFC64, Philox


cdef extern from "Python.h":
    """
    #ifdef Py_GIL_DISABLED
    #define SS_HAS_GIL 0
    #else
    #define SS_HAS_GIL 1
    #endif
    """
    const bint HAS_GIL "SS_HAS_GIL"


# These run no Python code, which could give up the GIL in the middle of a draw.
cdef tuple KINDS = (PCG64, MT19937, PCG64DXSM, Philox, SFC64)


cdef bytes contents(lock):
    return (<char*><PyObject*>lock)[:type(lock).__basicsize__]


def find_count(lock):
    """The offset of the byte that counts how often an idle lock is acquired, or 0."""
    seen = [contents(lock)]
    depth = 0
    while depth < 2 and lock.acquire(blocking=False):  # twice if it is re-entrant
        depth += 1
        seen.append(contents(lock))
    for _ in range(depth):
        lock.release()
    seen.append(contents(lock))
    expected = (*range(depth + 1), 0)
    found = [
        offset for offset, values in enumerate(zip(*seen))
        if values == expected and offset >= sizeof(PyObject)
    ]
    return found[0] if depth and len(found) == 1 else 0


cdef object example = PCG64(0).lock  # which keeps its type alive
cdef PyTypeObject* lock_type = (<PyObject*>example).ob_type
cdef Py_ssize_t count_offset = find_count(example) if HAS_GIL else 0


cdef bint may_skip_lock(PyObject* bit_generator, PyObject* lock) noexcept:
    """The answer holds until the GIL is next released, or Python code runs."""
    cdef Py_ssize_t k
    if count_offset and lock.ob_type == lock_type and (<char*>lock)[count_offset] == 0:
        for k in range(len(KINDS)):
            if <PyObject*>bit_generator.ob_type == PyTuple_GET_ITEM(KINDS, k):
                return True
    return False
