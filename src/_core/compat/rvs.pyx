"""SciPy's `rvs` without its wrapper: the attempts behind `stochsim._scipy.fast_rvs`.

An attempt gives NotImplemented, before it draws, for any call that is invalid or unusual.
"""

cimport cython
cimport numpy as cnp
from cpython.dict cimport PyDict_CheckExact, PyDict_Contains, PyDict_GetItemWithError
from cpython.long cimport PyLong_CheckExact
from cpython.object cimport PyObject, PyTypeObject
from cpython.tuple cimport PyTuple_CheckExact
from libc.stdint cimport int64_t

from stochsim._core.compat.rvs_affine cimport (
    FLOATS, INTEGERS, OUTCOMES, Result, affine, affine_scalar,
)
from stochsim._core.compat.rvs_parameters cimport (
    Domain, Number, allows, allows_all, broadcast_shape, broadcast_to, is_int64, new_float64,
    read_array, read_lengths, read_number,
)
from stochsim._core.compat.shortcut cimport Attempt
from stochsim._core.driver.shape cimport Shape, as_tuple, fits

import numpy as np

from stochsim._core.compat.shortcut import Shortcut

cnp.import_array()


cdef extern from "Python.h":
    PyObject* class_attribute "_PyType_Lookup"(PyTypeObject*, object name)
    object PyObject_Vectorcall(object, PyObject** args, size_t count, PyObject* names)
    object attributes_of "PyObject_GenericGetDict"(object, void*)
    PyObject** items_of "PySequence_Fast_ITEMS"(tuple items)
    bint PyMethod_Check(PyObject*)
    PyObject* PyMethod_GET_FUNCTION(PyObject*)
    bint PyFunction_Check(PyObject*)
    PyObject* PyFunction_GET_MODULE(PyObject*)


cdef enum:
    MOST_SHAPES = 4

cdef object MISSING = object()
cdef tuple GENERATORS = (np.random.RandomState, np.random.Generator)
cdef tuple DRAW_KEYWORDS = ("size", "random_state")
cdef object LEGACY_MODULE = np.random
cdef object UNIT_SCALE = np.array(1)


cdef inline PyObject* method_of(object kind, object name) noexcept:
    return class_attribute(<PyTypeObject*>kind, name)


cdef inline bint is_one_of(object item, tuple items) noexcept:
    """By identity, which is much quicker to refute than equality."""
    cdef Py_ssize_t k
    for k in range(len(items)):
        if items_of(items)[k] == <PyObject*>item:
            return True
    return False


