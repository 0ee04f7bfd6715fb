"""Choose the examples that are worth replaying, and have another process time them."""

from __future__ import annotations

import pickle
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

from stochsim._cli.profile._examples import Example
from stochsim._cli.profile._findings import MODES
from stochsim._cli.profile._replay import cost_of
from stochsim._patch import Mode

_BUDGET = 1.0  # seconds of replays
_NEGLIGIBLE = 1e-3  # as a fraction of the time in draws
# The process also times its own start and exit, which the profiler cannot see. It keeps its own
# time limit, since `subprocess` would poll for that, and notice the exit late.
_PROGRAM = """
from time import time
started = time()
import faulthandler, pickle, sys, numpy.random
faulthandler.dump_traceback_later(60, exit=True)
unpatched = time()
import stochsim._patch
importing = time() - unpatched
from stochsim._cli.profile._replay import replay
answer, sys.stdout = sys.stdout.buffer, sys.stderr
pickle.dump((replay(*pickle.load(sys.stdin.buffer)), importing, started, time()), answer)
answer.flush()
"""


class Forecast(NamedTuple):
    # For each group of examples, its time in each mode over its plain time; empty if unknown.
    ratios: list[dict[Mode, float]]
    launch_cost: dict[Mode, float]
    start_and_exit: float  # of Python itself


def chosen(groups: list[tuple[float, list[Example]]]) -> list[tuple[int, Example]]:
    """Examples within the budget, with their groups' indices: first one of each, slowest first."""
    least = _NEGLIGIBLE * sum(seconds for seconds, _ in groups)
    ranked = sorted(
        (age, -seconds, index, example)
        for index, (seconds, examples) in enumerate(groups)
        for age, example in enumerate(reversed(examples))
        if seconds >= least
    )
    result, left = [], _BUDGET
    for *_, index, example in ranked:
        if (cost := cost_of(example.seconds)) <= left:
            result.append((index, example))
            left -= cost
    return result


def ratios_of(timings: list[dict[Mode | None, float]]) -> dict[Mode, float]:
    timings = [timing for timing in timings if timing]
    plain = sum(timing[None] for timing in timings)
    return {mode: sum(timing[mode] for timing in timings) / plain for mode in MODES if plain}


def forecast(
    groups: list[tuple[float, list[Example]]] | None, environment: dict[str, str], folder: str
) -> Forecast | None:
    """Replay groups of examples, each given with the time that it stands for.

    `groups` is None if the program did not import `numpy.random`. The result is None if the
    process fails or is interrupted.
    """
    examples = chosen(groups or [])
    try:
        # Pipes would need threads on Windows, and none can be started during the exit.
        with tempfile.TemporaryFile() as question, tempfile.TemporaryFile() as answer:
            pickle.dump(([example.pickled for _, example in examples], _BUDGET), question)
            question.seek(0)
            begun = time.time()
            subprocess.run(
                [sys.executable, "-P", "-W", "ignore", "-c", _PROGRAM],
                stdin=question,
                stdout=answer,
                stderr=subprocess.DEVNULL,
                env=environment,
                cwd=folder,
                check=True,
            )
            ended = time.time()
            answer.seek(0)
            replayed, importing, started, finished = pickle.load(answer)
    except (OSError, subprocess.SubprocessError, pickle.UnpicklingError, KeyboardInterrupt):
        return None
    timings: list[list[dict[Mode | None, float]]] = [[] for _ in groups or ()]
    for (index, _), timing in zip(examples, replayed.timings, strict=True):
        timings[index].append(timing)
    launch_cost = dict.fromkeys(MODES, started - begun)  # `run` starts a second interpreter
    for mode in MODES if groups is not None else ():
        launch_cost[mode] += importing + replayed.first_use[mode]
    return Forecast([*map(ratios_of, timings)], launch_cost, started - begun + ended - finished)
