"""SciPy's `rvs` without its wrapper: the attempts behind `stochsim._scipy.fast_rvs`.

An attempt gives NotImplemented, before it draws, for any call that is invalid or unusual.
"""

cimport cython
cimport numpy as cnp
from cpython.dict cimport PyDict_CheckExact, PyDict_Contains, PyDict_GetItemWithError, PyDict_Next
from cpython.long cimport PyLong_CheckExact
from cpython.object cimport PyObject, PyTypeObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_CheckExact, PyTuple_New, PyTuple_SET_ITEM
from cpython.unicode cimport PyUnicode_CheckExact
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from stochsim._core.rvs.affine cimport (
    FLOATS, INTEGERS, OUTCOMES, Result, affine, affine_scalar,
)
from stochsim._core.rvs.parameters cimport (
    Domain, Number, allows, allows_all, broadcast_shape, broadcast_to, is_int64, new_float64,
    read_array, read_lengths, read_number,
)
from stochsim._core.shortcuts.shortcut cimport Attempt
from stochsim._core.driver.shape cimport Shape, as_tuple, fits

import sys

import numpy as np

from stochsim._core.shortcuts.shortcut import Shortcut

cnp.import_array()


cdef extern from "Python.h":
    """
    #define version_of(type) (((PyTypeObject*)(type))->tp_version_tag)
    """
    unsigned int version_of(object kind)  # it changes with the class or a base; 0 is unknown
    PyObject* class_attribute "_PyType_Lookup"(PyTypeObject* kind, object name)
    object PyObject_Vectorcall(object, PyObject** args, size_t count, PyObject* names)
    object attributes_of "PyObject_GenericGetDict"(object, void*)
    PyObject** items_of "PySequence_Fast_ITEMS"(tuple items)
    bint PyMethod_Check(PyObject*)
    PyObject* PyMethod_GET_FUNCTION(PyObject*)
    bint PyFunction_Check(PyObject*)
    PyObject* PyFunction_GET_MODULE(PyObject*)


cdef enum:
    MOST_SHAPES = 4
    MOST_ARGUMENTS = MOST_SHAPES + 4

# The arguments of a call, borrowed, in the order: shapes, loc, scale if any, size, random_state.
# A missing shape is None, which no domain allows. Since Python code could change a frozen
# distribution's keywords, they are all read or held before any runs.
ctypedef PyObject* Given

cdef tuple GENERATORS = (np.random.RandomState, np.random.Generator)
cdef tuple DRAW_KEYWORDS = ("size", "random_state")
cdef object LEGACY_MODULE = np.random
cdef object UNIT_SCALE = np.array(1)


cdef inline bint is_one_of(object item, tuple items) noexcept:
    """By identity, which is much quicker to refute than equality."""
    cdef Py_ssize_t k
    for k in range(len(items)):
        if items_of(items)[k] == <PyObject*>item:
            return True
    return False


cdef inline bint is_seed(object source) noexcept:
    return PyLong_CheckExact(source) or is_int64(source) or source is LEGACY_MODULE


cdef object as_array(Number number):
    return np.array(number.value).astype(np.int64 if number.is_integer else np.float64)


cdef inline object call_draw(draw, dist, tuple shapes, size, rng):
    """draw(dist, *shapes, size=size, random_state=rng), with no tuple or dict made."""
    cdef (PyObject*)[MOST_SHAPES + 3] args
    cdef Py_ssize_t k, n = len(shapes)
    args[0], args[n + 1], args[n + 2] = <PyObject*>dist, <PyObject*>size, <PyObject*>rng
    for k in range(n):
        args[1 + k] = items_of(shapes)[k]
    return PyObject_Vectorcall(draw, args, n + 1, <PyObject*>DRAW_KEYWORDS)


cdef inline object call_quantile(quantile, dist, u, tuple shapes):
    """quantile(dist, u, *shapes), likewise."""
    cdef (PyObject*)[MOST_SHAPES + 2] args
    cdef Py_ssize_t k, n = len(shapes)
    args[0], args[1] = <PyObject*>dist, <PyObject*>u
    for k in range(n):
        args[2 + k] = items_of(shapes)[k]
    return PyObject_Vectorcall(quantile, args, n + 2, NULL)


