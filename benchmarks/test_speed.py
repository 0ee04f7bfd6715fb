"""Each row on each of its CPU levels, and then the geometric means. Run with `make bench`."""

import pytest

from benchmarks.model import ReportedRow, Row
from benchmarks.rows import TABLES
from stochsim._core.driver import dispatch

BEST_FIRST = dispatch.AVAILABLE[::-1]


def cases(kind):
    return [
        pytest.param(table, row, level, id=f"{table.title}: {row.name}, {level}".replace("`", ""))
        for table in TABLES
        for row in table.rows
        if type(row) is kind
        for level in (BEST_FIRST if table.every_level else BEST_FIRST[:1])
    ]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # SciPy's samplers report their rounding
@pytest.mark.parametrize(("table", "row", "level"), cases(Row))
def test_row(benchmark, run, table, row, level):
    if table.requires:
        pytest.importorskip(table.requires)
    benchmark.group = table.title
    result = run.measure(table, row, level, benchmark.pedantic)
    benchmark.extra_info.update(speedup=result.speedup, nanoseconds=result.nanoseconds)
    if failure := run.failure((row.name, level)):
        pytest.fail(failure, pytrace=False)


@pytest.mark.parametrize(("table", "row", "level"), cases(ReportedRow))
def test_reported_row(run, table, row, level):
    """It has no floor, and fails only if its own checks do."""
    run.record(row, level)


@pytest.mark.parametrize("level", BEST_FIRST)
def test_geometric_mean(run, level):
    """Judged only if the run has measured all its rows."""
    if failure := run.mean_failure(level):
        pytest.fail(failure, pytrace=False)
