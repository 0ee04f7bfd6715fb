"""The same-value fast path of `choice`, against NumPy's own method."""

import collections
import signal
import tracemalloc
import warnings
from fractions import Fraction

import numpy as np
import pytest
from support.sources import Script, each_kind

from stochsim._fast_paths import GENERATOR, LEGACY
from stochsim._fast_paths.proofs import identical

each_class = pytest.mark.parametrize("target", [GENERATOR, LEGACY], ids=["Generator", "legacy"])


def normalised(weights):
    weights = np.asarray(weights, dtype=float)
    return weights / weights.sum()


def objects(*items):
    array = np.empty(len(items), dtype=object)
    array[:] = items
    return array


def state(rng):
    if isinstance(rng._bit_generator, Script):
        return rng._bit_generator.used
    return rng._bit_generator.state


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(ours, np.ndarray | np.generic):
        assert ours.dtype.char == theirs.dtype.char
        assert ours.dtype.metadata == theirs.dtype.metadata
        assert ours.flags.writeable == theirs.flags.writeable
        assert (ours.dtype, ours.strides) == (theirs.dtype, theirs.strides)
        assert np.array_equal(ours, theirs)
    else:
        assert identical(ours, theirs)


class Twins:
    """Two generators in one state: one for the fast path, and one for NumPy's method."""

    def __init__(self, target, source=lambda: np.random.PCG64(7)):
        self.attempt = target.shortcuts["choice"].attempt
        self.ours, self.theirs = target.cls(source()), target.plain(source())

    def agree(self, *args, **kwargs):
        result = self.attempt(self.ours, *args, **kwargs)
        assert result is not NotImplemented
        assert_same(result, self.theirs.choice(*args, **kwargs))
        assert identical(state(self.ours), state(self.theirs))
        return result

    def declines(self, *args, **kwargs):
        before = state(self.ours)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert self.attempt(self.ours, *args, **kwargs) is NotImplemented
        assert not caught
        assert identical(state(self.ours), before)


WEIGHTS = {
    "one": [1.0],
    "three": [0.2, 0.3, 0.5],
    "zeros at the ends": [-0.0, 0, 0.25, 0.0, 0.75, 0, 0],
    "equal": np.full(64, 1 / 64),
    "uneven": normalised(np.random.default_rng(0).random(1000)),
    "geometric": normalised(0.5 ** np.arange(1100)),
    "rising": normalised(0.9 ** np.arange(700))[::-1],
    "one heavy": normalised(np.r_[np.ones(300), 1e6, np.ones(300)]),
    "sparse": normalised(np.arange(3000) % 97 == 5),
    "float32": normalised(np.arange(500)).astype(np.float32) * np.float32(1.0002),
    "many": normalised(np.random.default_rng(0).exponential(size=70_000) ** 3),
}


@each_kind
@each_class
def test_weighted(target, kind, level):
    twins = Twins(target, lambda: kind(1))
    for p in WEIGHTS.values():
        for size in None, 1, 7, 8, 16, 45, 257, 9001:
            twins.agree(len(p), size, p=p)


@each_kind
@each_class
def test_weighted_without_replacement(target, kind):
    twins = Twins(target, lambda: kind(2))
    for p in WEIGHTS.values():
        most = min(np.count_nonzero(p), 1000)
        before = np.array(p)
        for size in None, min(2, most), (most + 1) // 2, most:
            twins.agree(len(p), size, False, p)
        np.testing.assert_array_equal(p, before)


@each_kind
@each_class
def test_unweighted(target, kind, level):
    twins = Twins(target, lambda: kind(3))
    for k in 1, 2, 10, 1025, 2**31 + 1, 2**32 - 1, 2**32, 2**32 + 1, 2**63 - 1:
        if k <= np.iinfo(np.long).max:
            for size in None, 1, 3, 33, 256, 2001:
                twins.agree(k, size)