@cython.final
cdef class Family:
    """The fast path of one of SciPy's classes of distribution.

    Parameters
    ----------
    dist : rv_generic
        An instance, from which the names of the shapes and the class's methods are taken.
    row : Row
        The domains of its parameters, and how it makes a single draw.
    wrapper : Wrapper
        What all families share.
    """

    cdef:
        object kind, shape_names, requirement, draw, draw_one, quantile, replay, check_random_state
        tuple method_names, methods, defaults, plain_generators
        unsigned int checked_version
        dict positions  # of the arguments, by name
        Py_ssize_t n_shapes, n_parameters, n_arguments
        Domain[MOST_SHAPES + 2] domains
        Result result

    def __init__(self, dist, row, wrapper):
        self.kind, self.shape_names = type(dist), dist.shapes
        is_discrete = isinstance(dist, wrapper.discrete)
        self.method_names = ("rvs", *wrapper.inner_methods)
        base = wrapper.discrete if is_discrete else wrapper.generic
        self.methods = (
            (self.kind, "rvs", wrapper.originals[base]),
            (wrapper.generic, "rvs", wrapper.originals[wrapper.generic]),
            *[(self.kind, name, getattr(self.kind, name)) for name in wrapper.inner_methods],
        )
        self.requirement, self.draw = row.requirement, self.kind._rvs
        self.draw_one = self.draw if row.draw_one is True else row.draw_one or None
        self.quantile = self.kind._ppf if self.draw_one is wrapper.generic._rvs else None
        self.replay, self.check_random_state = wrapper.replay, wrapper.check_random_state
        self.plain_generators = wrapper.plain_generators

        defaults = dict.fromkeys((dist.shapes or "").replace(",", " ").split())
        self.n_shapes = len(defaults)
        if not self.n_shapes == len(row.shapes) <= MOST_SHAPES:
            raise ValueError(f"dist must have {len(row.shapes)} shapes, got {dist.shapes!r}")
        if is_discrete:
            self.result = OUTCOMES if isinstance(dist, wrapper.tabulated) else INTEGERS
            defaults.update(loc=0)
        else:
            self.result = FLOATS
            defaults.update(loc=0, scale=1)
        self.n_parameters = len(defaults)
        defaults.update(size=None, random_state=None)
        self.positions = {sys.intern(name): k for k, name in enumerate(defaults)}
        self.defaults, self.n_arguments = tuple(defaults.values()), len(defaults)
        for k, domain in enumerate([*row.shapes, *wrapper.loc_and_scale]):
            self.domains[k] = Domain(domain.low, domain.high, domain.whole, domain.integer_type)

    cdef bint class_is_unchanged(self) except -1:
        """Whether each method that a call would pass through is still SciPy's."""
        cdef PyObject* found
        if self.checked_version and self.checked_version == version_of(self.kind):
            return True
        for kind, name, expected in self.methods:
            found = class_attribute(<PyTypeObject*>kind, name)
            method = <object>found if found else None
            if (method.original if type(method) is Shortcut else method) is not expected:
                return False
        self.checked_version = version_of(self.kind)
        return True

    cdef bint instance_is_unchanged(self, dist) except -1:
        """Whether it has no method of its own, and names its shapes as SciPy's instance does."""
        cdef dict attributes = attributes_of(dist, NULL)
        for name in self.method_names:
            if PyDict_Contains(attributes, name):
                return False
        # SciPy compiles each instance's parser from the names of its shapes, outside any module.
        cdef PyObject* parser = PyDict_GetItemWithError(attributes, "_parse_args_rvs")
        if not (parser and PyMethod_Check(parser)):
            return False
        parser = PyMethod_GET_FUNCTION(parser)
        if not PyFunction_Check(parser) or PyFunction_GET_MODULE(parser):
            return False
        names = attributes.get("shapes")
        return names is self.shape_names or names == self.shape_names

    cdef void bind_defaults(self, Given* given) noexcept:
        memcpy(given, items_of(self.defaults), self.n_arguments * sizeof(Given))

    cdef bint bind_keyword(
        self, Given* given, Py_ssize_t first, Py_ssize_t stop, PyObject* name, PyObject* value
    ) except -1:
        """Put the value in its place, if that is within given[first:stop]."""
        if not PyUnicode_CheckExact(<object>name):
            return False
        cdef PyObject* found = PyDict_GetItemWithError(self.positions, <object>name)
        cdef Py_ssize_t position = <object>found if found else -1
        if not first <= position < stop:
            return False
        given[position] = value
        return True

    cdef bint bind(
        self, Given* given, Py_ssize_t first, PyObject** arguments, Py_ssize_t n, PyObject* keywords
    ) except -1:
        """Put the arguments of a vectorcall into given[first:], if Python would accept them."""
        cdef Py_ssize_t k
        if first + n > self.n_arguments:
            return False
        for k in range(n):
            given[first + k] = arguments[k]
        for k in range(len(<tuple>keywords) if keywords else 0):
            if not self.bind_keyword(
                given, first + n, self.n_arguments, items_of(<tuple>keywords)[k], arguments[n + k]
            ):
                return False
        return True

    cdef object generator(self, source):
        """The generator for a seed or for `numpy.random`, or None. Seeding is slow: do it last."""
        if not is_seed(source):
            return source
        try:
            return self.check_random_state(source)
        except ValueError:  # a seed out of range
            return None

    cdef object rvs(self, dist, const Given* given):
        cdef Number[MOST_SHAPES + 2] numbers
        cdef Py_ssize_t k
        size, source = <object>given[self.n_parameters], <object>given[self.n_parameters + 1]
        cdef bint is_given = source is not None
        if source is None:
            source = dist._random_state
        if not (is_one_of(type(source), self.plain_generators) or (is_given and is_seed(source))):
            # A subclass may be a user's, whose methods must get SciPy's very arguments.
            if isinstance(source, GENERATORS):
                return self.rvs_by_arrays(dist, given, size, source)
            return NotImplemented
        if self.draw_one is None or not (size is None or (PyTuple_CheckExact(size) and not size)):
            return self.rvs_by_arrays(dist, given, size, source)
        numbers[self.n_shapes + 1] = Number(1, True)
        for k in range(self.n_parameters):
            if not read_number(<object>given[k], &numbers[k]):
                return self.rvs_by_arrays(dist, given, size, source)
            if not allows(&self.domains[k], numbers[k]):
                return NotImplemented
        return self.rvs_by_scalars(dist, numbers, source)

    cdef object rvs_by_scalars(self, dist, const Number* numbers, source):
        """One draw, with no array made. The parameters lie in their domains."""
        cdef Py_ssize_t k
        cdef tuple shapes = PyTuple_New(self.n_shapes)
        for k in range(self.n_shapes):
            if self.domains[k].integer_type:
                shape = <int64_t>numbers[k].value
            else:
                shape = new_float64(numbers[k].value)  # so that overflow warns, as in an array
            Py_INCREF(shape)
            PyTuple_SET_ITEM(shapes, k, shape)
        if self.requirement is not None and not self.requirement(*shapes):
            return NotImplemented
        rng = self.generator(source)
        if rng is None:
            return NotImplemented
        if self.quantile is None:
            drawn = call_draw(self.draw_one, dist, shapes, None, rng)
        else:
            drawn = call_quantile(self.quantile, dist, rng.uniform(), shapes)
        cdef Number loc = numbers[self.n_shapes], scale = numbers[self.n_shapes + 1]
        value = affine_scalar(drawn, loc, scale.value, self.result)
        if value is not None:
            return value
        return self.replay([drawn], as_array(loc), as_array(scale), (), self.result == INTEGERS)

    cdef object rvs_by_arrays(self, dist, const Given* given, given_size, source):
        """Call the class's `_rvs` with the arguments that SciPy's wrapper would give it."""
        cdef Shape shape, size
        cdef Py_ssize_t k
        cdef bint has_axes = False
        cdef list arrays = [<object>given[k] for k in range(self.n_parameters)]
        for k in reversed(range(self.n_parameters)):  # first `scale`, as zero is declined
            array = read_array(arrays[k])
            if array is None or not allows_all(&self.domains[k], array):
                return NotImplemented
            has_axes |= (<cnp.ndarray>array).ndim > 0
            arrays[k] = array
        if self.result != FLOATS:
            arrays.append(UNIT_SCALE)
        if not broadcast_shape(arrays, &shape):
            return NotImplemented
        cdef list parameters = arrays
        if has_axes:
            parameters = [broadcast_to(array, &shape) for array in arrays]
        if given_size is None:
            size = shape
        elif not (read_lengths(given_size, &size) and fits(&size, parameters[0])):
            return NotImplemented

        # The arithmetic is quicker on a scalar than on a view that repeats it.
        loc, scale = arrays[self.n_shapes], arrays[self.n_shapes + 1]
        if (<cnp.ndarray>loc).ndim:
            loc = parameters[self.n_shapes]
        if (<cnp.ndarray>scale).ndim:
            scale = parameters[self.n_shapes + 1]
        if has_axes and shape.ndim == 0:  # SciPy drops an axis by indexing, which gives scalars
            parameters = [parameter[()] for parameter in parameters]
        shapes = tuple(parameters[:self.n_shapes])
        if self.requirement is not None and np.count_nonzero(~self.requirement(*shapes)):
            return NotImplemented
        rng = self.generator(source)
        if rng is None:
            return NotImplemented

        lengths = as_tuple(&size)
        drawn = call_draw(self.draw, dist, shapes, lengths, rng)
        values = affine(drawn, loc, scale, &size, self.result)
        if values is not None:
            return values
        loc, scale = parameters[self.n_shapes], parameters[self.n_shapes + 1]
        handed_over, drawn = [drawn], None
        return self.replay(handed_over, loc, scale, lengths, self.result == INTEGERS)


