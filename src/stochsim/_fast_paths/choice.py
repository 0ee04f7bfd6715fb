"""The fast path of `choice`, and the trials of its proof."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from stochsim._core.compat.choosing import Choice
from stochsim._core.compat.fast_path import REQUIRED
from stochsim._fast_paths.proofs import Call, call
from stochsim._fast_paths.registry import GENERATOR, LEGACY

_SIGNATURE = {"a": REQUIRED, "size": None, "replace": True, "p": None}


def _shared_trials() -> Iterator[Call]:
    skewed = 0.8 ** np.arange(100) * (np.arange(100) % 7 > 0)
    skewed /= skewed.sum()
    # Bisection, then a guide table with few cells and with many.
    yield call(["sun", "cloud", "rain"], p=[0.2, 0.3, 0.5])
    yield call(100, 70, p=skewed.astype(np.float32))
    yield call(range(-5, 195, 2), (3, 200), p=skewed)
    yield call(100, 8, False, skewed)
    yield call(10)
    yield call(range(3, 10))
    yield call([1, 2, 3], ())
    yield call([0.5, 1.5, 2.5], 300)
    yield call([None, 1, "two"], 5)
    yield call(300, (4, 10), False)


def _generator_trials() -> Iterator[Call]:
    yield from _shared_trials()
    yield call(np.arange(12).reshape(3, 4), 2, axis=1)
    yield call(2**30 + 1, 40, False)
    # Both sides of each border between Floyd's algorithm and the tail shuffle.
    yield call(10_000, 201, False)
    for size, shuffle in (200, True), (201, True), (500, False), (501, False):
        yield call(10_001, size, False, shuffle=shuffle)


def add_all() -> None:
    for target, signature, trials in [
        (GENERATOR, _SIGNATURE | {"axis": 0, "shuffle": True}, _generator_trials),
        (LEGACY, _SIGNATURE, _shared_trials),
    ]:
        target.add("choice", Choice(target.layout, signature), trials)
