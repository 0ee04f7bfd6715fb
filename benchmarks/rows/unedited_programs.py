"""The scripts in benchmarks/programs/, in both modes. Their output is checked as they run."""

import contextlib
import functools
import importlib
import io
import json
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from scipy import stats
from support.process import python

import stochsim
from benchmarks import ROOT
from benchmarks.model import Peer, ReportedRow, Row, Table
from benchmarks.programs import (
    monte_carlo_skewness,
    scipy_permutation,
)
from benchmarks.rows.common import MODES, PatchedTimer, near
from benchmarks.rows.programs import SLOPE
from benchmarks.timing import paired_speedup

FOLDER = ROOT / "benchmarks" / "programs"
ROUNDS = 5  # of the commands
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Program(NamedTuple):
    script: str
    title: str
    check_answer: Callable[[float], None]  # of the number that ends the first line of output
    floor: float | None = None  # with the same values
    # How often a whole command repeats the work, to make it about three seconds. Starting
    # interpreters is slow, so only some programs are timed that way.
    repeats: int = 0

    @property
    def arguments(self):
        return FOLDER / "repeat.py", self.script, self.repeats

    def check(self, output, plain_output, same_values):
        if same_values and output != plain_output:
            raise ValueError(f"{self.script} must print {plain_output!r}, got {output!r}")
        self.check_answer(float(output.splitlines()[0].split()[-1]))


def module_of(script):
    return importlib.import_module(f"benchmarks.programs.{script}")


def output_of(program):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        module_of(program.script).main()
    return output.getvalue()


# This is the first run, so that nothing is imported under the patch and keeps a patched function.
plain_output_of = functools.cache(output_of)


def work(program, mode):
    same_values, run = MODES[mode], functools.partial(output_of, program)

    def setup():
        plain_output = plain_output_of(program)
        with stochsim.patch(same_values=same_values):
            program.check(run(), plain_output, same_values)
        return PatchedTimer(run, same_values)

    peer = Peer("unpatched", lambda: run, program.floor if same_values else None)
    return Row(program.title, setup, peer, 1, mode)


@functools.cache
def command_seconds(program):
    """The times of plain `python` (under None) and of each mode, which take turns."""
    run = ["-m", "stochsim", "run"]
    commands = {None: [], "same values": run, "new values": [*run, "--new-values"]}
    times, outputs = {mode: [] for mode in commands}, {}
    for _ in range(ROUNDS):
        for mode, arguments in commands.items():
            start = time.perf_counter()
            outputs[mode] = python(*arguments, *program.arguments, **ONE_THREAD).stdout
            times[mode].append(time.perf_counter() - start)
        for mode, same_values in MODES.items():
            program.check(outputs[mode], outputs[None], same_values)
    return times


@functools.cache
def forecasts(program):
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        python("-m", "stochsim", "profile", "--json", report, *program.arguments, **ONE_THREAD)
        return json.loads(report.read_text("utf-8"))["forecast"]


def command(program, mode):
    """The measured gain of the whole command, and `profile`'s forecast of it."""

    def measured():
        seconds = command_seconds(program)
        return paired_speedup(seconds[mode], seconds[None]), min(seconds[mode])

    peer = Peer("`python`", None)
    return [
        ReportedRow(program.title, measured, peer, 1, mode),
        ReportedRow(
            program.title, lambda: (forecasts(program)[mode], 0), peer, 1, f"{mode}, forecast"
        ),
    ]


def standard_error():
    """Of the mean of 500 standard normals."""
    return 500**-0.5


def t_test():
    return stats.ttest_ind(scipy_permutation.CONTROL, scipy_permutation.TREATED).pvalue


def onsager_magnetisation():
    return (1 - math.sinh(2 / module_of("numba_ising").TEMPERATURE) ** -4) ** (1 / 8)


# A command draws its data under the patch too, so its check must hold for any data.
PROGRAMS = [
    Program(
        "simpy_rvs",
        "a SimPy queue, frozen `rvs()`",
        near(lambda: 0.375, 0.12),  # by the Pollaczek-Khinchine formula
        floor=4,
        repeats=3,
    ),
    Program("simpy_scalars", "a SimPy queue, scalar draws", near(lambda: 0.5, 0.08)),
    Program(
        "monte_carlo_mean",
        "SciPy's `monte_carlo_test` of a mean",
        near(standard_error, 0.002),
        floor=2,
        repeats=35,
    ),
    Program(
        "monte_carlo_skewness",
        "SciPy's `monte_carlo_test` of skewness",
        near(lambda: stats.skewtest(monte_carlo_skewness.SAMPLE).pvalue, 0.05),
    ),
    Program("scipy_permutation", "SciPy's `permutation_test`", near(t_test, 0.05)),
    Program("scipy_bootstrap", "SciPy's `bootstrap`", near(standard_error, 0.008)),
    Program(
        "arch_bootstrap",
        "arch's `IIDBootstrap`",
        near(standard_error, 0.008),
        floor=1.3,
        repeats=25,
    ),
    Program("particles_filter", "a `particles` filter", near(lambda: 0, 2), floor=1.4, repeats=5),
    Program("emcee_line", "a line fitted by emcee", near(lambda: 0, 0.01), repeats=3),
    Program("probit_gibbs", "a probit Gibbs sampler", SLOPE),
    Program(
        "numba_ising",
        "an Ising model in a numba loop",
        near(onsager_magnetisation, 0.01),
        repeats=12,
    ),
]

WORK = Table(
    "Unedited programs",
    "This is the gain in each program's work, which leaves out starting Python, imports and"
    " numba's compiling. The time is that with stochsim.",
    [work(program, mode) for program in PROGRAMS for mode in MODES],
)
COMMANDS = Table(
    "Unedited commands",
    "This is the gain of the whole command `python -m stochsim run x.py` over `python x.py`, beside"
    " the forecast of `python -m stochsim profile x.py`. Each command repeats its program's work"
    " for about three seconds, and also starts Python and imports its libraries. The gain is the"
    f" median of {ROUNDS} turns.",
    [row for p in PROGRAMS if p.repeats for mode in MODES for row in command(p, mode)],
)
TABLES = [WORK, COMMANDS]
