"""The lanes give NumPy's words and leave NumPy's state."""

import gc
import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support.sources import (
    SEEKABLE,
    assert_same_state,
    each_kind,
    each_seekable,
    generator,
    numpy_words,
)

import stochsim
from stochsim._core.bitgen import mt_reader, pcg_reader, reader

EDGES = [0, 1, 2**24 - 1, 2**52, 2**64 - 1, 2**64, 2**76 - 1, 2**127, 2**128 - 1]
each_with_lanes = pytest.mark.parametrize("kind", [*SEEKABLE, np.random.MT19937])


def words(rng, n):
    return rng.integers(2**64, size=n, dtype=np.uint64)


@each_with_lanes
def test_the_lanes_are_in_use(kind):
    assert kind in reader.FAST_CLASSES


def test_a_state_kept_in_another_form_is_not_found():
    opaque = type("Opaque", (), {"__init__": lambda *_: None, "state": {}})
    assert pcg_reader.find_state(opaque) is None
    assert not mt_reader.has_known_state(np.random.SFC64(0))


@each_with_lanes
def test_without_the_state_the_words_are_the_same(kind, monkeypatch):
    expected = generator(kind).standard_normal(1000), generator(kind).random(1000)
    monkeypatch.setattr(reader, "FAST_CLASSES", set())
    assert_array_equal(generator(kind).standard_normal(1000), expected[0])
    assert_array_equal(generator(kind).random(1000), expected[1])


@each_kind
def test_every_length_up_to_three_blocks(kind, level):
    ours, theirs = generator(kind), generator(kind)
    for n in range(770):
        assert_array_equal(words(ours, n), numpy_words(theirs.bit_generator, n))
    assert_same_state(ours, theirs)


@pytest.mark.parametrize("position", [0, 1, 311, 617, 623, 624])
def test_mt19937_from_any_position(position, level):
    ours, theirs = generator(np.random.MT19937), np.random.Generator(np.random.MT19937(2026))
    for each in (ours.bit_generator, theirs.bit_generator):
        each.state = each.state | {"state": each.state["state"] | {"pos": position}}
    for n in [*range(40), 312, 1000]:
        assert_array_equal(ours.random(n), theirs.random(n))
        assert_array_equal(words(ours, n), words(theirs, n))
        assert_same_state(ours, theirs)


@each_seekable
def test_carries_between_limbs(kind, level):
    ours, theirs = generator(kind), generator(kind)
    for state, increment in itertools.product(EDGES, EDGES):
        for each in (ours.bit_generator, theirs.bit_generator):
            each.state = each.state | {"state": {"state": state, "inc": increment}}
        assert_array_equal(words(ours, 600), theirs.bit_generator.random_raw(600))
        assert_same_state(ours, theirs)


@pytest.mark.parametrize("workers", [1, 2])
@each_kind
def test_a_buffered_half_word_survives(kind, workers):
    ours, theirs = generator(kind, workers=workers), generator(kind)
    for rng in (ours, theirs):
        np.random.Generator(rng.bit_generator).random(dtype=np.float32)
    ours.standard_normal(2**19)
    numpy_words(theirs.bit_generator, 2**19)
    assert_same_state(ours, theirs)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.SFC64])
def test_across_the_rounds_of_a_long_call(kind, workers):
    n = 2**24 + 4099
    assert_array_equal(words(generator(kind, workers=workers), n), kind(2026).random_raw(n))


def test_a_subclass_is_read_through_its_capsule():
    other = np.random.SFC64(5)

    class Redirected(np.random.PCG64):
        capsule = other.capsule

    assert_array_equal(words(generator(Redirected), 999), np.random.SFC64(5).random_raw(999))


def test_the_generator_keeps_its_bit_generator_alive():
    rng = stochsim.Generator(np.random.PCG64(1))
    gc.collect()
    litter = [np.random.PCG64(k) for k in range(2, 50)]
    assert_array_equal(words(rng, 100), np.random.PCG64(1).random_raw(100))
    assert rng.bit_generator not in litter
