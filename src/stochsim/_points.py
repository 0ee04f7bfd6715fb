"""Points in R^d, and calling a user's function of them in whichever way it was written."""

from __future__ import annotations

import contextlib
import math
import reprlib
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from stochsim._arguments import finite_array, require_callable
from stochsim._chunks import chunks
from stochsim._core.samplers.function import as_array
from stochsim._rebuilt import describe
from stochsim._rounding import EPS, epsilon_of

if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.typing import ArrayLike, NDArray

    from stochsim._doubles import Doubles

    # From one or two arrays of points to the arguments of a call.
    Layout: TypeAlias = Callable[..., list[Doubles]]

_CHECKS = 32
_STEPS = (math.sqrt(5) - 1) / 2, math.sqrt(2) - 1


def read_points(name: str, given: ArrayLike, d: int | None = None) -> Doubles:
    """As an array of shape (n, d)."""
    points = finite_array(name, given)
    if points.ndim > 2 or points.shape[1:] == (0,):
        raise ValueError(f"{name} must have the shape (n,) or (n, d), got {points.shape}")
    shape, points = points.shape, points.reshape(-1, 1) if points.ndim < 2 else points
    if d is not None and points.shape[1] != d:
        raise ValueError(f"{name} must have the shape (n, {d}), as the others do, got {shape}")
    return points


def _crossed(*arrays: Doubles) -> list[Doubles]:
    return [arrays[0][:, None], arrays[1][None]] if len(arrays) == 2 else list(arrays)


def _paired(*arrays: Doubles) -> list[Doubles]:
    return [x.reshape(-1, x.shape[-1]) for x in np.broadcast_arrays(*_crossed(*arrays))]


def _flat(*arrays: Doubles) -> list[Doubles]:
    return [x[:, 0] for x in arrays]


def _layouts(d: int) -> list[Layout]:
    """For code that broadcasts, that makes the matrix itself, or that takes a pair in each row."""
    general: list[Layout] = [_crossed, lambda *arrays: list(arrays), _paired]
    return general if d > 1 else [lambda *arrays: _crossed(*_flat(*arrays)), *general, _flat]


def _scattered(count: int, length: int, step: float) -> NDArray[Any]:
    """Indices with no symmetry, as multiples of an irrational step."""
    return (np.arange(1, count + 1) * step % 1 * length).astype(int)


def _telling_places(arrays: tuple[Doubles, ...], out: Doubles) -> set[tuple[int, ...]]:
    """Where to check. Only lags near 0 show a nugget, or a covariance of short range."""
    spread = (_scattered(_CHECKS, n, step) for n, step in zip(out.shape, _STEPS, strict=False))
    places = {*zip(*spread, strict=True), np.unravel_index(out.argmax(), out.shape)}
    with np.errstate(over="ignore", invalid="ignore"):
        if len(arrays) == 1:
            nearest = int(np.einsum("ij,ij->i", arrays[0], arrays[0]).argmin())
            return places | {((nearest + k) % len(out),) for k in (-1, 0, 1)}
        weights = _STEPS[0] ** np.linspace(0, 1, arrays[0].shape[1])
        first, second = ((x * weights).sum(axis=1) for x in arrays)
    _, *equal = np.intersect1d(first, second, return_indices=True)
    some = _scattered(min(len(equal[0]), _CHECKS // 4), len(equal[0]), _STEPS[0])
    return places | {*zip(*(indices[some] for indices in equal), strict=True)}


class PointFunction:
    """A function of one point or of two, evaluated on all the points, or pairs, of arrays.

    It is given whole arrays in the first layout that it takes, provided that spot checks agree
    with what it gives for single points. Failing that, it is called for each.
    """

    def __init__(self, name: str, function: Any) -> None:
        require_callable(name, function)
        self.name, self.function = name, function
        self.epsilon = EPS  # the coarsest rounding that its results have had

    def _call(self, arguments: list[Any], shape: tuple[int, ...], given: Any = None) -> Doubles:
        """`given` is the shape that the function should give, if it is not that of the result."""
        result, given = as_array(self.function(*(x.copy() for x in arguments))), given or shape
        if result.dtype.kind not in "biuf":
            raise TypeError(f"its result must be real numbers, got {reprlib.repr(result)}")
        if result.shape not in (given, (*given, 1), (*given, 1, 1)):
            raise ValueError(f"its result must be one number, got shape {result.shape}")
        self.epsilon = max(self.epsilon, epsilon_of(result))
        return result.astype(np.float64).reshape(shape)

    def _together(self, layout: Layout, *arrays: Doubles) -> Doubles:
        shape = tuple(map(len, arrays))
        return self._call(layout(*arrays), shape, (math.prod(shape),) * (layout is _paired))

    def _one(self, points: list[Doubles]) -> float:
        if len(points[0]) == 1:
            with contextlib.suppress(TypeError, IndexError, ValueError):
                return float(self._call([x[0] for x in points], ()))
        return float(self._call(points, ()))

    def _singly(self, *arrays: Doubles) -> Doubles:
        out = np.empty(tuple(map(len, arrays)))
        try:
            for index in np.ndindex(out.shape):
                out[index] = self._one([x[i] for x, i in zip(arrays, index, strict=True)])
        except (TypeError, ValueError, IndexError) as error:
            form = (
                "one point"
                if len(arrays) == 1
                else "two points (covariance.Stationary takes a lag)"
            )
            raise (TypeError if isinstance(error, TypeError) else ValueError)(
                f"{self.name} must be a function of {form}, or of arrays of them in"
                f" R^{arrays[0].shape[1]}, got {describe(self.function)}, which failed: {error}"
            ) from error
        return out

    def _takes(self, layout: Layout, arrays: tuple[Doubles, ...]) -> bool:
        # Lengths that differ from each other and from d, so that no wrong shape looks right.
        lengths = (length for length in (3, 4, 5) if length != arrays[0].shape[1])
        trials = [
            x[_scattered(n, len(x), _STEPS[0])] for x, n in zip(arrays, lengths, strict=False)
        ]
        with contextlib.suppress(Exception), np.errstate(all="ignore"):
            self._together(layout, *trials)
            return True
        return False

    def _agrees(self, layout: Layout, arrays: tuple[Doubles, ...], out: Doubles) -> bool:
        allowed = max(1e-11, 32 * self.epsilon) * np.abs(out).max()
        for index in _telling_places(arrays, out):
            points = [x[i] for x, i in zip(arrays, index, strict=True)]
            try:
                alone = self._one(points)
            except Exception:  # it may take nothing but arrays of points
                alone = self._together(layout, *(x[None] for x in points)).item()
            if abs(alone - float(out[index])) > allowed:
                return False
        return True

    def _evaluated(self, arrays: tuple[Doubles, ...]) -> Doubles:
        out, (first, *others) = np.empty(tuple(map(len, arrays))), arrays
        for layout in _layouts(first.shape[1]):
            if self._takes(layout, arrays):
                for rows in chunks(len(first), first.shape[1] * (out.size // len(first))):
                    out[rows] = self._together(layout, first[rows], *others)
                if self._agrees(layout, arrays, out):
                    return out
        return self._singly(*arrays)

    def __call__(self, *arrays: Doubles) -> Doubles:
        if not all(map(len, arrays)):
            return np.empty(tuple(map(len, arrays)))
        out = self._evaluated(arrays)
        if not (finite := np.isfinite(out)).all():
            index = np.unravel_index(finite.argmin(), out.shape)
            where = " and ".join(str(x[i].tolist()) for x, i in zip(arrays, index, strict=True))
            raise ValueError(f"{self.name} must be finite, got {out[index]} at {where}")
        return out