@each_kind
@each_class
def test_unweighted_without_replacement(target, kind, level):
    twins = Twins(target, lambda: kind(4))
    options = [{"shuffle": True}, {"shuffle": False}] if target is GENERATOR else [{}]
    for k in 1, 2, 64, 257, 10_000, 10_001, 70_000:
        for n in {1, 2, 17, k // 1000, k // 50, k // 50 + 1, k // 20, k // 20 + 1, k - 1, k}:
            for option in options if 0 < n <= k else []:
                twins.agree(k, n, False, **option)
        twins.agree(k, replace=False)


@each_kind
@pytest.mark.parametrize("k", [10**6, 2**31 + 300, 2**32 + 300, 2**63 - 1])
def test_floyds_algorithm_in_a_huge_population(kind, k):
    twins = Twins(GENERATOR, lambda: kind(5))
    for size in None, 5, 600, 1900:
        twins.agree(k, size, False)
        twins.agree(k, size, False, shuffle=False)


@each_class
def test_calls_of_several_steps(target):
    twins, n = Twins(target), 2**22 + 300
    twins.agree(np.arange(3, dtype=np.int8), n, p=WEIGHTS["three"])
    twins.agree(np.arange(3, dtype=np.int8), n)
    twins.agree(n + 5, n, False)
    twins.agree(2**20 + 9, 2**17, p=np.full(2**20 + 9, 1 / (2**20 + 9)))
    if target is GENERATOR:
        twins.agree(2**40, n // 2, False)


@each_class
@pytest.mark.parametrize("name", sorted(WEIGHTS.keys() - {"many"}))
def test_uniforms_on_and_beside_every_step(target, name):
    p = WEIGHTS[name]
    sums = np.cumsum(p, dtype=float)
    steps = np.r_[sums / sums[-1], np.arange(64) / 64]
    uniforms = np.r_[steps, np.nextafter(steps, 0), np.nextafter(steps, 1)]
    words = uniforms[uniforms < 1].view(np.uint64)
    twins = Twins(target, lambda: Script(words, to_double=lambda w: np.uint64(w).view(float)))
    # A guide table with many cells, one with few, and bisection.
    twins.agree(len(p), max(len(words), 8 * len(p)), p=p)
    for size in len(p) // 2 + 1, 7:
        for _ in range(len(words) // size + 1):
            twins.agree(len(p), size, p=p)


@each_class
@pytest.mark.parametrize("value", [1.0, 7.5, -0.5, np.nan, np.inf])
def test_a_faulty_bit_generator_stays_within_the_population(target, value):
    twins = Twins(target, lambda: Script([0], to_double=lambda _: value))
    for size in 3, 100:
        assert set(twins.attempt(twins.ours, 3, size, p=WEIGHTS["three"])) <= {0, 1, 2}


RECORDS = np.array([(k, k / 2) for k in range(4)], dtype=[("id", "i1"), ("x", "f8")])
POPULATIONS = [
    4,
    np.uint8(4),
    range(4),
    range(50, -50, -30),
    range(-(2**63), 2**63 - 1, 2**62),
    range(2**63 - 2, 2**63 + 2),
    range(1, 2**64, 2**62),
    [3, -1, 2**63 - 1, 7],
    [3, 2**63, 5, 7],
    [3, 2**70, 5, 7],
    [3, 0.5, 2, 7],
    [1, True, False, 0],
    [True, False, True, True],
    (0.5, -0.0, np.inf, 1e300),
    [0.5, 1, "x", 2.5],
    ["", "é", "long label", "\U0001f3b2\0"],
    ["", "", "", ""],
    ["a", 1, None, "b"],
    ["a", "b" * 2000, "c", "d"],
    [b"a", b"bc", b"", b"d"],
    [np.float32(k) for k in range(4)],
    [Fraction(k, 3) for k in range(4)],
    collections.deque("abcd"),
    objects([1], [2, 3], (), None),
    RECORDS,
    np.arange(8.0)[::-2],
    np.broadcast_to(np.int16(3), 4),
    np.frombuffer(bytes(range(33)), np.int64, offset=1),
    np.arange(4).astype(np.dtype("i4", metadata={"unit": "m"})),
    np.ma.array([1, 2, 3, 4], mask=[0, 1, 0, 0]),
    *(np.arange(4).astype(code) for code in [*"?bHiqefgFDG", ">i4", ">U3", "S5", "M8[D]", "m8[s]"]),
    np.array(["a", "b" * 40, "c", "d"], dtype="T"),
]


@each_class
@pytest.mark.parametrize("a", POPULATIONS, ids=range(len(POPULATIONS)))
def test_forms_of_the_population_and_the_size(target, a):
    twins = Twins(target)
    for p in None, [0.1, 0.2, 0.3, 0.4]:
        for size in None, (), 1, np.int32(3), (2, 2), [1, 3, 1]:
            twins.agree(a, size, True, p)
            twins.agree(a, size, False, p)
        twins.agree(a, 300, p=p)


@each_class
def test_a_record_is_a_view_only_where_numpys_is(target):
    twins, ours, theirs = Twins(target), RECORDS.copy(), RECORDS.copy()
    twins.attempt(twins.ours, ours)["x"] = -1
    twins.theirs.choice(theirs)["x"] = -1
    np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("axis", [0, 1, -1, np.int8(-3)])
def test_axes(axis, order):
    twins = Twins(GENERATOR)
    a = np.arange(60).reshape(3, 4, 5).copy(order)
    for population in a, a.tolist(), a.astype(object):
        for p in None, normalised(np.arange(a.shape[axis]) + 1):
            for size in None, (), 2, (1, 3):
                twins.agree(population, size, False, p, axis)


@each_class
def test_forms_of_the_weights_and_the_flags(target):
    twins = Twins(target)
    for p in [
        (0.25, 0.75),
        [np.float32(0.25), np.float64(0.75)],
        [np.int8(0), 1],
        np.array([0, 1]),
        np.array([True, False]),
        np.array([0.25, 9, 0.75])[::2],
    ]:
        twins.agree(2, 20, p=p)
    for flag in np.True_, np.False_, 0, 2:
        twins.agree(a=30, size=20, replace=flag)


@each_class
def test_pandas(target):
    pd = pytest.importorskip("pandas")
    twins = Twins(target)
    p = pd.Series([0.5, 0.25, 0.25], index=[2, 0, 1])
    for a in p, p.index, pd.Index(["a", "b", "c"]), pd.Categorical([5, 6, 5]), pd.RangeIndex(3):
        for size in None, 40:
            twins.agree(a, size, p=p)
    # Only an ndarray of float32 gets the wider tolerance.
    twins.declines(3, p=(p * 1.0001).astype(np.float32))


@each_class
@pytest.mark.parametrize("k", [2, 1000])
def test_the_tolerance_is_numpys_to_the_last_bit(target, k):
    twins, taken = Twins(target), set()
    for sign in 1, -1:
        for ulps in range(-40, 41):
            p = np.full(k, 1 / k)
            p[0] += sign * 2.0**-26 + ulps * 2.0**-54
            try:
                target.plain(np.random.PCG64(0)).choice(k, p=p)
            except ValueError:
                twins.declines(k, p=p)
                taken.add((sign, False))
            else:
                twins.agree(k, p=p)
                taken.add((sign, True))
    assert len(taken) == 4


REFUSED = [
    {"a": 0},
    {"a": -3},
    {"a": 2**64},
    {"a": 2.0},
    {"a": "abc"},
    {"a": {1, 2}},
    {"a": []},
    {"a": range(0)},
    {"a": range(3, 0)},
    {"a": range(2**62)},
    {"a": [[1], [2, 3]]},
    {"size": -1},
    {"size": 2.0},
    {"size": (2**40, 2**40)},
    {"size": 4, "replace": False},
    {"replace": np.ones(2)},
    {"p": 1.0},
    {"p": [0.5, 0.5]},
    {"p": [[0.2, 0.3, 0.5]]},
    {"p": np.full((3, 1), 1 / 3)},
    {"p": [0.2, 0.3, 0.4]},
    {"p": [0.0, 0.0, 0.0]},
    {"p": [0.5, -1e-320, 0.5]},
    {"p": [0.5, np.nan, 0.5]},
    {"p": [-0.5, np.nan, 0.5]},
    {"p": [0.5, 0.5, np.inf]},
    {"p": [0.5, 0.5, 0j]},
    {"p": np.float32([0.2, 0.3, 0.501])},
    {"p": list(np.float32([0.2, 0.3, 0.5001]))},
    {"p": [0.5, 0, 0.5], "size": 3, "replace": False},
    {"axis": None, "a": [1, 2]},
    {"axis": 1, "a": [1, 2]},
    {"axis": -2, "a": range(2)},
    {"axis": 0.0, "a": [1, 2]},
]


@each_class
@pytest.mark.parametrize("arguments", REFUSED, ids=str)
def test_what_numpy_refuses_is_declined(target, arguments):
    twins = Twins(target)
    arguments = {"a": 3} | arguments
    twins.declines(**arguments)
    with pytest.raises((ValueError, TypeError, IndexError, OverflowError, MemoryError)):
        twins.theirs.choice(**arguments)


def test_a_legacy_population_has_one_axis():
    Twins(LEGACY).declines(np.ones((2, 2)))


@each_class
@pytest.mark.parametrize(
    "arguments", [(3, None, True, [1e-320, 0.3, 0.7 + 1e-9]), (3, 3, False, [0.3, 1e-320, 0.7])]
)
def test_numpy_reports_its_own_underflow(target, arguments):
    twins = Twins(target)
    twins.agree(*arguments)
    with np.errstate(under="raise"):
        twins.declines(*arguments)
        twins.agree(3, p=[0.3, 0.7, 1e-320])


@each_class
def test_a_subclass_may_override_what_choice_calls(target):
    twins = Twins(target)
    twins.ours = type("Subclass", (target.cls,), {})(np.random.PCG64(0))
    twins.declines(3)


@each_class
def test_one_draw_from_a_range_makes_no_array(target):
    twins = Twins(target)
    twins.agree(range(3))
    tracemalloc.start()
    try:
        item = twins.attempt(twins.ours, range(10**7))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert item == twins.theirs.choice(10**7)
    assert peak < 10**5


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
@each_class
def test_a_long_call_can_be_interrupted(target):
    twins = Twins(target)
    twins.agree(3, p=WEIGHTS["three"])  # the proof runs before the timer does
    arguments = np.zeros(3, np.int8), 2**26, True, WEIGHTS["three"]
    finished = twins.theirs._bit_generator.advance(2**26)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):  # noqa: PT012
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
            twins.attempt(twins.ours, *arguments)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert state(twins.ours)["state"] != finished.state["state"]
