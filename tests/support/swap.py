"""A pytest plugin that runs NumPy's own tests on a stand-in, and records each outcome.

`run_numpy_tests` starts pytest with it. SWAPS has the stand-ins.
"""

import contextlib
import json
import os
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from numpy.random import _pickle

import stochsim
from stochsim import compat
from support.meter import metering
from support.process import python

FOLDER = Path(np.random.__file__).parent / "tests"


class Shifted(np.random.Generator):
    def __init__(self, bit_generator):
        super().__init__(bit_generator)
        bit_generator.random_raw(101)


def use_stochsim():
    np.random.Generator, np.random.default_rng = stochsim.Generator, stochsim.default_rng


def use_shifted():
    """NumPy's Generator a few words along its stream: what fails depends on exact values."""
    np.random.Generator = Shifted


def use_compat():
    _cleanup.enter_context(metering(compat, _taken))
    for name in compat.__all__:
        setattr(np.random, name, getattr(compat, name))
    # compat's pickles are NumPy's own, and the tests expect them to load as the class under test.
    _pickle.Generator, _pickle.RandomState = compat.Generator, compat.RandomState


def use_patch():
    stochsim.patch()
    _cleanup.enter_context(metering(np.random, _taken))


SWAPS = {"stochsim": use_stochsim, "shifted": use_shifted, "compat": use_compat, "patch": use_patch}
_cleanup, _raised, _skipped, _taken = contextlib.ExitStack(), {}, set(), Counter()


def pytest_configure():
    SWAPS[os.environ["SWAP"]]()


def pytest_runtest_makereport(item, call):
    name = f"{item.path.name}::{item.nodeid.split('::', 1)[1]}"
    _raised.setdefault(name, None)
    if call.excinfo is None:
        return
    if call.excinfo.errisinstance(pytest.skip.Exception):
        _skipped.add(name)
    else:
        _raised[name] = call.excinfo.typename


def pytest_sessionfinish():
    _cleanup.close()
    Path(os.environ["OUTCOMES_FILE"]).write_text(json.dumps([_raised, sorted(_skipped), _taken]))


class Run(NamedTuple):
    raised: dict  # for each case, None or the name of what it raised
    skipped: list
    taken: dict  # the calls that each fast path took, as `metering` counts them
    process: object


def run_numpy_tests(swap, files, folder):
    record = folder / f"{swap}.json"
    (folder / "pytest.ini").touch()
    process = python(
        *["-m", "pytest", "-p", "support.swap", "-p", "no:cacheprovider", "--noconftest", "-q"],
        *[
            "-c",
            folder / "pytest.ini",
            "--tb=line",
            "--assert=plain",
            *[FOLDER / name for name in files],
        ],
        check=False,
        SWAP=swap,
        OUTCOMES_FILE=str(record),
        PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
        PYTHONPATH=os.pathsep.join(
            filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")])
        ),
    )
    assert record.exists(), process.stdout + process.stderr
    return Run(*json.loads(record.read_text()), process)
