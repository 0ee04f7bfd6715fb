"""Reading an SDE's coefficients, and the shapes of their values."""

from __future__ import annotations

import math
import reprlib
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stochsim._arguments import finite_array
from stochsim._core.samplers.coefficient import SIGNATURES, Coefficient
from stochsim._core.samplers.function import as_array, as_low_level
from stochsim._rounding import EPS
from stochsim.processes._calling import find_calling

if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.typing import NDArray

    from stochsim._doubles import Doubles
    from stochsim.processes._calling import Shape


def _fits(shape: Shape, wanted: Shape) -> bool:
    """A vector would broadcast along the rows of a matrix, which is not what it means."""
    pairs = zip(shape[::-1], wanted[::-1], strict=False)
    enough = len(wanted) < 2 or len(shape) == len(wanted)
    return enough and len(shape) <= len(wanted) and all(own in (1, full) for own, full in pairs)


def _real(name: str, result: Any) -> NDArray[Any]:
    values = as_array(result)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"{name} must give real numbers, got {reprlib.repr(result)}")
    return values


def _converter(name: str) -> Callable[[Any, Shape], NDArray[Any]]:
    def convert(result: Any, wanted: Shape) -> NDArray[Any]:
        values = _real(name, result)
        if not (_fits(values.shape, wanted) or _fits(values.shape, wanted[1:])):
            raise ValueError(
                f"{name} must give the shape {wanted} for {wanted[0]} states, got {values.shape}"
            )
        return values

    return convert


class Reader(NamedTuple):
    x0: Doubles
    times: Doubles
    vectorized: bool | None

    def _compiled(self, name: str, source: Any, shape: Shape) -> Coefficient:
        allowed = SIGNATURES if shape == self.x0.shape else SIGNATURES[4:]
        if source.signature not in allowed:
            raise TypeError(
                f"{name} must have one of the signatures {allowed}, got {source.signature!r}"
            )
        coefficient = Coefficient(source, self.x0.shape, shape, EPS)
        size, start = math.prod(shape), (self.x0, self.times[0])
        if (count := coefficient.written(*start, 1).max(initial=-1) + 1) > size:
            raise ValueError(
                f"{name} must write the shape {shape}, got {count} numbers: for a matrix of"
                f" diffusions, give its number of columns as noises"
            )
        # Code that takes n for the length of one state would otherwise pass unnoticed.
        for n in (1, 3) if source.signature in SIGNATURES[6:] else ():
            if not np.array_equal(places := coefficient.written(*start, n), np.arange(n * size)):
                raise ValueError(
                    f"{name} must write all of the shape {(n, *shape)} for n = {n} states,"
                    f" got the places {reprlib.repr(places.tolist())}"
                )
        return coefficient

    def read(
        self, name: str, given: Any, shape: Shape, may_be_matrix: bool = False
    ) -> tuple[Coefficient, Any]:
        """With the argument to keep. A value has this shape, unless it shows itself a matrix."""
        x0, source = self.x0, as_low_level(name, given)
        if source is not None:
            return self._compiled(name, source, shape), given
        if callable(given):
            try:
                calling = find_calling(name, given, *self)
            except TypeError as error:
                raise TypeError(f"{name} must be a function of (x, t), but: {error}") from error
            shapes = [_real(name, sample).shape for sample in calling.samples]
            source, epsilon = (calling.function, _converter(name)), calling.epsilon
        else:
            source = given = finite_array(name, given)
            shapes, epsilon = [source.shape], EPS
        widest = max(shapes, key=len)
        if may_be_matrix and len(widest) == 2 and widest[:1] == x0.shape and widest[1]:
            shape = widest
        for found in shapes:
            if not _fits(found, shape):
                other = f", or ({len(x0)}, m) for m noises," if may_be_matrix and x0.ndim else ""
                raise ValueError(
                    f"{name} must have the shape {shape}{other} for every state, got {found}"
                )
        return Coefficient(source, x0.shape, shape, epsilon), given
