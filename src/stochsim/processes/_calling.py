"""Finding whether a Python function of (x, t) takes a block of states, or only one.

Code for one state may run on a block too, but wrongly: norm(x), x[::-1], any(x < 0). That can be
hidden at the start, so the two are compared at several times, on states both near and far.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from stochsim._core.samplers.function import as_array, is_mismatch
from stochsim._rounding import epsilon_of

if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.typing import NDArray

    from stochsim._doubles import Doubles

    Shape: TypeAlias = tuple[int, ...]
    OnBlocks: TypeAlias = Callable[[Doubles, float], Any]

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
# Of each trial state from x0, in units of its size or of 1.
_NEAR = [1e-4] * 3
_FAR = [1e-4, 0.3, -2.0, 30.0]


class Calling(NamedTuple):
    function: OnBlocks
    samples: list[NDArray[Any]]  # a value for one state, at each of the trial times

    @property
    def epsilon(self) -> float:
        return max(map(epsilon_of, self.samples))


def trial_states(x0: Doubles, distances: list[float]) -> Doubles:
    """With no two numbers alike, so that a mix-up of axes shows."""
    count = len(distances)
    shares = 0.5 + np.arange(1, count * x0.size + 1).reshape(count, -1) * _GOLDEN_RATIO % 1
    offsets = (shares * np.array(distances)[:, None]).reshape(count, *x0.shape)
    return np.asarray(x0 + offsets * np.where(x0 == 0, 1, np.abs(x0)))


def _one_by_one(function: OnBlocks) -> OnBlocks:
    def each(x: Doubles, t: float) -> NDArray[Any]:
        results = [function(state, t) for state in x]
        if any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, results))):
            results = [*map(as_array, results)]
        try:
            return np.array(results)
        except ValueError:  # a branch gave a number for a vector
            return np.array(
                [np.broadcast_to(a, max(map(np.shape, results), key=len)) for a in results]
            )

    return each


def _by_columns(function: OnBlocks) -> OnBlocks:
    """For code in which x[0] is the first component."""
    return lambda x, t: np.moveaxis(function(x.T, t), -1, 0)


def _with_state_axis(function: OnBlocks) -> OnBlocks:
    """One number for each vector state must not be broadcast along the components."""

    def wrapped(x: Doubles, t: float) -> Any:
        values = as_array(function(x, t))
        return values[:, None] if values.ndim == 1 else values

    return wrapped


def _tried(function: OnBlocks, x: Doubles, t: float, far: bool = False) -> NDArray[Any] | None:
    """Far from x0 any error is forgiven, since the function may have a domain."""
    try:
        return as_array(function(x.copy(), t))
    except Exception as error:
        if far or is_mismatch(error):
            return None
        raise


def _on_blocks(function: OnBlocks, x: Doubles, t: float) -> tuple[NDArray[Any], bool] | None:
    """A value for each state, and whether the result had an axis for the states."""
    # Two lengths, since one could be that of a state or of the noise. Neither is the former.
    count = next(n for n in (3, 6) if x[0].size not in (n, n + 1))
    part, whole = (_tried(function, x[np.arange(n) % len(x)], t) for n in (count, count + 1))
    if whole is None or part is None:
        return None
    if whole.shape == part.shape:
        return np.broadcast_to(whole, (len(x), *whole.shape)), False
    tracks = whole.shape[:1] == (count + 1,) and part.shape == (count, *whole.shape[1:])
    return (whole[: len(x)], True) if tracks else None


def _agree(block: NDArray[Any], singly: NDArray[Any]) -> bool:
    if block.size != singly.size or not {block.dtype.kind, singly.dtype.kind} <= set("biuf"):
        return False
    block, singly = (a.reshape(len(singly), -1) for a in (block, singly))
    sizes = np.abs(np.where(np.isfinite(singly), singly, 0.0)).max(axis=1, keepdims=True, initial=0)
    close = np.abs(block * 1.0 - singly) <= max(1e-9, 16 * epsilon_of(singly)) * (
        sizes + 1e-3 * sizes.max()
    )
    return bool((close | (block == singly) | ~(np.isfinite(block) | np.isfinite(singly))).all())


class _Trial:
    """What a function gives for single states, at one time."""

    def __init__(self, function: OnBlocks, x0: Doubles, t: float, compares: bool) -> None:
        self.t, self.near, self.far = t, trial_states(x0, _NEAR), trial_states(x0, _FAR)
        each = _one_by_one(function)
        self.singly = _tried(each, self.far, t, far=True) if compares else None
        if self.singly is None and compares:
            self.far, self.singly = self.near, _tried(each, self.near, t)

    def passed_by(self, function: OnBlocks, strictly: bool) -> tuple[NDArray[Any], bool] | None:
        """As `_on_blocks`, if that agrees. Unless strict, single calls of another size are void."""
        found = _on_blocks(function, self.near, self.t)
        if found is None or self.singly is None:
            return None if strictly else found
        values, tracks = found
        if tracks and not strictly and values[0].size != self.singly[0].size:
            return found
        far = _tried(function, self.far, self.t, far=True)
        is_comparable = strictly or values.ndim == self.singly.ndim
        if far is None or (is_comparable and values.shape[1:] != self.singly.shape[1:]):
            return None
        far = far if tracks else np.broadcast_to(far, (len(self.far), *far.shape))
        return found if _agree(far, self.singly) else None


def find_calling(
    name: str, function: OnBlocks, x0: Doubles, times: Doubles, vectorized: bool | None
) -> Calling:
    starts = times[np.unique((np.array([0, 0.38, 0.999999]) * (len(times) - 1)).astype(int))]
    with np.errstate(all="ignore"):
        trials = [_Trial(function, x0, t, not vectorized) for t in starts.tolist()]
        forms = [function] + [_by_columns(function)] * (x0.ndim > 0 and not vectorized)
        for form in forms * (vectorized is not False):
            passed = [
                found for each in trials if (found := each.passed_by(form, form is not function))
            ]
            numbers = [tracks and values.ndim == 1 for values, tracks in passed]
            constants = [not tracks and values.ndim == 2 for values, tracks in passed]
            if len(passed) == len(trials) and not (any(numbers) and any(constants)):
                form = _with_state_axis(form) if x0.ndim and any(numbers) else form
                return Calling(form, [values[0, ...] for values, _ in passed])
        if vectorized:
            result = function(trials[0].near, trials[0].t)  # an error is the user's to see
            raise ValueError(
                f"{name} must give a value for each state of a block, as vectorized=True says,"
                f" got shape {np.shape(result)} for states of shape {trials[0].near.shape}"
            )
        if vectorized is None and not x0.ndim and _mixes(function, trials):
            raise ValueError(
                f"{name} must give a state the same value alone as in a block, got one that mixes"
                f" the paths. If it was written for one state, give vectorized=False"
            )
        each = _one_by_one(function)
        # It may have failed only off x0. If it fails there too, the error is the user's to see.
        samples = [trial.singly[0, ...] for trial in trials if trial.singly is not None]
        samples = samples or [each(x0[None].copy(), trials[0].t)[0, ...]]
    return Calling(_with_state_axis(each) if x0.ndim else each, samples)


def _mixes(function: OnBlocks, trials: list[_Trial]) -> bool:
    """Whether it runs on any block of numbers, and so may have been meant for them."""
    sound = all(each.singly is not None and each.singly.dtype.kind in "biuf" for each in trials)
    return sound and all(
        _tried(function, each.far, each.t, far=True) is not None for each in trials
    )
