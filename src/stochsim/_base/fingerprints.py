"""Fingerprints: values in a pickle that show whether a user's function has changed.

A pickle holds the function and not what was built from it, and a function can change: through a
loop variable that it closes over, or a global that has another value in another process.
"""

from __future__ import annotations

import contextlib
import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stochsim._callbacks import GOLDEN_FRACTION
from stochsim._utils.reachable import reachable
from stochsim._version import __version__

# Relative. It is well above the effect of another machine, another release or float32.
_TOLERANCE = 1e-5
# Evaluations that must agree, since a random function may often repeat a value.
_REPEATS = 3
# Irrational probabilities, which are unlikely to be at a jump of a CDF.
_LEVELS = np.sort(np.append(np.arange(1, 60) * GOLDEN_FRACTION % 1, [1.1e-4, 1 - 1.1e-4]))


class ChangedFunctionError(pickle.UnpicklingError):
    """The rebuilt object's distribution differs from the original's."""


def change_message(function: str, owner: str, what: str, was: object, now: object) -> str:
    return (
        f"{function} must be the function that the {owner} was made with, got one that has changed:"
        f" {what} was {was} and is now {now}. Give it its parameters as arguments, through"
        f" functools.partial, and not as loop variables or globals"
    )


class Probe(NamedTuple):
    """A check that ``evaluate(points())`` is unchanged; skipped if `points()` is None."""

    function: str  # the parameter to blame
    what: str
    evaluate: Callable[[Any], Any]
    points: Callable[[], Any] = lambda: None
    # For quantiles: their error in probability.
    resolution: float = 0.0
    # The points and the values, if they were taken during set-up.
    recorded: tuple[Any, Any] | None = None

    def _values(self, points: Any) -> NDArray[np.float64]:
        with np.errstate(all="ignore"):
            return np.asarray(self.evaluate(points)).astype(np.float64, casting="same_kind")

    def taken(self) -> tuple[Any, Any] | None:
        """The points and the values to store, or None if evaluation fails or is random."""
        if self.recorded:
            return self.recorded
        with contextlib.suppress(Exception):
            if (points := self.points()) is not None:
                values = self._values(points)
                again = (self._values(points) for _ in range(_REPEATS))
                if all(np.array_equal(values, each, equal_nan=True) for each in again):
                    return points, values
        return None

    def change(self, owner: str, taken: Any) -> str | None:
        """An error message if the values differ from the stored ones, or else None."""
        messages = (self._change(owner, *taken) for _ in range(_REPEATS))
        return first if (first := next(messages)) and all(m == first for m in messages) else None

    def _change(self, owner: str, points: Any, stored: NDArray[np.float64]) -> str | None:
        try:
            low = high = now = self._values(points)
        except Exception:  # in a pickle with a cycle, the function's data may not be loaded yet
            return None
        if self.resolution:
            margin = 4 * self.resolution + _TOLERANCE
            low, high = (self._values(np.clip(points + step, 0, 1)) for step in (-margin, margin))
            slack = 4 * np.spacing(np.abs(stored))
        else:
            sizes = np.abs(np.nan_to_num(stored, posinf=0, neginf=0))
            slack = _TOLERANCE * (sizes + np.median(sizes) + 1e-3 * sizes.max(initial=0))
        was, got = f"the shape {stored.shape}", now.shape
        if now.shape == stored.shape:
            with np.errstate(all="ignore"):
                same = (low - slack <= stored) & (stored <= high + slack)
            if (same := same | (now == stored) | (np.isnan(now) & np.isnan(stored))).all():
                return None
            was, got = stored.flat[same.argmin()], now.flat[same.argmin()]
        return change_message(self.function, owner, self.what, was, got)


def quantile_probe(function: str, ppf: Any, resolution: float, wanted: bool = True) -> Probe:
    """Probe the quantiles of a table that was built from the function."""
    return Probe(function, "a quantile", ppf, lambda: _LEVELS if wanted else None, resolution)


def recorded(function: str, evaluate: Callable[[Any], Any], points: Any) -> Probe:
    """Record values now, if the set-up's result (a matrix factor) is too sensitive to compare."""
    return Probe(function, "a value", evaluate, recorded=(points, evaluate(points)))


def of_values(
    owner: Any,
    function: Any,
    points: Callable[[], Any],
    evaluate: Any = None,
    what: str = "a value",
) -> Probe:
    """Probe a `Function` that `owner` calls for every draw."""

    def safe_points() -> Any:
        # A function that refers to its owner may read half-loaded state during unpickling.
        held, is_all = reachable(function.given)
        return points() if is_all and not any(value is owner for value in held) else None

    return Probe(function.name, what, evaluate or (lambda x: function.fresh().map(x)), safe_points)


def of_draws(owner: Any, function: Any, points: Callable[[], Any], draw: Any = None) -> Probe:
    """Probe a function that draws. Its values for a seed are comparable only within a release."""

    def evaluate(x: Any) -> Any:
        from stochsim._fast_paths import GENERATOR

        rng = GENERATOR.plain(np.random.PCG64(0))  # NumPy's values, whatever is patched
        return np.ravel((draw or function.draws)(x, rng))[:256]

    what = f"a draw under stochsim {__version__} and NumPy {np.__version__}"
    return of_values(owner, function, points, evaluate, what)
