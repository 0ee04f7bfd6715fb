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

ROUNDS = 3  # of the commands
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Program(NamedTuple):
    script: str
    title: str
    check_answer: Callable[[float], None]  # of the number that ends the first line of output
    floor: float | None = None  # with the same values
    as_command: bool = False  # starting interpreters is slow, so only some are timed that way

    @property
    def path(self):
        return ROOT / "benchmarks" / "programs" / f"{self.script}.py"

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
    """The best times of plain `python` (under None) and of each mode, which take turns."""
    run = ["-m", "stochsim", "run"]
    commands = {None: [], "same values": run, "new values": [*run, "--new-values"]}
    best, outputs = dict.fromkeys(commands, math.inf), {}
    for _ in range(ROUNDS):
        for mode, arguments in commands.items():
            start = time.perf_counter()
            outputs[mode] = python(*arguments, program.path, **ONE_THREAD).stdout
            best[mode] = min(best[mode], time.perf_counter() - start)
        for mode, same_values in MODES.items():
            program.check(outputs[mode], outputs[None], same_values)
    return best


@functools.cache
def forecasts(program):
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        python("-m", "stochsim", "profile", "--json", report, program.path, **ONE_THREAD)
        return json.loads(report.read_text("utf-8"))["forecast"]


def command(program, mode):
    """The measured gain of the whole command, and `profile`'s forecast of it."""

    def measured():
        seconds = command_seconds(program)
        return seconds[None] / seconds[mode], seconds[mode]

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
        as_command=True,
    ),
    Program("simpy_scalars", "a SimPy queue, scalar draws", near(lambda: 0.5, 0.08)),
    Program(
        "monte_carlo_mean",
        "SciPy's `monte_carlo_test` of a mean",
        near(standard_error, 0.002),
        floor=2,
        as_command=True,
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
        as_command=True,
    ),
    Program(
        "particles_filter", "a `particles` filter", near(lambda: 0, 2), floor=1.4, as_command=True
    ),
    Program("emcee_line", "a line fitted by emcee", near(lambda: 0, 0.01), as_command=True),
    Program("probit_gibbs", "a probit Gibbs sampler", SLOPE),
    Program(
        "numba_ising",
        "an Ising model in a numba loop",
        near(onsager_magnetisation, 0.01),
        as_command=True,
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
    " the forecast of `python -m stochsim profile x.py`. These programs are short, so start-up is"
    " much of their time. A longer run comes closer to the gain in its work.",
    [row for p in PROGRAMS if p.as_command for mode in MODES for row in command(p, mode)],
)
TABLES = [WORK, COMMANDS]
