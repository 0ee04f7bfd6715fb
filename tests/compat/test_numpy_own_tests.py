"""NumPy's own random tests, from the installed package, pass on `compat` and under `patch`.

There are no exceptions: those that pin exact values pass too.
"""

from concurrent.futures import ThreadPoolExecutor

import pytest
from support.meter import labels_of_fast_paths
from support.swap import FOLDER, run_numpy_tests

# test_extending.py compiles examples of NumPy's C API, and calls no method.
FILES = sorted({path.name for path in FOLDER.glob("test_*.py")} - {"test_extending.py"})
SWAPS = ["compat", "patch"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    with ThreadPoolExecutor(2) as pool:
        return {
            swap: pool.submit(run_numpy_tests, swap, FILES, tmp_path_factory.mktemp(swap))
            for swap in SWAPS
        }


@pytest.mark.parametrize("swap", SWAPS)
def test_every_case_passes_and_the_fast_paths_take_its_calls(runs, swap):
    run = runs[swap].result()
    assert run.process.returncode == 0, run.process.stdout
    passed = run.raised.keys() - run.skipped
    assert {case.split("::")[0] for case in passed} == set(FILES)
    assert len(passed) > 1200
    # NumPy tests some legacy methods only as functions.
    unused = [
        label
        for label in labels_of_fast_paths("Generator", "RandomState")
        if not run.taken.get(label) and not run.taken.get(label.removeprefix("RandomState."))
    ]
    assert not unused