cdef Family family_of(dist, dict families):
    """The distribution's fast path, or None.

    `families` has a `Family` for each class that has a fast path. A function in its place is called
    with no arguments on the class's first use, and must replace or remove itself.
    """
    found = families.get(type(dist))
    if found is not None and type(found) is not Family:
        found()
        found = families.get(type(dist))
    if type(found) is not Family:
        return None
    cdef Family family = <Family>found
    return family if family.class_is_unchanged() and family.instance_is_unchanged(dist) else None


@cython.final
cdef class UnfrozenAttempt(Attempt):
    """The attempt for `rv_discrete.rvs` if `is_discrete`, and otherwise for `rv_generic.rvs`."""

    cdef dict families
    cdef bint is_discrete

    def __init__(self, dict families not None, bint is_discrete):
        self.families, self.is_discrete = families, is_discrete

    cdef object call(self, PyObject** arguments, Py_ssize_t n, PyObject* keywords):
        cdef Given[MOST_ARGUMENTS] given
        cdef Family family = family_of(<object>arguments[0], self.families) if n else None
        if family is None or self.is_discrete == (family.result == FLOATS):
            return NotImplemented
        family.bind_defaults(given)
        # `random_state`, the last, is keyword-only.
        if n - 1 < family.n_arguments and family.bind(given, 0, arguments + 1, n - 1, keywords):
            return family.rvs(<object>arguments[0], given)
        return NotImplemented