cdef inline bint is_seed(object source) noexcept:
    return PyLong_CheckExact(source) or is_int64(source) or source is LEGACY_MODULE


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
        object kind, shape_names, requirement, draw, draw_one, replay, check_random_state
        tuple methods, plain_generators
        dict positions  # by name, in the order: shapes, loc, scale if any, size, random_state
        list defaults
        Py_ssize_t n_shapes, n_parameters
        Domain[MOST_SHAPES + 2] domains
        Result result

    def __init__(self, dist, row, wrapper):
        self.kind, self.shape_names = type(dist), dist.shapes
        self.methods = tuple((name, getattr(self.kind, name)) for name in wrapper.inner_methods)
        self.requirement, self.draw = row.requirement, self.kind._rvs
        self.draw_one = self.draw if row.draw_one is True else row.draw_one or None
        self.replay, self.check_random_state = wrapper.replay, wrapper.check_random_state
        self.plain_generators = wrapper.plain_generators

        defaults = dict.fromkeys((dist.shapes or "").replace(",", " ").split(), MISSING)
        self.n_shapes = len(defaults)
        if not self.n_shapes == len(row.shapes) <= MOST_SHAPES:
            raise ValueError(f"dist must have {len(row.shapes)} shapes, got {dist.shapes!r}")
        if isinstance(dist, wrapper.discrete):
            self.result = OUTCOMES if isinstance(dist, wrapper.tabulated) else INTEGERS
            defaults.update(loc=0)
        else:
            self.result = FLOATS
            defaults.update(loc=0, scale=1)
        self.n_parameters = len(defaults)
        defaults.update(size=None, random_state=None)
        self.positions = {name: k for k, name in enumerate(defaults)}
        self.defaults = list(defaults.values())
        for k, domain in enumerate([*row.shapes, *wrapper.loc_and_scale]):
            self.domains[k] = Domain(domain.low, domain.high, domain.whole, domain.integer_type)

    cdef bint is_unchanged(self, dist) except -1:
        """Whether neither the instance nor its class replaces a method that `rvs` would call."""
        cdef dict attributes = attributes_of(dist, NULL)
        cdef tuple method
        for method in self.methods:
            if method_of(self.kind, method[0]) != <PyObject*>method[1]:
                return False
            if PyDict_Contains(attributes, method[0]):
                return False
        # SciPy compiles each instance's parser from the names of its shapes, outside any module.
        cdef PyObject* parser = PyDict_GetItemWithError(attributes, "_parse_args_rvs")
        if not (parser and PyMethod_Check(parser)):
            return False
        parser = PyMethod_GET_FUNCTION(parser)
        if not PyFunction_Check(parser) or PyFunction_GET_MODULE(parser):
            return False
        return not PyDict_Contains(attributes, "rvs") and dist.shapes == self.shape_names

    cdef bint bind_keyword(
        self, list given, Py_ssize_t first, Py_ssize_t stop, name, value
    ) except -1:
        """Put the value in its place, if that is within given[first:stop]."""
        cdef PyObject* position = PyDict_GetItemWithError(self.positions, name)
        if not (position and first <= <Py_ssize_t><object>position < stop):
            return False
        given[<Py_ssize_t><object>position] = value
        return True

    cdef bint bind(
        self, list given, Py_ssize_t first, PyObject** arguments, Py_ssize_t n, PyObject* keywords
    ) except -1:
        """Put the arguments of a vectorcall into given[first:], if Python would accept them."""
        cdef Py_ssize_t k
        if first + n > len(given):
            return False
        for k in range(n):
            given[first + k] = <object>arguments[k]
        for k in range(len(<tuple>keywords) if keywords else 0):
            name, value = (<tuple>keywords)[k], <object>arguments[n + k]
            if not self.bind_keyword(given, first + n, len(given), name, value):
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

    cdef object rvs(self, dist, list given):
        cdef Number[MOST_SHAPES + 2] numbers
        cdef Py_ssize_t k
        size, source = given[self.n_parameters], given[self.n_parameters + 1]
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
            if not read_number(given[k], &numbers[k]):
                return self.rvs_by_arrays(dist, given, size, source)
            if not allows(&self.domains[k], numbers[k]):
                return NotImplemented
        return self.rvs_by_scalars(dist, given, numbers, source)

    cdef object rvs_by_scalars(self, dist, list given, const Number* numbers, source):
        """One draw, with no array made. The parameters lie in their domains."""
        cdef Py_ssize_t k
        cdef list shapes = [
            <int64_t>numbers[k].value if self.domains[k].integer_type
            else new_float64(numbers[k].value)
            for k in range(self.n_shapes)
        ]
        if self.requirement is not None and not self.requirement(*shapes):
            return NotImplemented
        rng = self.generator(source)
        if rng is None:
            return NotImplemented
        drawn = self.call_draw(self.draw_one, dist, shapes, None, rng)
        value = affine_scalar(
            drawn, numbers[self.n_shapes], numbers[self.n_shapes + 1].value, self.result
        )
        if value is not None:
            return value
        loc = np.array(given[self.n_shapes])
        scale = np.array(given[self.n_shapes + 1]) if self.result == FLOATS else UNIT_SCALE
        return self.replay([drawn], loc, scale, (), self.result == INTEGERS)

    cdef object rvs_by_arrays(self, dist, list given, given_size, source):
        """Call the class's `_rvs` with the arguments that SciPy's wrapper would give it."""
        cdef Shape shape, size
        cdef Py_ssize_t k
        cdef bint has_axes = False
        cdef list arrays = given[:self.n_parameters]
        for k in reversed(range(self.n_parameters)):  # first `scale`, as zero is declined
            array = read_array(given[k])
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
        shapes = parameters[:self.n_shapes]
        if self.requirement is not None and np.count_nonzero(~self.requirement(*shapes)):
            return NotImplemented
        rng = self.generator(source)
        if rng is None:
            return NotImplemented

        lengths = as_tuple(&size)
        drawn = self.call_draw(self.draw, dist, shapes, lengths, rng)
        values = affine(drawn, loc, scale, &size, self.result)
        if values is not None:
            return values
        loc, scale = parameters[self.n_shapes], parameters[self.n_shapes + 1]
        handed_over, drawn = [drawn], None
        return self.replay(handed_over, loc, scale, lengths, self.result == INTEGERS)

    cdef object call_draw(self, draw, dist, list shapes, size, rng):
        """draw(dist, *shapes, size=size, random_state=rng), with no tuple or dict made."""
        cdef (PyObject*)[MOST_SHAPES + 3] args
        cdef Py_ssize_t k, n = len(shapes)
        args[0] = <PyObject*>dist
        for k in range(n):
            args[1 + k] = <PyObject*>shapes[k]
        args[n + 1], args[n + 2] = <PyObject*>size, <PyObject*>rng
        return PyObject_Vectorcall(draw, args, n + 1, <PyObject*>DRAW_KEYWORDS)


