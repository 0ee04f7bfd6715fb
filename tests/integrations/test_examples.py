"""The programs in examples/ find their known answers."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from comparison import compare
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal
from scipy import stats
from support.fit import passes
from support.process import python
from support.sources import generator, seed_of

FOLDER = Path(__file__).parents[2] / "examples"
NAMES = sorted({path.stem for path in FOLDER.glob("*.py")} - {"comparison"})


@pytest.mark.fit
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
@pytest.mark.parametrize("name", NAMES)
def test_the_known_answer(name):
    example = importlib.import_module(name)
    result, exact = example.simulate(generator(seed=seed_of(name))), example.exact()
    estimates = example.estimates(result)
    assert estimates.keys() == exact.keys()
    assert passes({k: stats.ttest_1samp(1.0 * v, exact[k]).pvalue for k, v in estimates.items()})
    # A large standard error would let any answer pass.
    assert all(stats.sem(1.0 * v) < 0.03 * abs(exact[k]) for k, v in estimates.items())
    example.plot(Figure().subplots(), result)


@pytest.mark.parametrize("name", ["insurance", "numba_queue"])
def test_rewritten_examples_report_the_two_gains_separately(name):
    assert python(FOLDER / f"{name}.py").stdout.count("as fast") == 2


def test_a_wrong_answer_ends_the_script():
    with pytest.raises(SystemExit, match="standard errors"):
        compare(lambda rng: rng.random(1000), lambda u: {"mean": u}, {"mean": 0.6}, None)


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_spawned_jobs_do_not_depend_on_the_processes():
    example = importlib.import_module("process_pool")
    shared = example.simulate(generator(), processes=3)
    assert_array_equal(shared, [example.job(child) for child in generator().spawn(example.JOBS)])
    assert len(np.unique(shared, axis=0)) == example.JOBS


def test_the_unedited_example_prints_the_same_under_run():
    script = FOLDER / "unedited" / "savings.py"
    assert "stochsim" not in script.read_text("utf-8")
    shown = python(script.with_name("compare.py"), script).stdout
    assert shown.count("30 years") == 2
    assert "The same output" in shown


@pytest.mark.parametrize(
    ("code", "message"),
    [("import os; print(os.getpid())", "outputs differ"), ("1 / 0", "ZeroDivisionError")],
)
def test_a_script_that_differs_or_fails_is_given_no_speed_up(tmp_path, code, message):
    (tmp_path / "script.py").write_text(code)
    result = python(FOLDER / "unedited" / "compare.py", tmp_path / "script.py", check=False)
    assert result.returncode == 1
    assert message in result.stderr
    assert "as fast" not in result.stdout