@cython.final
cdef class FrozenAttempt(Attempt):
    """The attempt for `rv_frozen.rvs`. It reads the parameters each time, as they may change."""

    cdef dict families
    cdef tuple frozen_classes

    def __init__(self, dict families not None, tuple frozen_classes not None):
        self.families, self.frozen_classes = families, frozen_classes

    cdef object call(self, PyObject** arguments, Py_ssize_t n, PyObject* keywords):
        cdef Given[MOST_ARGUMENTS] given
        cdef PyObject* name
        cdef PyObject* value
        if n == 0 or not is_one_of(type(<object>arguments[0]), self.frozen_classes):
            return NotImplemented
        frozen = <object>arguments[0]
        dist, args, named = frozen.dist, frozen.args, frozen.kwds
        cdef Family family = family_of(dist, self.families)
        if family is None or not (PyTuple_CheckExact(args) and PyDict_CheckExact(named)):
            return NotImplemented
        cdef Py_ssize_t cursor = 0, n_args = len(<tuple>args), stop = family.n_parameters
        if n_args > stop:
            return NotImplemented
        family.bind_defaults(given)
        family.bind(given, 0, items_of(<tuple>args), n_args, NULL)
        while PyDict_Next(named, &cursor, &name, &value):
            if not family.bind_keyword(given, n_args, stop, name, value):
                return NotImplemented
        if not family.bind(given, stop, arguments + 1, n - 1, keywords):
            return NotImplemented
        return family.rvs(dist, given)
