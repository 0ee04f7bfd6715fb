"""Proving a fast path: the same calls on it and on NumPy's method must give the same bits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import MT19937, PCG64, PCG64DXSM
from numpy.random.bit_generator import SeedSequence

from stochsim._core.compat.fast_path import Proof

_SEED = SeedSequence(0)


class Call(NamedTuple):
    args: tuple[Any, ...]
    kwargs: dict[str, Any]


def call(*args: Any, **kwargs: Any) -> Call:
    return Call(args, kwargs)


def identical(first: Any, second: Any) -> bool:
    """Whether two results or states have the same types, shapes and bits."""
    if type(first) is not type(second):
        return False
    if isinstance(first, dict):
        return first.keys() == second.keys() and all(identical(first[k], second[k]) for k in first)
    if isinstance(first, list | tuple):
        return len(first) == len(second) and all(map(identical, first, second))
    if isinstance(first, float | np.ndarray | np.generic):
        first, second = np.asarray(first), np.asarray(second)
        if (first.dtype, first.shape) != (second.dtype, second.shape):
            return False
        if first.dtype.hasobject:
            return identical(first.tolist(), second.tolist())
        return bool(first.tobytes() == second.tobytes())
    return bool(first == second)


def _copied(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return argument.copy("K")
    return argument.copy() if isinstance(argument, list) else argument


def _outcome(method: Callable[..., Any], rng: Any, trial: Call) -> tuple[Any, ...]:
    """The result, and the arguments afterwards, since a call may work in place."""
    args = [_copied(argument) for argument in trial.args]
    kwargs = {name: _copied(argument) for name, argument in trial.kwargs.items()}
    return method(rng, *args, **kwargs), args, kwargs


def state_of(rng: Any) -> Any:
    return rng.get_state(legacy=False) if hasattr(rng, "get_state") else rng.bit_generator.state


def agrees(
    proof: Proof,
    path: Callable[..., Any],
    cls: type,
    plain: type,
    name: str,
    trials: Sequence[Call],
) -> bool:
    """Whether `path` takes every trial, with the results and final state of ``plain.name``."""
    for kind in PCG64, PCG64DXSM, MT19937:
        ours, theirs = cls(kind(_SEED)), plain(kind(_SEED))
        proof.subject = ours
        for trial in trials:
            try:
                expected = _outcome(getattr(plain, name), theirs, trial)
            except (TypeError, ValueError):  # NumPy's method has changed
                return False
            if not identical(_outcome(path, ours, trial), expected):
                return False
        if not identical(state_of(ours), state_of(theirs)):
            return False
    return True
