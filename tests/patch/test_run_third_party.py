"""tools/third_party_tests.py accepts only runs that are evidence."""

import pytest
from third_party_tests import faults

OUTCOMES = {"a": "passed", "b": "failed"}


def result(outcomes=OUTCOMES, patched=0):
    return {"outcomes": outcomes, "patched": patched}


def test_equal_outcomes_are_accepted():
    assert faults(result(), result(patched=2)) == []


@pytest.mark.parametrize(
    ("plain", "patched", "fault"),
    [
        (result(), result(OUTCOMES | {"a": "error"}, 2), "a: passed without run, error with it"),
        (result(), result({"a": "passed"}, 1), "b: failed without run, absent with it"),
        (result({}), result({}), "no test passed"),
        (result(), result(patched=1), "the patch was not in force for 1 tests under run"),
        (result(patched=2), result(patched=2), "the patch was in force without run"),
    ],
)
def test_each_fault_is_reported(plain, patched, fault):
    assert faults(plain, patched) == [fault]
