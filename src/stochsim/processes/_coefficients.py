"""Finding how an SDE's coefficients were written, and the shapes of their values."""

from __future__ import annotations

import math
import reprlib
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from stochsim._arguments import finite_array
from stochsim._core.samplers.coefficient import SIGNATURES, Coefficient
from stochsim._core.samplers.function import as_low_level, is_mismatch

if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.typing import NDArray

    from stochsim._doubles import Doubles

    Shape: TypeAlias = tuple[int, ...]
    OnBlocks: TypeAlias = Callable[[Doubles, float], Any]

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


def trial_states(x0: Doubles, count: int) -> Doubles:
    """Close to x0, with no two numbers alike, so that a mix-up of axes shows."""
    offsets = np.arange(1, count * x0.size + 1).reshape(count, *x0.shape) * _GOLDEN_RATIO % 1
    return np.asarray(x0 + 1e-4 * offsets * np.where(x0 == 0, 1, np.abs(x0)))


def _one_by_one(function: OnBlocks) -> OnBlocks:
    return lambda x, t: np.array([function(state, t) for state in x])


def _by_columns(function: OnBlocks) -> OnBlocks:
    """For code in which x[0] is the first component."""
    return lambda x, t: np.moveaxis(function(x.T, t), -1, 0)


def _tried(function: OnBlocks, x: Doubles, t: float) -> NDArray[Any] | None:
    try:
        return np.asarray(function(x.copy(), t))
    except Exception as error:
        if is_mismatch(error):
            return None
        raise


def _fits(shape: Shape, wanted: Shape) -> bool:
    pairs = zip(shape[::-1], wanted[::-1], strict=False)
    return len(shape) <= len(wanted) and all(own in (1, full) for own, full in pairs)


def _on_blocks(function: OnBlocks, x: Doubles, t: float) -> tuple[Doubles, bool] | None:
    """A value for each state, and whether the result had an axis for the states."""
    # Two lengths, since one could be that of a state or of the noise.
    whole, part = _tried(function, x, t), _tried(function, x[:-1], t)
    if whole is None or part is None:
        return None
    if whole.shape == part.shape:
        return np.broadcast_to(whole, (len(x), *whole.shape)), False
    tracks = whole.shape[:1] == x.shape[:1] and part.shape == (len(x) - 1, *whole.shape[1:])
    return (whole, True) if tracks else None


def _agree(first: Doubles, second: Doubles) -> bool:
    if first.size != second.size or not {first.dtype.kind, second.dtype.kind} <= set("biuf"):
        return False
    size = np.abs(second[np.isfinite(second)] * 1.0).max(initial=0.0)
    tolerance = 1e-9 if min(first.itemsize, second.itemsize) == 8 else 1e-6
    return np.allclose(first.reshape(second.shape), second, 0, tolerance * size, equal_nan=True)


def _find_calling(function: OnBlocks, x0: Doubles, t: float) -> tuple[OnBlocks, NDArray[Any]]:
    """What to call on a block of states, and its values for some."""
    x = trial_states(x0, 7 if x0.size in (4, 5) else 5)
    with np.errstate(all="ignore"):
        singly, found = _tried(_one_by_one(function), x, t), _on_blocks(function, x, t)
        if found:
            values, tracks = found
            # Code for one state may run on a block too, but wrongly: norm(x), x[::-1], diag(x).
            if singly is None or _agree(values, singly) or (tracks and singly.size != values.size):
                return function, values
        if singly is None:  # it may have failed only off x0; if not, the error is the user's
            return _one_by_one(function), np.asarray(_one_by_one(function)(x0[None].copy(), t))
        found = _on_blocks(_by_columns(function), x, t) if x0.ndim else None
        if found and found[0].shape == singly.shape and _agree(found[0], singly):
            return _by_columns(function), singly
    return _one_by_one(function), singly


def _converter(name: str) -> Callable[[Any, Shape], NDArray[Any]]:
    def convert(result: Any, wanted: Shape) -> NDArray[Any]:
        values = np.asarray(result)
        if values.dtype.kind not in "biuf":
            raise TypeError(f"{name} must give real numbers, got {reprlib.repr(result)}")
        if not _fits(values.shape, wanted) or (len(wanted) > 2 and values.ndim < len(wanted) - 1):
            raise ValueError(
                f"{name} must give the shape {wanted} for {wanted[0]} states, got {values.shape}"
            )
        return values

    return convert


def _with_state_axis(function: OnBlocks) -> OnBlocks:
    """One number for each vector state must not be broadcast along the components."""

    def wrapped(x: Doubles, t: float) -> Any:
        values = np.asarray(function(x, t))
        return values[:, None] if values.ndim == 1 else values

    return wrapped


def read_coefficient(
    name: str, given: Any, x0: Doubles, t: float, shape: Shape, may_be_matrix: bool = False
) -> tuple[Coefficient, Any]:
    """With the argument to keep. A value has this shape, unless it shows itself to be a matrix."""
    source = as_low_level(name, given)
    if source is not None:
        allowed = SIGNATURES if shape == x0.shape else SIGNATURES[4:]
        if source.signature not in allowed:
            raise TypeError(
                f"{name} must have one of the signatures {allowed}, got {source.signature!r}"
            )
        return Coefficient(source, x0.shape, shape), given
    if callable(given):
        try:
            function, values = _find_calling(given, x0, t)
        except TypeError as error:
            raise TypeError(
                f"{name} must be a function of (x, t), but it raised: {error}"
            ) from error
        found = _converter(name)(values, values.shape).shape[1:]
        if x0.ndim and not found:
            function = _with_state_axis(function)
        source = function, _converter(name)
    else:
        source = given = finite_array(name, given)
        found = source.shape
    if may_be_matrix and x0.ndim and len(found) == 2 and found[0] == len(x0) and found[1]:
        shape = found
    elif not _fits(found, shape) or (len(shape) > 1 and len(found) < len(shape)):
        other = f", or ({len(x0)}, m) for m noises," if may_be_matrix and x0.ndim else ""
        raise ValueError(f"{name} must have the shape {shape}{other} for each state, got {found}")
    return Coefficient(source, x0.shape, shape), given
