"""Points in R^d, and calling a user's function of them in whichever way it was written."""

from __future__ import annotations

import contextlib
import reprlib
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from stochsim._arguments import finite_array
from stochsim._linear.root import chunks
from stochsim._stacking import require_callable

if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.typing import ArrayLike

    from stochsim._doubles import Doubles

    # From one or two arrays of points to the arguments of a call.
    Layout: TypeAlias = Callable[..., list[Doubles]]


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


def _flat(*arrays: Doubles) -> list[Doubles]:
    return [x[:, 0] for x in arrays]


def _layouts(d: int) -> list[Layout]:
    """For code that broadcasts, and for code that makes the matrix itself."""
    general: list[Layout] = [_crossed, lambda *arrays: list(arrays)]
    return general if d > 1 else [lambda *arrays: _crossed(*_flat(*arrays)), *general, _flat]


class PointFunction:
    """A function of one point or of two, evaluated on all the points, or pairs, of arrays.

    Small trials find a layout in which it gives what it gives for each point singly.
    Failing that, it is called for each.
    """

    def __init__(self, name: str, function: Any) -> None:
        require_callable(name, function)
        self.name, self.function = name, function

    def _call(self, arguments: list[Any], shape: tuple[int, ...]) -> Doubles:
        result = np.asarray(self.function(*(x.copy() for x in arguments)))
        if result.dtype.kind not in "biuf":
            raise TypeError(f"{self.name} must give real numbers, got {reprlib.repr(result)}")
        if result.shape not in (shape, (*shape, 1), (*shape, 1, 1)):
            wanted = "point" if len(arguments) == 1 else "pair of points"
            raise ValueError(
                f"{self.name} must give one number for each {wanted}, got shape {result.shape}"
            )
        return result.astype(np.float64).reshape(shape)

    def _together(self, layout: Layout, *arrays: Doubles) -> Doubles:
        return self._call(layout(*arrays), tuple(map(len, arrays)))

    def _one(self, points: list[Doubles]) -> float:
        if len(points[0]) == 1:
            with contextlib.suppress(TypeError, IndexError, ValueError):
                return float(self._call([x[0] for x in points], ()))
        return float(self._call(points, ()))

    def _singly(self, *arrays: Doubles) -> Doubles:
        out = np.empty(tuple(map(len, arrays)))
        for index in np.ndindex(out.shape):
            out[index] = self._one([x[i] for x, i in zip(arrays, index, strict=True)])
        return out

    def _suits(self, layout: Layout, trials: list[Doubles]) -> bool:
        whole = self._together(layout, *trials)
        for index in np.ndindex(whole.shape):
            points = [x[i] for x, i in zip(trials, index, strict=True)]
            try:
                alone = self._one(points)
            except Exception:  # it may take nothing but arrays of points
                alone = self._together(layout, *(x[None] for x in points)).item()
            if abs(alone - whole[index]) > 1e-5 * np.abs(whole).max():
                return False
        return True

    def _choose(self, arrays: tuple[Doubles, ...]) -> Layout | None:
        d = arrays[0].shape[1]
        # Lengths that differ from each other and from d, so that no wrong shape looks right.
        lengths = [length for length in (3, 4, 5) if length != d]
        trials = [
            x[np.linspace(0, len(x) - 1, length).astype(int)]
            for x, length in zip(arrays, lengths, strict=False)
        ]
        for layout in _layouts(d):
            with contextlib.suppress(Exception), np.errstate(all="ignore"):
                if self._suits(layout, trials):
                    return layout
        return None

    def __call__(self, *arrays: Doubles) -> Doubles:
        out = np.empty(tuple(map(len, arrays)))
        if not out.size:
            return out
        first, *others = arrays
        layout = self._choose(arrays)
        for rows in chunks(len(first), first.shape[1] * (out.size // len(first))):
            if layout is None:
                out[rows] = self._singly(first[rows], *others)
            else:
                out[rows] = self._together(layout, first[rows], *others)
        if not (finite := np.isfinite(out)).all():
            index = np.unravel_index(finite.argmin(), out.shape)
            where = " and ".join(str(x[i].tolist()) for x, i in zip(arrays, index, strict=True))
            raise ValueError(f"{self.name} must be finite, got {out[index]} at {where}")
        return out
