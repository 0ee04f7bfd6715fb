"""The callables with which `python -m stochsim profile` times a program's draws and imports.

They are compiled for two reasons. A draw may take less time than a Python wrapper does. And they
add no frame and no traceback entry, so the program's warnings and errors stay as they were.
"""

cimport cython
from cpython.exc cimport PyErr_Clear, PyErr_ExceptionMatches
from cpython.object cimport PyObject, PyTypeObject
from cpython.pythread cimport PyThread_get_thread_ident
from cpython.ref cimport Py_XDECREF
from cpython.time cimport perf_counter_ns
from libc.stdint cimport int64_t

from time import thread_time_ns


cdef extern from "Python.h":
    """
    /* Cython's own `__call__` would add a traceback entry. `field` holds the function. */
    static void call_through(PyTypeObject *type, PyObject *instance, void *field) {
        type->tp_vectorcall_offset = (char *)field - (char *)instance;
        type->tp_flags |= Py_TPFLAGS_HAVE_VECTORCALL;
        type->tp_call = PyVectorcall_Call;
    }
    static PyObject *current_frame(void) {
        PyObject *frame = (PyObject *)PyEval_GetFrame();
        return frame ? frame : Py_None;
    }
    """
    void call_through(PyTypeObject* type, object instance, void* field)
    PyObject* current_frame()
    PyObject* PyObject_Vectorcall(
        PyObject* function, PyObject** values, size_t count, PyObject* names
    )
    Py_ssize_t PyVectorcall_NARGS(size_t count)
    ctypedef struct Py_tss_t:
        pass
    int PyThread_tss_create(Py_tss_t* key)
    void* PyThread_tss_get(Py_tss_t* key)
    int PyThread_tss_set(Py_tss_t* key, void* value)


# The arguments of a call, in the vectorcall protocol, and what came of it.
cdef struct Call:
    PyObject** values
    size_t count
    PyObject* names
    PyObject* result
    bint threaded
    int64_t start, end


ctypedef PyObject* (*Vectorcall)(PyObject*, PyObject**, size_t, PyObject*) noexcept
# A function that raises is cast to this type, so that its caller may pass the error on untouched.
ctypedef int (*Step)(PyObject*, Call*) noexcept

cdef Py_tss_t drawing  # set while this thread is inside a timed call
if PyThread_tss_create(&drawing):
    raise MemoryError


@cython.final
cdef class Tally:
    """The calls of one method from one line, whose sizes are within a factor of 4."""

    cdef readonly object label, line, user_line
    cdef readonly bint threaded
    cdef readonly int64_t calls, nanoseconds, smallest, largest
    cdef public int64_t next_example


@cython.final
cdef class Recorder:
    """The tallies of a program.

    Parameters
    ----------
    is_library : callable
        Whether a file's name is not that of the user's own code.
    keep_example : callable
        Is given ``(tally, args, kwargs, result, seconds)`` for a tally's first call, and again
        when its calls reach its `next_example`.

    Attributes
    ----------
    overhead, spent : int
        Nanoseconds spent on keeping the tallies, and on that and the timed calls together.
    threaded : bool
        Whether a second thread has drawn. Calls are then timed by their thread's CPU time, since
        the wall clock also runs while they wait for the GIL.
    """

    cdef object is_library, keep_example
    cdef long first_thread
    cdef readonly dict tallies
    cdef readonly int64_t overhead, spent
    cdef public bint threaded, stopped

    def __init__(self, is_library, keep_example):
        self.is_library, self.keep_example = is_library, keep_example
        self.first_thread = PyThread_get_thread_ident()
        self.tallies = {}

    cdef tuple lines(self):
        """The calling line and, if that is a library's, the user's line that led to it."""
        frame = <object>current_frame()
        if frame is None:
            return ("<no Python caller>", 0), None
        line = frame.f_code.co_filename, frame.f_lineno
        if not self.is_library(line[0]):
            return line, line
        while frame is not None and self.is_library(frame.f_code.co_filename):
            frame = frame.f_back
        return line, None if frame is None else (frame.f_code.co_filename, frame.f_lineno)

    cdef Tally tally_of(self, label, int64_t size, bint threaded):
        cdef Tally tally
        cdef int size_class = 0
        while size >> 2 * size_class > 1:
            size_class += 1
        line, user_line = self.lines()
        key = label, line, user_line, size_class, threaded
        tally = self.tallies.get(key)
        if tally is None:
            tally = Tally()
            tally.label, tally.line, tally.user_line = label, line, user_line
            tally.threaded, tally.smallest = threaded, size
            tally = self.tallies.setdefault(key, tally)
        return tally


