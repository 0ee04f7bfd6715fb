"""`Generator.integers` and `RandomState.randint`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from stochsim._core.compat.fast_path import REQUIRED
from stochsim._core.compat.randint import Integers
from stochsim._fast_paths.proofs import Call, call
from stochsim._fast_paths.registry import GENERATOR, LEGACY

# Enough for a bulk read of each width, and odd, so that part of a word is left over.
_SIZE = 139


def _trials() -> Iterator[Call]:
    yield from (call(10), call(10, dtype=int), call(2, dtype=bool), call(-5, 5, dtype=np.int8))
    yield call(7, 8, 3)
    yield call(0, 2, _SIZE, bool)
    yield call(-3, 1000, _SIZE)
    # For each width of candidate: a range that rejects many of them, and the whole range.
    for dtype in np.uint8, np.uint16, np.uint32, np.uint64:
        count = 256 ** np.dtype(dtype).itemsize
        yield call(1, count // 8 * 5, _SIZE, dtype)
        yield call(0, count, _SIZE, dtype)
    yield call(-1, [0, 9, 2**32 - 1, 2**40, 2**31])
    yield call([0, -9], [5, 2**31], (_SIZE, 2))
    yield call([0, 1, 2], 3, (3, 3), np.int8)


def _generator_trials() -> Iterator[Call]:
    yield from _trials()
    yield call(1, 6, 9, endpoint=True)


def add_all() -> None:
    bounds = {"low": REQUIRED, "high": None, "size": None}
    signature = bounds | {"dtype": np.int64, "endpoint": False}
    path = Integers(GENERATOR.layout, signature, masked=False, int_dtype=np.dtype(int))
    GENERATOR.add("integers", path, _generator_trials)
    path = Integers(LEGACY.layout, bounds | {"dtype": int}, masked=True, int_dtype=np.dtype("long"))
    LEGACY.add("randint", path, _trials)
