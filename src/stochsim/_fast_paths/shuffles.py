"""`shuffle` and `permutation` in both classes, and `Generator.permuted`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from stochsim._core.compat.fast_path import REQUIRED
from stochsim._core.compat.shuffling import InPlace, Permutation, Permuted
from stochsim._fast_paths.proofs import Call, call
from stochsim._fast_paths.registry import GENERATOR, LEGACY

# Enough for a bulk read, and for the mask to change in each of the loops that draw targets.
_LENGTH = 139


def _cube() -> np.ndarray:
    return np.arange(60).reshape(3, 4, 5)


def _trials(has_axis: bool) -> Iterator[Call]:
    yield from (call(np.arange(_LENGTH)), call(np.arange(9, dtype=np.uint8)), call(list(range(9))))
    yield from (call(_cube()), call(_cube().T))
    if has_axis:
        yield from (call(_cube(), axis=1), call(_cube(), axis=-1))


def _permutation_trials(has_axis: bool) -> Iterator[Call]:
    yield from (*_trials(has_axis), call(_LENGTH), call(np.int8(5)))


def _permuted_trials() -> Iterator[Call]:
    yield from (*_trials(has_axis=True), call(_cube().swapaxes(0, 1)))
    yield call(_cube(), axis=0, out=_cube())


def add_all() -> None:
    for target, extras in (GENERATOR, {"axis": 0}), (LEGACY, {}):
        signature = {"x": REQUIRED, **extras}
        has_axis = "axis" in signature
        target.add("shuffle", InPlace(target.layout, signature), partial(_trials, has_axis))
        permutation = Permutation(target.layout, signature)
        target.add("permutation", permutation, partial(_permutation_trials, has_axis))
    signature = {"x": REQUIRED, "axis": None, "out": None}
    permuted = Permuted(GENERATOR.layout, signature, n_keyword_only=2)
    GENERATOR.add("permuted", permuted, _permuted_trials)
