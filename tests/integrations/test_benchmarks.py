"""The benchmarks' verdicts, stored results and generated pages. Nothing is timed."""

import contextlib
import re
from unittest.mock import Mock

import numpy as np
import pytest
from PIL import Image

import stochsim
from benchmarks import chart, pages, results, run, timing
from benchmarks import test_speed as runner
from benchmarks.model import LEVELS, BulkTable, Peer, ReportedRow, Row, Table
from benchmarks.results import Machine, Result
from benchmarks.rows import FLOORS, TABLES, unedited_calls, unedited_programs
from benchmarks.rows.common import PatchedTimer
from benchmarks.verdict import Floors, KnownMiss
from stochsim._core.driver import dispatch

OLD, NEW = Machine("Old CPU", "numpy 1"), Machine("New CPU", "numpy 2")
BULK = Row("bulk", None, Peer("peer", None, 9))
FIXED = Row("fixed", None, Peer("peer", None, 3))
FREE = Row("free", None, Peer("peer", None))
TOY = [BulkTable("Bulk", "", [BULK, FREE]), Table("Fixed", "", [FIXED])]
KNOWN = KnownMiss(FIXED.name, {"avx2": 2}, "a cause")


@pytest.fixture
def bench(monkeypatch):
    """Runs the benchmarks' own test on a row, with a script of (our time, the peer's time)."""

    def run_row(row, level, *times, typical=(BULK, FREE), **options):
        timer = Mock(side_effect=times)
        monkeypatch.setattr(run, "best_times", timer)
        this, failure = run.Run(Floors(TOY, [KNOWN], typical), **options), None
        try:
            runner.test_row(Mock(), this, next(t for t in TOY if row in t.rows), row, level)
            runner.test_geometric_mean(this, level)
        except pytest.fail.Exception as error:
            failure = error.msg
        assert timer.call_count == len(times)
        return this, failure

    return run_row


@pytest.fixture(scope="module")
def published():
    return pages.Pages(results.load(), FLOORS)


def test_the_pages_match_the_stored_results(published):
    stale = [path.name for path, text in published.texts() if path.read_text("utf-8") != text]
    assert stale == [], "run `make bench-pages`"


def test_the_chart_matches_the_stored_results(published):
    with Image.open(pages.CHART) as image:
        assert image.info["Description"] == chart.digest(published.series())


def test_each_stored_result_belongs_to_one_row():
    names = [row.name for table in TABLES for row in table.rows]
    assert len(set(names)) == len(names)
    assert results.merged(results.load(), {}, TABLES) == results.load()


def test_each_level_of_this_machine_has_floors():
    assert set(dispatch.AVAILABLE) <= set(LEVELS)


@pytest.mark.parametrize(
    ("row", "level", "limit"),
    [
        (BULK, "avx512", 9),
        (BULK, "avx2", 6),
        (BULK, "baseline", 1),
        (FIXED, "baseline", 3),
        (FIXED, "avx512", 3),
        (FIXED, "avx2", 2),  # the bound of the known miss
    ],
)
def test_a_row_fails_just_below_its_limit(bench, row, level, limit):
    assert bench(row, level, (1, limit))[1] is None
    assert f"{row.name} on {level}" in bench(row, level, *[(1, 0.99 * limit)] * 3)[1]


def test_a_row_without_a_floor_may_lose(bench):
    assert bench(FREE, "avx2", (10, 1))[1] is None


@pytest.mark.parametrize(("speedup", "note"), [(2.5, "Known miss"), (3, "now passes")])
def test_a_known_miss_is_reported(bench, speedup, note):
    this, failure = bench(FIXED, "avx2", (1, speedup))
    assert failure is None
    assert note in this.finish()[-1]


def test_the_mean_is_judged_once_all_its_rows_are_measured(bench):
    assert "the mean on avx2" in bench(FREE, "avx2", (1, 3.9), typical=[FREE])[1]
    assert bench(FREE, "avx2", (1, 4.1), typical=[FREE])[1] is None
    assert bench(FREE, "avx2", (1, 3.9), typical=[FREE, BULK])[1] is None


@pytest.mark.parametrize(
    ("row", "bounds", "message"),
    [
        ("gone vs peer", {"avx2": 1}, "a row that has a floor"),
        (FREE.name, {"avx2": 1}, "a row that has a floor"),
        (BULK.name, {"sse": 1}, "must name a level"),
        (BULK.name, {"avx2": 6}, "between 0 and 6"),
        (BULK.name, {"avx2": 0}, "between 0 and 6"),
        (FIXED.name, {"avx2": 1}, "only once"),
    ],
)
def test_an_invalid_known_miss_is_an_error(row, bounds, message):
    with pytest.raises(ValueError, match=message):
        Floors(TOY, [KNOWN, KnownMiss(row, bounds, "a cause")], [])


def test_a_retry_keeps_the_best_time_of_each_side(bench):
    this, failure = bench(BULK, "avx2", (2, 7), (1, 9))
    assert (this.results[BULK.name, "avx2"].speedup, failure) == (7, None)


@pytest.mark.parametrize("write", [False, True])
@pytest.mark.parametrize("quick", [False, True])
def test_a_failing_run_writes_and_a_quick_run_neither_fails_nor_writes(
    bench, monkeypatch, write, quick
):
    monkeypatch.setattr(pages, "publish", Mock())
    times = [(2, 1)] * (1 if quick else 3)
    this, failure = bench(BULK, "avx2", *times, typical=[BULK], quick=quick, write=write)
    this.finish()
    assert (failure is None) == quick
    assert pages.publish.called == (write and not quick)


