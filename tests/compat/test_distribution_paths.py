"""The fast paths of the distributions take the calls that they should, with NumPy's results."""

import inspect
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pandas as pd
import pytest
from support.call_sequences import untempered
from support.sources import KINDS, each_kind

from stochsim._core.compat.fast_path import REQUIRED
from stochsim._core.compat.idle_lock import find_count
from stochsim._fast_paths import GENERATOR, LEGACY
from stochsim._fast_paths.proofs import identical, state_of

BULK_KINDS = [np.random.PCG64, np.random.PCG64DXSM, np.random.MT19937]
each_target = pytest.mark.parametrize("target", [GENERATOR, LEGACY], ids=["Generator", "legacy"])
each_bulk_kind = pytest.mark.parametrize("kind", BULK_KINDS)


class Pair:
    """Draws through a fast path, which must take the call, and through NumPy's own method."""

    def __init__(self, target, kind):
        self.target = target
        self.ours, self.theirs = target.cls(kind(2026)), target.plain(kind(2026))

    def check(self, name, *args, **kwargs):
        result = self.target.shortcuts[name].attempt(self.ours, *args, **kwargs)
        assert identical(result, getattr(self.theirs, name)(*args, **kwargs)), (name, args, kwargs)

    def check_states(self):
        assert identical(state_of(self.ours), state_of(self.theirs))


@each_target
def test_the_signatures_are_numpys(target):
    for name, shortcut in target.shortcuts.items():
        _, *parameters = inspect.signature(shortcut.original).parameters.values()
        if (declared := shortcut.attempt.signature) is not None:
            expected = [
                (p.name, REQUIRED if p.default is p.empty else p.default) for p in parameters
            ]
            assert list(declared.items()) == expected, name


@each_target
@each_bulk_kind
def test_every_length_up_to_two_blocks(target, kind, level):
    pair = Pair(target, kind)
    for n in range(1, 530):
        for name in "random", "standard_normal", "standard_exponential":
            pair.check(name, n)
            if target is GENERATOR:
                pair.check(name, n, np.float32)
    pair.check_states()


@pytest.mark.parametrize("name", ["standard_normal", "standard_exponential"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.MT19937])
def test_a_hundred_thousand_wedges_over_two_steps(name, dtype, kind):
    pair = Pair(GENERATOR, kind)
    pair.check(name, 2**23 - 1, dtype)
    pair.check_states()


@each_target
@each_bulk_kind
@pytest.mark.parametrize("name", ["uniform", "normal", "lognormal", "gamma"])
def test_parameters_in_every_form(target, kind, name):
    pair, low, high = Pair(target, kind), np.linspace(0.5, 1, 700), np.linspace(2, 3, 700)
    pair.check(name, low, high)
    pair.check(name, low[::-3], 2)
    pair.check(name, low[:30, None], high[:41].astype(np.float32))
    pair.check(name, np.asfortranarray(low.reshape(35, 20)), np.int8(2), (2, 35, 20))
    pair.check(name, [1, 2], (3, 4.5), [300, 2])
    pair.check(name, pd.Series(low), np.array(2.5))
    pair.check(name, np.array(0.5), np.float32(2.5))
    pair.check(name, 0.5, 2.5, ())
    pair.check_states()


@each_target
@each_kind
def test_single_draws_on_any_bit_generator(target, kind):
    pair = Pair(target, kind)
    for _ in range(200):
        pair.check("normal", 1.0, scale=2.0)
        pair.check("poisson", 4)
        pair.check("binomial", np.int64(1000), 0.3)
        pair.check("beta", 2.0, 3.0, 3)
    pair.check_states()


def test_the_logarithm_is_the_c_librarys_in_every_binade_and_near_one(level):
    pair, source = Pair(LEGACY, np.random.MT19937), np.random.default_rng(1)
    for _ in range(300):
        small = source.integers(2**53, size=312) >> source.integers(54, size=312)
        bits = np.where(source.random(312) < 0.5, small, 2**53 - 1 - small)
        key = untempered(np.column_stack([bits >> 26 << 5, bits % 2**26 << 6]).ravel())
        for rng in pair.ours, pair.theirs:
            rng.set_state(("MT19937", key, 0))
        pair.check("standard_exponential", 312)
    for name in "standard_exponential", "standard_normal":
        pair.check(name, 4 * 10**6)


def test_out_is_filled_and_returned():
    rng, out = np.random.default_rng(1), np.empty((30, 40), np.float32)
    assert GENERATOR.shortcuts["standard_normal"].attempt(rng, dtype="f4", out=out) is out
    assert identical(out, np.random.default_rng(1).standard_normal((30, 40), np.float32))


def test_a_stale_spare_normal_is_cleared_as_numpy_clears_it():
    pair = Pair(LEGACY, np.random.MT19937)
    for rng in pair.ours, pair.theirs:
        rng.set_state((*rng.get_state()[:3], 0, 1.5))
    pair.check("randn", 32)
    pair.check_states()


@each_target
@pytest.mark.parametrize(
    ("name", "args", "kwargs"),
    [
        ("normal", (0, -0.0), {}),
        ("normal", (0, [1, 1, -1]), {}),
        ("normal", (np.ones(3), 1, 4), {}),
        ("normal", (0, -1, 0), {}),
        ("normal", (0, 1, -1), {}),
        ("normal", (0, 1, 2.0), {}),
        ("normal", (0, 1, 2**62), {}),
        ("normal", (0,), {"loc": 0}),
        ("normal", (), {"mean": 0}),
        ("normal", (np.ma.ones(3),), {}),
        ("gamma", (), {}),
        ("poisson", (np.nan,), {}),
        ("binomial", (2.5, 0.5), {}),
        ("triangular", (1, 1, 1), {}),
    ],
)
def test_a_call_that_is_left_to_numpy_draws_nothing(target, name, args, kwargs):
    pair = Pair(target, np.random.PCG64)
    assert target.shortcuts[name].attempt(pair.ours, *args, **kwargs) is NotImplemented
    pair.check_states()


@each_target
@pytest.mark.parametrize("size", [None, 5])
def test_a_short_draw_waits_for_a_thread_that_holds_the_lock(target, size):
    bit_generator = np.random.PCG64(1)
    rng, draw = target.cls(bit_generator), target.shortcuts["random"]
    draw(target.cls(np.random.PCG64(1)))  # so that the thread has no proof to run
    with ThreadPoolExecutor(1) as pool:
        with bit_generator.lock:
            waiting = pool.submit(draw, rng, size)
            assert not wait([waiting], timeout=0.05).done
            bit_generator.state = np.random.PCG64(2).state
        assert identical(waiting.result(), np.random.default_rng(2).random(size))


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="its locks keep no plain count")
def test_the_count_of_either_kind_of_lock_is_found():
    assert find_count(threading.Lock()) > 0
    assert find_count(threading.RLock()) > 0
    assert find_count(threading.Semaphore()) == 0


@pytest.mark.parametrize("kind", KINDS[::2])
def test_threads_that_share_a_generator_split_its_stream(kind):
    rng, start = GENERATOR.cls(kind(1)), threading.Barrier(4)

    def draw(n):
        start.wait()
        return [GENERATOR.shortcuts["standard_normal"](rng, n) for _ in range(40)]

    with ThreadPoolExecutor(4) as pool:
        parts = [part for parts in pool.map(draw, [1, 100, 5000, 20_000]) for part in parts]
    drawn = np.concatenate(parts)
    assert identical(np.sort(drawn), np.sort(GENERATOR.plain(kind(1)).standard_normal(drawn.size)))
