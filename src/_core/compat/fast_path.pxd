cimport cython
from cpython.object cimport PyObject

from stochsim._core.shortcuts.shortcut cimport Attempt
from stochsim._core.compat.view cimport Layout, View


cdef enum:
    MAX_ARGUMENTS = 8

cdef enum Verdict:
    UNTRIED
    RUNNING
    PASSED
    FAILED


@cython.final
cdef class Proof:
    cdef Verdict verdict
    cdef object check
    cdef public object subject
    cdef bint settle(self, PyObject* owner) except -1


cdef class FastPath(Attempt):
    cdef Layout layout
    cdef tuple names, defaults
    cdef Py_ssize_t n_positional
    cdef bint takes_dimensions
    # Whether NumPy's method calls others. A subclass, which may override those, is then declined.
    cdef public bint composite
    cdef public Proof proof
    # `arguments` has one for each name. Returns NotImplemented, with nothing drawn or changed,
    # for a call that is left to NumPy. That includes every call that NumPy refuses.
    cdef object draw(self, View* rng, PyObject** arguments)


cdef inline bint holds(Proof proof, PyObject* owner) except -1:
    """Whether the proved code may draw from `owner`. The first call runs the proof."""
    return proof.verdict == PASSED or proof.settle(owner)