@cython.final
cdef class Probe:
    """Calls `original`, and adds the call to a tally, unless it is part of another timed call.

    Parameters
    ----------
    original : callable
    recorder : Recorder
    label : hashable
        Names the method in its tallies.
    array_type : type or None
        `numpy.ndarray`, which the program may never import. With None, each call has size 1.
    """

    cdef Vectorcall vectorcall
    cdef object original, label, array_type
    cdef Recorder recorder

    def __cinit__(self, original, Recorder recorder not None, label, array_type):
        self.original, self.recorder = original, recorder
        self.label, self.array_type = label, array_type
        self.vectorcall = timed_call
        call_through(<PyTypeObject*>Probe, self, &self.vectorcall)


cdef int64_t now(bint threaded) noexcept:
    return <int64_t>thread_time_ns() if threaded else perf_counter_ns()


cdef tuple arguments_of(Call* call):
    cdef Py_ssize_t count = PyVectorcall_NARGS(call.count)
    names = <tuple>call.names if call.names else ()
    values = [<object>call.values[i] for i in range(count + len(names))]
    return tuple(values[:count]), dict(zip(names, values[count:]))


cdef int64_t size_of(Call* call, array_type) except -1:
    result = <object>call.result
    if result is None and PyVectorcall_NARGS(call.count) > 1:  # `shuffle` works in place
        result = <object>call.values[1]
    if isinstance(result, array_type):
        return result.size
    return len(result) if type(result) in (list, bytes) else 1


cdef int record(PyObject* wrapper, Call* call) except -1:
    cdef Probe probe = <Probe>wrapper
    cdef Recorder recorder = probe.recorder
    cdef int64_t size = 1 if probe.array_type is None else size_of(call, probe.array_type)
    cdef Tally tally = recorder.tally_of(probe.label, size, call.threaded)
    tally.calls += 1
    tally.nanoseconds += call.end - call.start
    tally.smallest, tally.largest = min(tally.smallest, size), max(tally.largest, size)
    if tally.calls >= tally.next_example:
        args, kwargs = arguments_of(call)
        seconds = (call.end - call.start) * 1e-9
        recorder.keep_example(tally, args, kwargs, <object>call.result, seconds)
    cdef int64_t finish = now(call.threaded)
    recorder.overhead += finish - call.end
    recorder.spent += finish - call.start
    return 0


cdef PyObject* finished(Step step, PyObject* wrapper, Call* call) noexcept:
    """The call's result, after a step of bookkeeping.

    An error of that step, as at the recursion limit, is not the program's. Ctrl-C is.
    """
    if call.result and step(wrapper, call) < 0:
        if not PyErr_ExceptionMatches(Exception):
            Py_XDECREF(call.result)
            return NULL
        PyErr_Clear()
    return call.result


cdef PyObject* timed_call(
    PyObject* probe, PyObject** values, size_t count, PyObject* names
) noexcept:
    cdef PyObject* original = <PyObject*>(<Probe>probe).original
    cdef Recorder recorder = (<Probe>probe).recorder
    cdef Call call
    if recorder.stopped or PyThread_tss_get(&drawing):
        return PyObject_Vectorcall(original, values, count, names)
    if PyThread_get_thread_ident() != recorder.first_thread:
        recorder.threaded = True
    call.values, call.count, call.names, call.threaded = values, count, names, recorder.threaded
    PyThread_tss_set(&drawing, probe)
    call.start = now(call.threaded)
    call.result = PyObject_Vectorcall(original, values, count, names)
    if call.result:
        call.end = now(call.threaded)
    cdef PyObject* result = finished(<Step>record, probe, &call)
    PyThread_tss_set(&drawing, NULL)
    return result


@cython.final
cdef class Bracket:
    """Calls `original`, and then ``after(result, start)`` with an earlier reading of `clock`.

    Parameters
    ----------
    original : callable
    clock : callable
        Returns an integer.
    after : callable
        It is not called if `original` raises.
    """

    cdef Vectorcall vectorcall
    cdef object original, clock, after

    def __cinit__(self, original, clock, after):
        self.original, self.clock, self.after = original, clock, after
        self.vectorcall = bracketed_call
        call_through(<PyTypeObject*>Bracket, self, &self.vectorcall)


cdef int open_bracket(PyObject* bracket, Call* call) except -1:
    call.start = (<Bracket>bracket).clock()
    return 0


cdef int close_bracket(PyObject* bracket, Call* call) except -1:
    (<Bracket>bracket).after(<object>call.result, call.start)
    return 0


cdef PyObject* bracketed_call(
    PyObject* bracket, PyObject** values, size_t count, PyObject* names
) noexcept:
    cdef Call call
    if (<Step>open_bracket)(bracket, &call) < 0:
        return NULL
    call.result = PyObject_Vectorcall(<PyObject*>(<Bracket>bracket).original, values, count, names)
    return finished(<Step>close_bracket, bracket, &call)
