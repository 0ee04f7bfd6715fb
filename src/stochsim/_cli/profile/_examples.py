"""Copies of a few calls from each tally, to be replayed.

A copy is a pickle, so it has a generator and arrays of its own, and keeps none of the program's
objects alive. Large calls are scaled down first.
"""

from __future__ import annotations

import io
import math
import pickle
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from stochsim._core.shortcuts.probe import Tally

_MAX_ELEMENTS = 2**21  # in one array of an example
_MIN_ELEMENTS = 16  # a slow call is not scaled down below this
_MAX_SECONDS = 0.03  # of one example
_MAX_BYTES = 2**26  # of all examples together
_SMALL_BYTES = 2**17  # a tally keeps one example that is larger, or
_PER_TALLY = 6  # this many that are smaller
# Any other package's objects are not pickled, since that would run the user's code.
_COPIED = {"builtins", "collections", "copyreg", "numpy", "pandas", "scipy", "stochsim"}
_NUMPY_CLASSES: tuple[Any, ...] = np.random.Generator, np.random.RandomState
_FOUND_BY_NAME = type, FunctionType, type(np.random.default_rng)  # the last is Cython's


class Example(NamedTuple):
    pickled: bytes  # (the method's name, args, kwargs), where args[0] is the method's object
    seconds: float  # an estimate, for the replay's budget


class Examples:
    """The latest examples of each tally, taken at ever longer intervals."""

    def __init__(self) -> None:
        self._kept: dict[Tally, list[Example]] = {}
        self._bytes = 0

    def of(self, tally: Tally) -> list[Example]:
        return self._kept.get(tally, [])

    def keep(
        self,
        tally: Tally,
        name: str,
        args: tuple[Any, ...],
        kwargs: dict[str, Any],
        result: Any,
        seconds: float,
    ) -> None:
        tally.next_example = 8 * tally.calls  # this stands if the call is large, or is refused
        example = example_of(name, args, kwargs, result, seconds)
        if example is None:
            return
        earlier = self._drop(tally)
        is_small = len(example.pickled) <= _SMALL_BYTES
        if is_small:
            tally.next_example = 3 * tally.calls // 2 + 1
        self._kept[tally] = [*earlier, example][-(_PER_TALLY if is_small else 1) :]
        self._bytes += _size(self._kept[tally])
        if self._bytes > _MAX_BYTES:
            self._make_room()

    def _drop(self, tally: Tally) -> list[Example]:
        dropped = self._kept.pop(tally, [])
        self._bytes -= _size(dropped)
        return dropped

    def _make_room(self) -> None:
        """Drop the examples that stand for the least time per byte."""
        worth = {tally: tally.nanoseconds / _size(kept) for tally, kept in [*self._kept.items()]}
        for tally in sorted(worth, key=worth.__getitem__):
            if self._bytes > _MAX_BYTES * 3 // 4:
                self._drop(tally)


def _size(examples: list[Example]) -> int:
    return sum(len(example.pickled) for example in examples)


def example_of(
    name: str, args: tuple[Any, ...], kwargs: dict[str, Any], result: Any, seconds: float
) -> Example | None:
    """A copy of a call that has returned, or None if it cannot be copied."""
    values = [*args[1:], *kwargs.values()]
    shapes = [_shape(value) for value in (*values, result)]
    if name == "choice":
        given = dict(zip(("a", "size", "replace"), args[1:], strict=False)) | kwargs
        if isinstance(given["a"], int | np.integer) and not given.get("replace", True):
            shapes.append((int(given["a"]),))  # the whole population may be permuted
    elements = max(1, *map(math.prod, shapes))
    affordable = int(elements * _MAX_SECONDS / max(seconds, _MAX_SECONDS))
    cap = limit = min(_MAX_ELEMENTS, max(affordable, _MIN_ELEMENTS))
    # One cap on every axis keeps equal lengths equal, and a sample within its population.
    while (capped := max(math.prod(min(n, cap) for n in shape) for shape in shapes)) > limit:
        cap = cap * 3 // 4
    long = {n for shape in shapes for n in shape if n > cap}
    file = _BoundedFile()
    try:
        args = args[0], *(_capped(value, long, cap) for value in args[1:])
        kwargs = {key: _capped(value, long, cap) for key, value in kwargs.items()}
        _Copier(file, protocol=5).dump((name, args, kwargs))
    except Exception:
        return None
    return Example(file.getvalue(), seconds * max(capped, 1) / elements)


def _shape(value: Any) -> tuple[int, ...]:
    if isinstance(value, np.ndarray):
        return tuple(value.shape)
    return (len(value),) if type(value) in (list, tuple, range, bytes) else ()


def _capped(value: Any, long: set[int], cap: int) -> Any:
    """The argument, with `cap` in place of each of the `long` lengths."""
    if isinstance(value, int | np.integer):
        return cap if value in long else value
    if type(value) in (list, tuple) and len(value) <= min(cap, 64):  # it may be a `size`
        return type(value)(_capped(each, long, cap) for each in value)
    if not long.intersection(_shape(value)):
        return value
    if not isinstance(value, np.ndarray):
        return value[:cap]
    part = value[(slice(cap),) * value.ndim]
    are_probabilities = value.ndim == 1 and value.dtype.kind == "f" and abs(value.sum() - 1) < 1e-6
    return part / part.sum() if are_probabilities and part.any() else part


class _BoundedFile(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > _MAX_BYTES * 3 // 4:
            raise MemoryError("the example is too large")
        return super().write(data)


class _Copier(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        named = value if isinstance(value, _FOUND_BY_NAME) else type(value)
        if str(named.__module__).partition(".")[0] in _COPIED:
            return NotImplemented
        for numpy_class in _NUMPY_CLASSES:
            if isinstance(value, numpy_class):
                return numpy_class.__reduce__(value)
        # This will do for an item to be shuffled or chosen. Otherwise the replay fails.
        return object, ()
