"""Random sequences of calls do exactly the same on NumPy, on `compat` and under `patch`.

After each call, the result's bits, type and layout are compared, and so are any error or warning,
the arguments and the generator's state. A failure names the sequence and the first call to differ.
"""

import contextlib
import itertools
from collections import Counter

import numpy as np
import pytest
from support.call_sequences import BIT_GENERATORS, first_difference, records
from support.levels import LEVELS, running
from support.meter import labels_of_fast_paths, metering
from support.numpy_calls import GENERATOR_CALLS, LEGACY_CALLS

import stochsim
from stochsim import compat
from stochsim._core.compat.shortcut import Shortcut
from stochsim._fast_paths import GENERATOR, LEGACY
from stochsim._patch import Replacement

INTERFACES = ["Generator", "RandomState", "functions"]
LENGTH = 80


@contextlib.contextmanager
def standing_in(way, taken):
    module = compat if way == "compat" else np.random
    with contextlib.nullcontext() if way == "compat" else stochsim.patch(), metering(module, taken):
        yield module


def check(interface, seeds):
    """Consecutive seeds take the CPU levels in turn."""
    made, taken = Counter(), Counter()
    for seed, bit_generator in itertools.product(seeds, BIT_GENERATORS):
        level = list(LEVELS)[seed % len(LEVELS)]
        expected = records(np.random, interface, bit_generator, seed, LENGTH)
        for way in "compat", "patch":
            with running(level), standing_in(way, taken) as module:
                found = records(module, interface, bit_generator, seed, LENGTH)
            difference = first_difference(found, expected)
            assert not difference, f"{way}, {bit_generator}, {level}, seed {seed}: {difference}"
            made.update(record.call[0] for record in found)
    for label in labels_of_fast_paths(interface):
        calls = made[label.rpartition(".")[2]]
        assert taken[label] >= max(calls / 5, 10), f"{label} took {taken[label]} of {calls} calls"


@pytest.mark.parametrize("interface", INTERFACES)
def test_sequences(interface):
    check(interface, range(12))


@pytest.mark.long
@pytest.mark.parametrize("interface", INTERFACES)
def test_many_sequences(interface):
    check(interface, range(12, 300))


def test_every_public_method_is_called():
    assert set(GENERATOR.originals) == {*GENERATOR_CALLS, "spawn"}
    assert set(LEGACY.originals) == {*LEGACY_CALLS, "get_state", "seed", "set_state"}


def last_bit_flipped(rng, x):
    if isinstance(x, np.ndarray) and x.size > 256:
        x.reshape(-1).view(np.uint64)[-1] ^= np.uint64(1)
    return x


def one_word_too_many(rng, x):
    rng.bit_generator.random_raw()
    return x


def numpy_scalar(rng, x):
    return np.float64(x) if type(x) is float else x


@pytest.mark.parametrize(
    ("fault", "effect"),
    [(last_bit_flipped, "result"), (one_word_too_many, "state"), (numpy_scalar, "result")],
)
def test_a_planted_fault_is_found(fault, effect):
    method = vars(compat.Generator)["normal"]

    def faulty(rng, /, *args, **kwargs):
        x = method.attempt(rng, *args, **kwargs)
        return x if x is NotImplemented else fault(rng, x)

    planted = Replacement(compat.Generator, "normal", method, Shortcut(method.original, faulty))
    planted.install()
    try:
        with pytest.raises(AssertionError, match=rf"(?s), normal\(.*differs in {effect}\n"):
            check("Generator", range(12))
    finally:
        planted.restore()
