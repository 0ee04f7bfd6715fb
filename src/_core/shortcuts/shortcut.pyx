"""`Shortcut`: a method that tries a faster way, and otherwise calls the method it replaces.

It is written against the vectorcall protocol, so that a call that falls back passes the caller's
own arguments on, costs a few nanoseconds more, and leaves no frame in a traceback or a warning.
"""

cimport cython
from cpython.object cimport PyTypeObject
from cpython.ref cimport Py_INCREF
from cpython.type cimport PyType_Modified


cdef extern from "Python.h":
    """
    static void ss_enable_vectorcall(PyTypeObject *type, Py_ssize_t offset)
    {
        type->tp_vectorcall_offset = offset;
        type->tp_call = PyVectorcall_Call;
        type->tp_flags |= Py_TPFLAGS_HAVE_VECTORCALL | Py_TPFLAGS_METHOD_DESCRIPTOR;
    }

    #define ss_type_dict(type) (((PyTypeObject *)(type))->tp_dict)
    """
    void enable_vectorcall "ss_enable_vectorcall"(PyTypeObject* type, Py_ssize_t offset)
    PyObject* type_dict "ss_type_dict"(PyObject* type)
    PyObject* Py_NotImplemented
    Py_ssize_t PyVectorcall_NARGS(size_t flagged)
    # Declared without `except`, so that Cython adds nothing to the traceback.
    PyObject* PyObject_Vectorcall(
        PyObject* function, PyObject** arguments, size_t flagged, PyObject* keywords
    )
    ctypedef PyObject* (*Vectorcall "vectorcallfunc")(
        PyObject* function, PyObject** arguments, size_t flagged, PyObject* keywords
    ) noexcept
    Vectorcall PyVectorcall_Function(object function)
    void Py_DecRef(PyObject* item)
    object PyMethod_New(object function, object instance)
    PyObject** items_of "PySequence_Fast_ITEMS"(tuple items)


cdef class Attempt:
    """A compiled attempt for a `Shortcut`, which is called without Python's argument handling."""

    cdef object call(self, PyObject** arguments, Py_ssize_t n, PyObject* keywords):
        return NotImplemented

    def __call__(self, *args, **kwargs):
        cdef tuple values = (*args, *kwargs.values()), names = tuple(kwargs)
        return self.call(items_of(values), len(args), <PyObject*>names if names else NULL)


# Through this type, an exception passes as NULL, which `call_shortcut` hands on.
ctypedef PyObject* (*RawCall)(
    PyObject* attempt, PyObject** arguments, Py_ssize_t n, PyObject* keywords
) noexcept


cdef PyObject* call_attempt(
    PyObject* attempt, PyObject** arguments, Py_ssize_t n, PyObject* keywords
) except NULL:
    result = (<Attempt>attempt).call(arguments, n, keywords)
    Py_INCREF(result)
    return <PyObject*>result


cdef inline PyObject* call_original(
    PyObject* shortcut, PyObject** arguments, size_t flagged, PyObject* keywords
) noexcept:
    cdef PyObject* original = <PyObject*>(<Shortcut>shortcut).original
    cdef Vectorcall direct = (<Shortcut>shortcut).original_vectorcall
    if direct == NULL:
        return PyObject_Vectorcall(original, arguments, flagged, keywords)
    return direct(original, arguments, flagged, keywords)


cdef PyObject* call_shortcut(
    PyObject* shortcut, PyObject** arguments, size_t flagged, PyObject* keywords
) noexcept:
    cdef PyObject* attempt = <PyObject*>(<Shortcut>shortcut).attempt
    cdef PyObject* result
    if not (<Shortcut>shortcut).is_compiled:
        result = PyObject_Vectorcall(attempt, arguments, flagged, keywords)
    elif (<Attempt>attempt).is_idle:
        return call_original(shortcut, arguments, flagged, keywords)
    else:
        result = (<RawCall>call_attempt)(attempt, arguments, PyVectorcall_NARGS(flagged), keywords)
    if result != Py_NotImplemented:
        return result
    Py_DecRef(result)
    return call_original(shortcut, arguments, flagged, keywords)


cdef object unwrapped(method):
    while type(method) is Shortcut:
        method = (<Shortcut>method).original
    return method


@cython.final
@cython.no_gc_clear
cdef class Shortcut:
    # A method that calls `attempt` and, if that returns NotImplemented, `original`.
    #
    # It passes for the original: it has the same name, docstring and signature, and is equal to
    # it. Its bound methods then equal the original's, which is how numba recognises them.

    cdef void* vectorcall
    cdef readonly object original, attempt
    cdef Vectorcall original_vectorcall  # NULL if it has none
    cdef bint is_compiled
    cdef object __weakref__

    def __cinit__(self, original, attempt):
        self.vectorcall = <void*>call_shortcut
        self.original, self.attempt = original, attempt
        self.original_vectorcall = PyVectorcall_Function(original)
        self.is_compiled = isinstance(attempt, Attempt)

    def __get__(self, instance, owner):
        return self if instance is None else PyMethod_New(self, instance)

    def __getattr__(self, name):
        return getattr(self.original, name)

    @property
    def __doc__(self):
        return self.original.__doc__

    @property
    def __class__(self):
        """For `inspect.isfunction`, on which `unittest.mock`'s autospec relies."""
        return self.original.__class__

    @property
    def __wrapped__(self):
        return self.original

    def __repr__(self):
        return repr(self.original)

    def __eq__(self, other):
        return True if unwrapped(self) == unwrapped(other) else NotImplemented

    def __hash__(self):
        return hash(self.original)

    def __reduce__(self):
        """By the original's name, so that the pickle loads without stochsim."""
        from pkgutil import resolve_name

        original = unwrapped(self)
        module = getattr(original, "__objclass__", original).__module__
        return resolve_name, (f"{module}:{original.__qualname__}",)


cdef int make_callable(Shortcut example) except -1:
    enable_vectorcall(
        <PyTypeObject*>Shortcut, <char*>&example.vectorcall - <char*><PyObject*>example
    )
    return 0


make_callable(Shortcut(None, None))


cdef dict attributes_of(cls):
    if not isinstance(cls, type) or type_dict(<PyObject*>cls) == NULL:
        raise TypeError(f"cls must be a class that is not built in, got {cls!r}")
    return <dict>type_dict(<PyObject*>cls)


def set_class_attribute(cls, str name not None, value):
    """``setattr(cls, name, value)``, even on an extension type. Not for special methods."""
    cdef dict attributes = attributes_of(cls)
    replaced = attributes.get(name)  # the type's caches borrow it until they are cleared
    attributes[name] = value
    PyType_Modified(<type>cls)
    del replaced


def delete_class_attribute(cls, str name not None):
    """``delattr(cls, name)``, even on an extension type."""
    removed = attributes_of(cls).pop(name)
    PyType_Modified(<type>cls)
    del removed