cdef class RvsAttempt(Attempt):
    """What the attempts for frozen and unfrozen distributions share.

    Parameters
    ----------
    wrapper : Wrapper
        What all families share.
    families : dict
        A `Family` for each class that has a fast path. A function in its place is called with no
        arguments on the class's first use, and must replace or remove itself.
    """

    cdef:
        object generic_class
        tuple originals
        dict families

    def __init__(self, wrapper, dict families not None):
        self.generic_class, self.originals = wrapper.generic, tuple(wrapper.originals.values())
        self.families = families

    cdef Family family_of(self, dist):
        """Its fast path, or None."""
        found = self.families.get(type(dist))
        if found is not None and type(found) is not Family:
            found()
            found = self.families.get(type(dist))
        if type(found) is not Family or not (<Family>found).is_unchanged(dist):
            return None
        # The `rvs` of a discrete distribution calls that of its base class.
        if (<Family>found).result != FLOATS and not self.has_scipys_rvs(self.generic_class):
            return None
        return <Family>found

    cdef bint has_scipys_rvs(self, kind) except -1:
        cdef PyObject* found = method_of(kind, "rvs")
        if not found:
            return False
        method = <object>found
        return is_one_of(method.original if type(method) is Shortcut else method, self.originals)


@cython.final
cdef class UnfrozenAttempt(RvsAttempt):
    """The attempt for `rv_discrete.rvs` if `is_discrete`, and otherwise for `rv_generic.rvs`."""

    cdef bint is_discrete

    def __init__(self, wrapper, families, bint is_discrete):
        super().__init__(wrapper, families)
        self.is_discrete = is_discrete

    cdef object call(self, PyObject** arguments, Py_ssize_t n, PyObject* keywords):
        cdef Family family = self.family_of(<object>arguments[0]) if n else None
        if family is None or self.is_discrete == (family.result == FLOATS):
            return NotImplemented
        cdef list given = family.defaults[:]
        # `random_state`, the last, is keyword-only.
        if n - 1 < len(given) and family.bind(given, 0, arguments + 1, n - 1, keywords):
            return family.rvs(<object>arguments[0], given)
        return NotImplemented


@cython.final
cdef class FrozenAttempt(RvsAttempt):
    """The attempt for `rv_frozen.rvs`. It reads the parameters each time, as they may change."""

    cdef tuple frozen_classes

    def __init__(self, wrapper, families):
        super().__init__(wrapper, families)
        self.frozen_classes = wrapper.frozen

    cdef object call(self, PyObject** arguments, Py_ssize_t n, PyObject* keywords):
        if n == 0 or not is_one_of(type(<object>arguments[0]), self.frozen_classes):
            return NotImplemented
        frozen = <object>arguments[0]
        dist, args, named = frozen.dist, frozen.args, frozen.kwds
        cdef Family family = self.family_of(dist)
        if family is None or not self.has_scipys_rvs(family.kind):
            return NotImplemented
        cdef Py_ssize_t stop = family.n_parameters
        if not (PyTuple_CheckExact(args) and PyDict_CheckExact(named) and len(args) <= stop):
            return NotImplemented
        cdef list given = family.defaults[:]
        family.bind(given, 0, items_of(args), len(args), NULL)
        for name, value in (<dict>named).items():
            if not family.bind_keyword(given, len(args), stop, name, value):
                return NotImplemented
        if not family.bind(given, stop, arguments + 1, n - 1, keywords):
            return NotImplemented
        return family.rvs(dist, given)
