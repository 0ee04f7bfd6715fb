"""Run other libraries' tests with and without `python -m stochsim run`; `make third-party`.

It fails unless every test has the same outcome both ways, with the patch in force only under
`run`. Name some of the suites to run those alone. Each pytest loads this file as a plugin, which
records the outcomes.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from importlib import metadata
from pathlib import Path

import numpy as np

SUITES = {
    "emcee": "emcee.tests.unit",
    "arch": "arch.tests.bootstrap",
    "scipy": "scipy.stats.tests.test_resampling",
}
RECORD_VARIABLE = "THIRD_PARTY_RECORD"

outcomes: dict[str, str] = {}
patched_tests: set[str] = set()


def is_patched() -> bool:
    """Judged from NumPy's own objects, and not from what stochsim says of itself."""
    functions = np.random.Generator.normal, np.random.RandomState.normal, np.random.normal.__func__
    return all(type(each).__module__.startswith("stochsim.") for each in functions)


def pytest_runtest_logstart(nodeid):
    np.random.seed(0)  # noqa: NPY002  # so that a test that sets no seed draws alike in both runs
    if is_patched():
        patched_tests.add(nodeid)


def pytest_runtest_logreport(report):
    if hasattr(report, "wasxfail"):
        outcomes[report.nodeid] = "xpassed" if report.passed else "xfailed"
    elif report.when == "call" or report.skipped:
        outcomes[report.nodeid] = report.outcome
    elif report.failed:
        outcomes[report.nodeid] = "error"


def pytest_sessionfinish():
    record = {"outcomes": outcomes, "patched": len(patched_tests)}
    Path(os.environ[RECORD_VARIABLE]).write_text(json.dumps(record), encoding="utf-8")


def run_suite(package: str, launcher: list[str]) -> dict:
    """What the plugin recorded, and the time taken."""
    path = filter(None, [str(Path(__file__).resolve().parent), os.environ.get("PYTHONPATH")])
    with tempfile.TemporaryDirectory() as folder:
        record, settings = Path(folder, "record.json"), Path(folder, "pytest.ini")
        settings.touch()  # or pytest would find this project's, above .venv
        command = [sys.executable, *launcher, "-m", "pytest", "-c", settings, "-q", "--tb=no"]
        command += ["--rootdir", metadata.distribution(package.split(".")[0]).locate_file("")]
        command += ["-p", Path(__file__).stem, "-p", "no:cacheprovider", "--pyargs", package]
        variables = {"PYTHONPATH": os.pathsep.join(path), RECORD_VARIABLE: str(record)}
        start = time.perf_counter()
        done = subprocess.run(
            command, cwd=folder, env=os.environ | variables, capture_output=True, text=True
        )
        seconds = time.perf_counter() - start
        if done.returncode not in (0, 1) or not record.exists():  # 1 means that some tests failed
            sys.exit(f"{done.stdout}{done.stderr}\npytest did not run the tests of {package}")
        return json.loads(record.read_text(encoding="utf-8")) | {"seconds": seconds}


def faults(plain: dict, patched: dict) -> list[str]:
    """Why two results of `run_suite` are not evidence that the patch changes nothing."""
    before, after = plain["outcomes"], patched["outcomes"]
    found = [
        f"{test}: {before.get(test, 'absent')} without run, {after.get(test, 'absent')} with it"
        for test in before | after
        if before.get(test) != after.get(test)
    ]
    if "passed" not in before.values():
        found.append("no test passed")
    if plain["patched"]:
        found.append("the patch was in force without run")
    if unpatched := len(after) - patched["patched"]:
        found.append(f"the patch was not in force for {unpatched} tests under run")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}")
    names = parser.parse_args().suites or list(SUITES)
    if unknown := [name for name in names if name not in SUITES]:
        parser.error(f"a suite must be one of {', '.join(SUITES)}, got {unknown[0]!r}")
    status = 0
    for name in names:
        print(f"{name} {metadata.version(name)}: {SUITES[name]}", flush=True)
        results = []
        for label, launcher in {"python": [], "run": ["-m", "stochsim", "run"]}.items():
            results.append(result := run_suite(SUITES[name], launcher))
            counts = sorted(Counter(result["outcomes"].values()).items())
            shown = ", ".join(f"{count} {outcome}" for outcome, count in counts)
            print(f"  {label:8}{shown}; {result['patched']} patched; {result['seconds']:.0f} s")
        found = faults(*results)
        print(*(f"  {line}" for line in found or ["the same outcomes"]), sep="\n", flush=True)
        status |= bool(found)
    return status


if __name__ == "__main__":
    sys.exit(main())
