"""`FastPath`: a faster way to the result of one of NumPy's methods, and the `Proof` it needs."""

cimport cython
from cpython.object cimport Py_TYPE, PyObject_TypeCheck
from cpython.tuple cimport PyTuple_GET_ITEM, PyTuple_GET_SIZE

from stochsim._core.compat.view cimport open_view

import sys


cdef extern from "Python.h":
    int PyUnicode_Compare(PyObject* left, PyObject* right)


REQUIRED = object()  # in place of a default
cdef PyObject* required = <PyObject*>REQUIRED


@cython.final
cdef class Proof:
    """The verdict of ``check(proof)``, which runs once, when the verdict is first needed.

    Meanwhile the code under proof serves only `subject`, which `check` sets to its scratch
    generator. Other threads and signal handlers get NumPy's own method.
    """

    def __cinit__(self, check):
        self.check = check

    cdef bint settle(self, PyObject* owner) except -1:
        if self.verdict == UNTRIED:
            self.verdict = RUNNING
            try:
                self.verdict = PASSED if self.check(self) else FAILED
            # NumPy's method may work where a proof cannot, as at shutdown. Any other exception
            # comes from a signal handler, and is the caller's.
            except (ImportError, MemoryError, RecursionError):
                pass
            finally:
                self.subject = None
                if self.verdict == RUNNING:
                    self.verdict = UNTRIED
        if self.verdict == RUNNING:
            return owner == <PyObject*>self.subject
        return self.verdict == PASSED

    def passes(self):
        return self.settle(NULL)


cdef inline Py_ssize_t index_of(PyObject* name, tuple names) noexcept:
    cdef Py_ssize_t k
    for k in range(len(names)):
        if PyTuple_GET_ITEM(names, k) == name:
            return k
    for k in range(len(names)):
        if PyUnicode_Compare(PyTuple_GET_ITEM(names, k), name) == 0:
            return k
    return -1


cdef inline bint match(
    FastPath path, PyObject** arguments, PyObject** given, Py_ssize_t n, PyObject* keywords
) noexcept:
    """Put the arguments of a call in the order of the signature. False if they do not fit it."""
    cdef Py_ssize_t j, k, count = len(path.names)
    if n > path.n_positional:
        return False
    for k in range(count):
        arguments[k] = given[k] if k < n else PyTuple_GET_ITEM(path.defaults, k)
    for j in range(PyTuple_GET_SIZE(<object>keywords) if keywords != NULL else 0):
        k = index_of(PyTuple_GET_ITEM(<object>keywords, j), path.names)
        if k < n:
            return False
        arguments[k] = given[n + j]
    for k in range(n, count):
        if arguments[k] == required:
            return False
    return True


cdef class FastPath(Attempt):
    """The base of the fast paths. It matches arguments, and leaves the rest to `draw`.

    Parameters
    ----------
    layout : Layout
        That of the class whose method this is.
    signature : dict
        Each parameter's name, and its default or REQUIRED.
    n_keyword_only : int
        How many of the last parameters cannot be given by position.
    takes_dimensions : bool
        Whether the arguments are the dimensions of `size`, as in ``rand(2, 3)``.
    """

    def __init__(
        self, Layout layout not None, dict signature not None, *,
        n_keyword_only=0, takes_dimensions=False,
    ):
        if len(signature) > MAX_ARGUMENTS:
            raise ValueError(
                f"signature must have at most {<int>MAX_ARGUMENTS} parameters, got {signature}"
            )
        self.layout = layout
        self.names = tuple([sys.intern(name) for name in signature])
        self.defaults = tuple(signature.values())
        self.n_positional = len(signature) - n_keyword_only
        self.takes_dimensions = takes_dimensions

    @property
    def signature(self):
        return None if self.takes_dimensions else dict(zip(self.names, self.defaults))

    cdef object call(self, PyObject** given, Py_ssize_t n, PyObject* keywords):
        cdef PyObject* arguments[<int>MAX_ARGUMENTS]
        cdef View rng
        cdef Py_ssize_t k
        if n == 0 or self.proof is None or not self.layout.found:
            return NotImplemented
        cdef PyObject* owner = given[0]
        if Py_TYPE(<object>owner) != self.layout.type and (
            Py_TYPE(<object>owner) != self.layout.stand_in
        ):
            if self.composite or not PyObject_TypeCheck(<object>owner, self.layout.type):
                return NotImplemented
        if self.takes_dimensions:
            if keywords != NULL:
                return NotImplemented
            size = tuple([<object>given[k] for k in range(1, n)]) if n > 1 else None
            arguments[0] = <PyObject*>size
        elif not match(self, arguments, given + 1, n - 1, keywords):
            return NotImplemented
        if not holds(self.proof, owner):
            return NotImplemented
        open_view(&rng, self.layout, owner)
        # Keep these alive, should another thread give the generator new ones.
        lock, _bit_generator = <object>rng.lock, <object>rng.bit_generator
        if lock is None:  # `__init__` has not run
            return NotImplemented
        return self.draw(&rng, arguments)

    cdef object draw(self, View* rng, PyObject** arguments):
        return NotImplemented