def test_a_run_replaces_only_what_it_measured(tmp_path):
    old, new = Result(5.0, 2.0, OLD), Result(1234.0, 1.5e9, NEW)
    kept = {(BULK.name, "avx512"): old, (FREE.name, "avx2"): old}
    stored = kept | {(BULK.name, "avx2"): old, ("gone vs peer", "avx2"): old}
    measured = {(BULK.name, "avx2"): new}
    results.save(results.merged(stored, measured, TOY), tmp_path / "results.toml")
    assert results.load(tmp_path / "results.toml") == kept | measured


def test_a_table_names_the_machine_of_each_figure():
    stored = {
        (BULK.name, "avx512"): Result(12, 0, OLD),
        (BULK.name, "avx2"): Result(5, 2, NEW),
        (FREE.name, "avx2"): Result(0.5, 3000, OLD),
    }
    header, _, *lines = pages.Pages(stored, Floors(TOY, [], [])).by_level([BULK, FREE]).split("\n")
    assert header == "| Case | Peer | Floor | AVX-512 (Old CPU) | AVX2 (New CPU, Old CPU) |"
    assert lines == [
        "| bulk | peer | 9x | 12.0x | 5.00x ‡, 2 ns (New CPU) |",
        "| free | peer |  |  | **0.50x**, 3 µs (Old CPU) |",
    ]


def test_a_summary_takes_each_case_against_its_fastest_peer():
    rows = [BULK, Row("bulk", None, Peer("faster", None)), FREE]
    stored = {
        (row.name, "avx2"): Result(x, 1, NEW) for row, x in zip(rows, [80, 2, 4], strict=True)
    }
    summary = pages.Pages(stored, None)
    assert summary.spread(rows, "avx2") == "3.0x (2.0x to 4.0x)"
    assert summary.spread([*rows, FIXED], "avx2") == ""


def test_a_paired_ratio_ignores_a_fast_spell_that_one_side_had():
    assert timing.paired_speedup(ours=[2, 2, 4, 4, 2], peer=[2, 1, 4, 4, 2]) == 1


def test_a_paired_retry_replaces_the_shorter_attempt(monkeypatch):
    monkeypatch.setattr(run, "best_times", Mock(side_effect=[(1, 2), (2, 7)]))
    table = Table("Paired", "", [FIXED], paired=True)
    assert run.Run(Floors([table], [], [])).measure(table, FIXED, "avx2", None).speedup == 3.5


def test_a_reported_row_stores_its_own_figures():
    row = ReportedRow("command", lambda: (1.5, 2), Peer("peer", None), 1)
    this = run.Run(Floors(TOY, [], []))
    runner.test_reported_row(this, None, row, "avx2")
    assert this.results == {(row.name, "avx2"): Result(1.5, 2e9, this.machine)}


def test_the_sweep_names_a_call_that_is_below_its_floor():
    first, *others = unedited_calls.SWEEP.rows
    stored = {(row.name, "avx2"): Result(0.95, 1, NEW) for row in [first, *others]}
    assert "none is below" in pages.Pages(stored, FLOORS).sweep()
    stored[first.name, "avx2"] = Result(0.94, 1, NEW)
    assert pages.Pages(stored, FLOORS).sweep().endswith(f"{first.case} at n=None (0.940x).")


@pytest.mark.parametrize(
    ("cls", "names"), [(np.random.Generator, "rng"), (np.random.RandomState, "np.random|legacy")]
)
def test_the_sweep_has_every_sampling_method(cls, names):
    cases = " ".join(row.case for row in unedited_calls.SWEEP.rows)
    others = {"bit_generator", "spawn", "seed", "get_state", "set_state", "random_integers"}
    methods = {name for name in dir(cls) if not name.startswith("_")} - others
    assert methods - set(re.findall(rf"`(?:{names})\.(\w+)", cases)) == set()


@pytest.mark.parametrize("same_values", [True, False])
def test_only_stochsims_turn_is_patched(same_values):
    original, seen = np.random.normal, []
    PatchedTimer(lambda: seen.append(np.random.normal), same_values).timeit(1)
    assert seen[0] is not original
    assert np.random.normal is original


@pytest.mark.parametrize(
    "wrong",
    [lambda x, rng: x + 1, lambda x, rng: np.float64(x), lambda x, rng: x + 0 * rng.random()],
    ids=["value", "type", "state"],
)
def test_a_call_that_differs_when_patched_is_not_timed(monkeypatch, wrong):
    @contextlib.contextmanager
    def faulty_patch(same_values):
        with monkeypatch.context() as inner:
            inner.setattr(np, "hook", wrong)
            yield

    code = "np.hook(np.random.rand(), rng)"
    monkeypatch.setattr(np, "hook", lambda x, rng: x, raising=False)
    unedited_calls.check(code, None, same_values=True)
    monkeypatch.setattr(stochsim, "patch", faulty_patch)
    with pytest.raises(ValueError, match="same result and final state"):
        unedited_calls.check(code, None, same_values=True)


def test_a_program_must_print_the_same_text_or_a_right_answer():
    queue = unedited_programs.PROGRAMS[0]
    queue.check("wait: 0.38", "wait: 0.37", same_values=False)
    with pytest.raises(ValueError, match="must print"):
        queue.check("wait: 0.38", "wait: 0.37", same_values=True)
    with pytest.raises(ValueError, match="must be within"):
        queue.check("wait: 0.8", "wait: 0.37", same_values=False)


def test_each_script_is_a_benchmark_and_never_mentions_stochsim():
    scripts = ["repeat", *(program.script for program in unedited_programs.PROGRAMS)]
    paths = {unedited_programs.FOLDER / f"{script}.py" for script in scripts}
    assert paths == set(next(iter(paths)).parent.glob("[!_]*.py"))
    assert [path for path in paths if "stochsim" in path.read_text("utf-8")] == []
