"""A pytest plugin that runs NumPy's own tests on another Generator, and records each outcome.

SWAP=stochsim uses ours. SWAP=shifted uses NumPy's a few words along its stream, so
what fails there depends on exact values.
"""

import json
import os
from pathlib import Path

import numpy as np

import stochsim


class Shifted(np.random.Generator):
    def __init__(self, bit_generator):
        super().__init__(bit_generator)
        bit_generator.random_raw(101)


if os.environ["SWAP"] == "stochsim":
    np.random.Generator, np.random.default_rng = stochsim.Generator, stochsim.default_rng
else:
    np.random.Generator = Shifted

OUTCOMES = {}


def pytest_runtest_makereport(item, call):
    name = item.nodeid.split("::", 1)[1]
    if call.excinfo is None or call.excinfo.typename == "Skipped":
        OUTCOMES.setdefault(name, None)
    else:
        OUTCOMES[name] = call.excinfo.typename


def pytest_sessionfinish():
    Path(os.environ["OUTCOMES_FILE"]).write_text(json.dumps(OUTCOMES))
