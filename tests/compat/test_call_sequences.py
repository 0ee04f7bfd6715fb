"""Random sequences of calls do exactly the same on NumPy, on `compat` and under `patch`.

After each call, the result's bits, type and layout are compared, and so are any error or warning,
the arguments and the generator's state. A failure names the sequence and the first call to differ.
"""

import contextlib
import itertools
from collections import Counter

import numpy as np
import pytest
from support.call_sequences import BIT_GENERATORS, first_difference, records, records_of_calls
from support.levels import LEVELS, running
from support.meter import labels_of_fast_paths, metering
from support.numpy_calls import (
    DISTRIBUTIONS,
    GENERATOR_CALLS,
    LAYOUTS,
    LEGACY_CALLS,
    UNUSUAL_ARRAYS,
)

import stochsim
from stochsim import compat
from stochsim._core.shortcuts.shortcut import Shortcut
from stochsim._fast_paths import GENERATOR, LEGACY
from stochsim._patch import Replacement

INTERFACES = ["Generator", "RandomState", "functions"]
SEEDS, LENGTH = 12, 80


@contextlib.contextmanager
def standing_in(way, taken):
    module = compat if way == "compat" else np.random
    with contextlib.nullcontext() if way == "compat" else stochsim.patch(), metering(module, taken):
        yield module


def check(interface, seeds):
    """Seeds take the CPU levels in turn. `patch` has the same fast paths, and gets a fifth."""
    made, taken = Counter(), Counter()
    for seed, bit_generator in itertools.product(seeds, BIT_GENERATORS):
        level = list(LEVELS)[seed % len(LEVELS)]
        expected = records(np.random, interface, bit_generator, seed, LENGTH)
        for way in ["compat"] if seed % 5 else ["compat", "patch"]:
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
    check(interface, range(SEEDS))


@pytest.mark.long
@pytest.mark.parametrize("interface", INTERFACES)
@pytest.mark.parametrize("first", range(SEEDS, 300, 24))
def test_many_sequences(interface, first):
    check(interface, range(first, first + 24))


@pytest.mark.parametrize("interface", ["Generator", "RandomState"])
@pytest.mark.parametrize("name", [name for name in DISTRIBUTIONS if DISTRIBUTIONS[name]])
def test_every_edge_of_every_parameter(interface, name):
    """Chance alone would miss some. Each is tried with the other parameters' landmarks."""
    domains, calls = list(DISTRIBUTIONS[name].values()), []
    for k, domain in enumerate(domains):
        for edge, turn in itertools.product(domain.edges + domain.landmarks, range(3)):
            others = [each.landmarks[turn % len(each.landmarks)] for each in domains]
            for value in edge, np.array([domain.dtype(domain.high)] * 19 + [edge]):
                calls.append([*others[:k], value, *others[k + 1 :]])
    found, expected = [
        records_of_calls(getattr(module, interface)(np.random.PCG64(0)), name, calls)
        for module in (compat, np.random)
    ]
    assert not first_difference(found, expected)


@pytest.mark.parametrize(
    "name", ["random", "standard_normal", "standard_exponential", "standard_gamma"]
)
def test_every_layout_of_out(name):
    def calls():
        shape = [2.5] if name == "standard_gamma" else []
        method = ["zig"] if name == "standard_exponential" else []
        return [
            [*shape, size, dtype, *method, layout(np.zeros((4, 9), dtype))]
            for layout in [np.asarray, *LAYOUTS, *UNUSUAL_ARRAYS]
            for size in [None, (4, 9), (9, 4), 36]
            for dtype in "df"
        ]

    found, expected = [
        records_of_calls(module.default_rng(0), name, calls()) for module in (compat, np.random)
    ]
    assert not first_difference(found, expected)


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
            check("Generator", range(SEEDS))
    finally:
        planted.restore()
