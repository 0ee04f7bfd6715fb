"""Time examples of calls, plain and in each mode. This runs in a process of its own.

So it can disturb neither the program's generators nor threads that are still running, and it pays
the costs of a first use just as `run` would.
"""

from __future__ import annotations

import pickle
import sys
import time
import timeit
from typing import NamedTuple

from stochsim._cli.profile._findings import MODES
from stochsim._patch import Mode, current_mode, patch, unpatch

_BATCH_SECONDS = 3e-4  # a quick call is repeated for this long
_MAX_ROUNDS = 7
_MIN_ROUNDS = 2
# CPU time leaves out what other programs take, but Windows counts it in steps of 16 ms.
_clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Replayed(NamedTuple):
    # For each example, the seconds of one call in each mode and in None; empty if it failed.
    timings: list[dict[Mode | None, float]]
    first_use: dict[Mode, float]  # seconds of patching, and of proving the fast paths


def cost_of(seconds: float) -> float:
    """The least time that the replay of an example takes, if one call takes `seconds`."""
    return (1 + len(MODES)) * (seconds + _MIN_ROUNDS * max(seconds, _BATCH_SECONDS))


def _timer(pickled: bytes) -> timeit.Timer:
    """The call is written out, since `*args` would cost as much as a fast draw."""
    name, args, kwargs = pickle.loads(pickled)
    values = {f"arg{i}": value for i, value in enumerate(args)}
    written = [*values][1:] + [f"{key}=key_{key}" for key in kwargs]
    values |= {f"key_{key}": value for key, value in kwargs.items()}
    return timeit.Timer(f"arg0.{name}({', '.join(written)})", timer=_clock, globals=values)


def _switch(mode: Mode | None) -> float:
    start = _clock()
    if mode:
        patch(same_values=mode == "same values")
    elif current_mode():  # or this would make the imports that the first patch must pay for
        unpatch()
    return _clock() - start


def replay(examples: list[bytes], budget: float) -> Replayed:
    """Time the modes in turns, for about `budget` seconds, and keep the best of each."""
    timers = {}
    for index, pickled in enumerate(examples):
        try:
            timers[index] = _timer(pickled)
        except Exception:
            continue
    deadline = time.perf_counter() + budget
    best: list[dict[Mode | None, float]] = [{} for _ in examples]
    first: list[dict[Mode | None, float]] = [{} for _ in examples]
    switching: dict[Mode | None, float] = {}
    for done in range(1 + _MAX_ROUNDS):
        if done > _MIN_ROUNDS and time.perf_counter() > deadline:
            break
        for mode in (None, *MODES):
            switching.setdefault(mode, _switch(mode))
            for index, timer in [*timers.items()]:
                so_far = best[index].get(mode, float("inf"))
                number = int(_BATCH_SECONDS / max(so_far, 1e-8)) + 1
                try:
                    seconds = timer.timeit(number) / number
                except Exception:
                    del timers[index]
                    best[index] = {}
                    continue
                best[index][mode] = min(so_far, seconds)
                first[index].setdefault(mode, seconds)
    unpatch()

    # The second mode finds some of its work done by the first, so it is charged for both.
    first_use, total = {}, 0.0
    for mode in MODES:
        total += switching[mode]
        first_use[mode] = total + sum(first[index][mode] - best[index][mode] for index in timers)
    return Replayed(best, first_use)
