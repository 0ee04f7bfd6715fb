"""Many small calls, and many that fail. It prints what each kind left behind, as JSON.

It is a script so that nothing else allocates in its process.
"""

import contextlib
import copy
import ctypes
import gc
import json
import math
import sys

import numpy as np

import stochsim
from stochsim import capi
from support.cases import CASES
from support.samplers import every_pattern, every_sampler


class _Heap(ctypes.Structure):
    """glibc's mallinfo2, whose fifth and eighth fields are the bytes in use."""

    _fields_ = (("fields", ctypes.c_size_t * 10),)


_heap = ctypes.CDLL(None).mallinfo2
_heap.restype = _Heap
_clear_caches = getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache


def in_use():
    _clear_caches()  # the type cache holds the names that were looked up, as their addresses fall
    gc.collect()
    fields = _heap().fields
    return np.array([sys.getallocatedblocks(), fields[4] + fields[7]])


def growth(calls, rounds, rng, watched):
    """The least that a stretch after the first adds to Python's blocks, the heap and references.

    Every stretch repeats the same draws. NumPy keeps freed arrays of each small size, so with
    new draws the patterns of random length would go on filling its cache.
    """
    marks, start, count = [], rng.bit_generator.state, math.ceil(rounds / 4)
    for _ in range(4):
        rng.bit_generator.state = start
        for call in calls * count:
            call()
        marks.append([*in_use(), sum(map(sys.getrefcount, watched))])
    least = np.abs(np.diff(marks, axis=0)).min(axis=0)
    return {"calls": rounds * len(calls), "left in a round": (least / count).tolist()}


def failing(call, *arguments, **options):
    def attempt():
        with contextlib.suppress(ValueError, TypeError, MemoryError, OverflowError):
            call(*arguments, **options)
            raise AssertionError(f"{call} took {arguments}")

    return attempt


def main():
    rng, three, out = stochsim.default_rng(1), np.ones(3), np.empty(1000)
    counts, legacy = np.empty(600, np.int64), stochsim.random.RandomState(1)
    watched = [rng, rng._stream, rng.bit_generator, rng.bit_generator.lock, three, out]
    # Not float64's dtype, which is never freed: `np.empty(3)` in NumPy 2.4 adds a reference to it.
    watched += [np.dtype(np.int64), np.dtype(np.float32), np.float64, np.int64]
    small = [lambda c=case, n=n: c.draw(rng, n) for case in CASES for n in (None, 3)]
    small += [
        lambda: rng.normal(three, [1, 2, 3], out=out[:3]),
        lambda: rng.poisson(4.0, 600),
        lambda: rng.shuffle([1, 2, 3]),
        lambda: rng.permuted(three),
        lambda: rng.choice(three, 2, False, three / 3),
        lambda: rng.bytes(9),
        lambda: legacy.uniform(2, 1),
        lambda: capi.poisson_fill(rng, 4.0, counts),
    ]
    failed = [
        failing(rng.normal, 0.0, -1.0),
        failing(rng.normal, three, -three),
        failing(rng.normal, three, size=2),
        failing(rng.normal, three, out=out),
        failing(rng.normal, "a"),
        failing(rng.random, -1),
        failing(rng.random, dtype=int),
        failing(rng.uniform, three, np.inf),
        failing(rng.integers, three, 0),
        failing(rng.poisson, 1e9, dtype=np.int8),
        failing(rng.dirichlet, -three),
        failing(rng.multinomial, 3, three),
        failing(rng.choice, 3, p=three),
        failing(rng.shuffle, (1, 2)),
        failing(stochsim.AliasTable, -three),
        failing(capi.gamma, rng, -1.0, 1.0),
    ]
    samplers = {name: sampler for name, (sampler, _) in (every_sampler() | every_pattern()).items()}
    learner = samplers.pop("AdaptiveRejection")  # its envelope grows as it draws, so copies draw
    sampling = [lambda s=s: s.sample(2, rng=rng) for s in samplers.values()]
    sampling.append(lambda: copy.copy(learner).sample(20, rng=rng))
    kept = []
    kinds = {
        "small": (small, 10**6 // len(small) + 1),
        "failed": (failed, 10**6 // len(failed) + 1),
        "samplers": (sampling, 400),
        "set-up": ([lambda: stochsim.AliasTable(three), lambda: rng.spawn(1)], 5000),
        "planted": ([lambda: kept.append((three, bytes(600)))], 400),
    }
    report = {kind: growth(*work, rng, watched) for kind, work in kinds.items()}
    print(json.dumps(report))


if __name__ == "__main__":
    main()
