"""The fast paths of SciPy's `rvs` give what plain SciPy gives, and are really taken."""

import contextlib
import copy
import functools
import gc
import pickle
import sys
import tracemalloc
import warnings
import zlib

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats._distn_infrastructure import rv_generic

import stochsim
from stochsim._scipy import fast_rvs
from stochsim._scipy.fast_rvs._families import FAMILIES, POSITIVE, TABULATED, Row
from stochsim._scipy.fast_rvs._proof import example_shapes

GENERATORS = [np.random.RandomState, np.random.default_rng, stochsim.default_rng]


@contextlib.contextmanager
def rvs_methods(fast):
    """Install the Shortcuts or SciPy's own methods, and leave NumPy as it is."""
    with pytest.MonkeyPatch.context() as patcher:
        for kind, name, shortcut in fast_rvs.replacements():
            patcher.setattr(kind, name, shortcut if fast else shortcut.original)
        yield


@pytest.fixture(autouse=True, scope="module")
def _proved():
    """A proof calls SciPy's wrapper, which `wrapper_calls` would count."""
    fast_rvs.status()


@pytest.fixture
def unproved(monkeypatch):
    monkeypatch.setattr(fast_rvs, "_shared", functools.cache(fast_rvs._FastPaths))


def wrapper_calls(function):
    """How often the function has SciPy's wrapper parse a call."""
    frames = []
    sys.setprofile(lambda frame, event, _: event == "call" and frames.append(frame.f_code))
    try:
        function()
    finally:
        sys.setprofile(None)
    return frames.count(rv_generic._argcheck_rvs.__code__)


def described(value):
    if not isinstance(value, np.ndarray):
        return type(value), repr(value)
    layout = value.flags.c_contiguous, value.flags.writeable
    return type(value), value.dtype, value.shape, layout, repr(value.tolist())


def outcome(call, make_rng, seed):
    """All that a user can see of call(rng): its result or error, warnings and final states."""
    rng, global_rng = make_rng(seed), np.random.mtrand._rand
    global_rng.seed(seed + 1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = described(call(rng))
        except Exception as error:
            result = type(error), str(error)
    issued = [(w.category, str(w.message), w.filename, w.lineno) for w in caught]
    return result, issued, [pickle.dumps(each) for each in (rng, global_rng)]


def compare(call, make_rng=np.random.default_rng, seed=1, *, fast=None):
    """Assert that the outcomes agree, and that the wrapper is skipped or not, as `fast` says."""
    with rvs_methods(fast=False):
        expected = outcome(call, make_rng, seed)
    with rvs_methods(fast=True):
        assert outcome(call, make_rng, seed) == expected
        if fast is not None:
            assert (wrapper_calls(lambda: outcome(call, make_rng, seed)) == 0) == fast
    return expected


def family(name):
    if name == TABULATED:
        return stats.rv_discrete(values=([5, -2, 0, 9], [0.1, 0.4, 0.0, 0.5]))
    return getattr(stats, name)


def every_form(name):
    """A function of a generator that calls `rvs` in every form that has a fast path."""
    dist, examples = family(name), example_shapes(FAMILIES[name])
    names = (dist.shapes or "").replace(",", " ").split()
    moved = {"loc": 3} if isinstance(dist, stats.rv_discrete) else {"loc": -1.1, "scale": 0.3}
    shapes = examples[len(examples) // 2]
    columns = [np.array(column) for column in zip(*examples, strict=True)]
    frozen = [dist(*shapes), dist(*shapes, **moved), dist(*columns, *moved.values())]

    def calls(rng):
        rvs = functools.partial(dist.rvs, random_state=rng)
        results = [rvs(*each, **moved) for each in examples for _ in range(8)]
        results += [rvs(*shapes, size=size) for size in [(), 0, 1, 5, (2, 1, 3), [2], np.int64(2)]]
        results += [
            rvs(**dict(zip(names, shapes, strict=True)), **moved),
            rvs(*shapes, *moved.values(), 4),
            rvs(*shapes, loc=0.75),
            rvs(*shapes, loc=np.float32(0.1), size=2),
            rvs(*shapes, loc=[1, 2], size=(3, 2)),
            rvs(*[np.array([each]) for each in shapes], loc=np.array([[4]])),
            rvs(*columns, loc=np.arange(2)[:, None]),
            dist.rvs(*shapes),
        ]
        results += [each.rvs(random_state=rng) for each in frozen]
        results += [frozen[1].rvs(3, rng), frozen[1].rvs(size=(1, 2), random_state=rng)]
        return [described(result) for result in results]

    return calls


def test_every_fast_path_is_on():
    assert fast_rvs.status() == {"SciPy rvs": f"fast paths for {len(FAMILIES)} distributions"}


@pytest.mark.parametrize("name", FAMILIES)
def test_every_form_of_call_matches_scipy(name):
    calls = every_form(name)
    for make_rng in GENERATORS:
        result, *_ = compare(calls, make_rng, zlib.crc32(name.encode()), fast=True)
        assert result[0] is list


@pytest.mark.parametrize("name", [name for name, row in FAMILIES.items() if row.draw_one])
def test_single_draws_match_over_the_domains(name):
    """Random shapes, and the ends of each domain, where SciPy must still accept them."""
    dist, row, rng = family(name), FAMILIES[name], np.random.default_rng(zlib.crc32(name.encode()))

    def pick(domain):
        if rng.random() < 0.15 and name != "zipf":  # NumPy's never returns at its ends
            value = rng.choice([domain.low, domain.high])
        else:
            value = np.clip(
                rng.choice([1, -1 if domain.low < 0 else 1]) * rng.lognormal(0, 2),
                domain.examples[0] if domain.low >= 1 else domain.low,
                domain.high,
            )
        return int(value) if domain.integer_type else float(round(value) if domain.whole else value)

    choices = [tuple(map(pick, row.shapes)) for _ in range(60)]
    choices = [each for each in choices if row.requirement is None or row.requirement(*each)]

    def calls(rng):
        results = []
        for shapes in choices:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                assert dist._argcheck(*map(np.asarray, shapes))
            with contextlib.suppress(ValueError):  # NumPy's, for a mean that is too large
                results.append(dist.rvs(*shapes, random_state=rng))
        return results

    result, *_ = compare(calls)
    assert result[0] is list


@pytest.mark.parametrize(
    ("a", "b"), [(-1, 2), (0, np.inf), (-np.inf, -3), (8, 9), (-2, 500), (40, 500), (0, 1e-9)]
)
def test_truncated_normals_match_in_every_case(a, b):
    frozen = stats.truncnorm(a, b)
    compare(lambda rng: [frozen.rvs(random_state=rng) for _ in range(100)], fast=True)


@pytest.mark.parametrize("same_values", [True, False])
@pytest.mark.usefixtures("unproved")
def test_the_proofs_hold_and_draws_follow_the_mode(same_values):
    names = ["norm", "uniform", "gamma", "pareto", "poisson", "binom", "randint", TABULATED]
    gamma = stats.gamma(2.5)
    plain = gamma.rvs(random_state=np.random.default_rng(1))
    with stochsim.patch(same_values=same_values):
        assert "off" not in fast_rvs.status()["SciPy rvs"]
        assert wrapper_calls(gamma.rvs) == 0
        patched = gamma.rvs(random_state=np.random.default_rng(1))
        assert patched == np.random.default_rng(1).standard_gamma(2.5)
        assert (patched == plain) == same_values
        for name in names:
            compare(every_form(name), np.random.RandomState, fast=True)
            compare(every_form(name), np.random.default_rng, fast=True)
    assert wrapper_calls(gamma.rvs) == 1


GRID = np.arange(1.0, 7).reshape(2, 3)
UNUSUAL_VALUES = [
    *(0, 0.0, -0.0, -1, 1, 2.5, True, None, "2", 1j, np.nan, np.inf, -np.inf, 1e308, 1e-310, 1e99),
    *(2**53 + 1, 2**63 - 1, 2**64, 2**80, np.int64(2**63 - 1), np.uint64(3), np.uint8(200)),
    *(np.float16(0.3), np.float32(0.3), np.longdouble(0.3), np.int32(3), np.True_, np.array(2)),
    *([], [2], [1, 0], [[1, 2], [3]], (1, 2.5), [1.0] * 20, range(1, 3), np.array([]), GRID),
    *(GRID.T, GRID[::-1, ::2], GRID.astype(">f8"), GRID.astype("f4") / 7, GRID.astype("u8")),
    *(GRID.astype("i1"), GRID.astype(object), GRID[:1], GRID[:, :1], np.array([2**63 - 1, 1])),
    *(np.ma.array([1.0, 2], mask=[0, 1]), pd.Series([1.0, 2], index=[5, 3])),
]
# The value goes where there is an ellipsis.
UNUSUAL_PLACES = [
    ("norm", (...,)),
    ("norm", (np.float32(0.1), ...)),
    ("pareto", (..., 1, 2.0)),
    ("erlang", (...,)),
    ("lognorm", (..., 1, 1e99)),
    ("truncnorm", (..., 3)),
    ("poisson", (...,)),
    ("poisson", (2.5, ...)),
    ("binom", (..., 0.3)),
    ("geom", (...,)),
    ("randint", (-1, ...)),
    (TABULATED, (...,)),
]


@pytest.mark.parametrize(("name", "template"), UNUSUAL_PLACES)
def test_unusual_parameters_match_scipy(name, template):
    dist = family(name)
    for value in UNUSUAL_VALUES:
        args = [value if each is ... else each for each in template]
        for size in (None, (2, 3)):
            compare(lambda rng, a=args, s=size: dist.rvs(*a, size=s, random_state=rng))


@pytest.mark.parametrize(
    "size",
    [-1, 2.0, True, "3", (2, -1), (2, 0), ((2,),), np.array([2, 3]), np.uint8(3), 2**70, (1,) * 33],
    ids=repr,
)
def test_unusual_sizes_match_scipy(size):
    compare(lambda rng: stats.gamma.rvs(2, size=size, random_state=rng))
    compare(lambda rng: stats.norm(GRID[0]).rvs(size, rng))


@pytest.mark.parametrize(
    "call",
    [
        lambda: stats.gamma.rvs(),
        lambda: stats.gamma.rvs(1, a=1),
        lambda: stats.gamma.rvs(1, 0, 1, 2, 3),
        lambda: stats.gamma.rvs(1, shape=1),
        lambda: stats.gamma.rvs(1, discrete=True),
        lambda: stats.gamma.rvs(1, dist=1),
        lambda: stats.gamma.rvs([1, 2], [1, 2, 3]),
        lambda: stats.gamma.rvs([1, 2], size=3),
        lambda: stats.gamma.rvs([1, 2], size=()),
        lambda: stats.gamma.rvs([1, 2], size=(2, 1)),
        lambda: stats.poisson.rvs(1, scale=2),
        lambda: stats.poisson.rvs(1, discrete=False),
        lambda: rv_generic.rvs(stats.poisson, 1),
        lambda: stats.norm().rvs(1, 2, 3),
        lambda: stats.norm().rvs(1, size=1),
        lambda: stats.norm().rvs(loc=1),
    ],
)
def test_odd_signatures_match_scipy(call):
    compare(lambda _: call())


@pytest.mark.parametrize("state", ["warn", "raise"])
@pytest.mark.parametrize("size", [None, 40])
@pytest.mark.parametrize(
    "frozen",
    [
        stats.pareto(0.002, scale=1e99),
        stats.gamma(0.002, scale=1e-99),
        stats.truncnorm(3, 500),
        stats.pareto(np.array([0.002]), scale=np.array([1e99])),
    ],
)
def test_overflow_and_underflow_are_reported_as_scipy_reports_them(frozen, size, state):
    def calls(rng):
        with np.errstate(all=state):
            return [described(frozen.rvs(size, rng)) for _ in range(1 if size else 40)]

    result, issued, _ = compare(calls, fast=True)
    assert issued if state == "warn" else result[0] is FloatingPointError


@pytest.mark.parametrize("xk", [[0.5, 2.5], np.int8([1, 3]), np.float32([0.1, 3]), [2**63, 1]])
@pytest.mark.parametrize("pk", [[0.5, 0.5], np.float32([0.3, 0.7]), [0, 1]])
def test_tables_of_any_type_match_scipy(xk, pk):
    dist = stats.rv_discrete(values=(xk, pk))
    forms = [{}, {"loc": 1}, {"loc": 0.5}, {"size": 3}, {"loc": np.float32(1), "size": 3}] * 3
    compare(lambda rng: [described(dist.rvs(**k, random_state=rng)) for k in forms], fast=True)


@pytest.mark.parametrize("source", [None, 7, np.int64(7), np.random])
def test_every_source_of_randomness_is_fast(source):
    frozen = stats.gamma(2)
    compare(lambda _: [frozen.rvs(size, source) for size in (None, None, 2)], fast=True)


@pytest.mark.parametrize("source", [-1, 2**32, True, np.uint8(7), 1.5, "7", np.random.PCG64(1)])
def test_unusual_sources_match_scipy(source):
    compare(lambda _: stats.gamma.rvs(2, random_state=source), fast=False)


def test_later_changes_to_a_frozen_distribution_are_followed():
    def calls(rng):
        loc = np.zeros(2)
        frozen = stats.gamma(2, loc=loc)
        results = [frozen.rvs()]
        frozen.random_state = rng
        loc += 100
        results.append(frozen.rvs())
        frozen.args, frozen.kwds["loc"] = (50,), -7
        results.append(frozen.rvs())
        frozen.dist = stats.poisson(1).dist
        return [*results, frozen.rvs()]

    compare(calls, fast=True)


def test_nothing_is_stored_in_a_distribution():
    frozen = stats.gamma(2, scale=3)
    frozen.random_state = 5
    before = pickle.dumps(frozen), list(vars(frozen)), list(vars(frozen.dist))
    with rvs_methods(fast=True):
        frozen.rvs(random_state=1)
        assert (pickle.dumps(frozen), list(vars(frozen)), list(vars(frozen.dist))) == before
    compare(lambda _: [copy.deepcopy(frozen).rvs(), pickle.loads(before[0]).rvs()], fast=True)


def test_memory_does_not_grow():
    def work(start):
        for k in range(start, start + 500):
            stats.gamma.rvs(k + 0.5, loc=[1, 2], size=(2, 2))
            stats.binom.rvs(k, 0.5, loc=0.5)
            stats.norm.rvs(np.array([k]), np.float32(2))
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    with rvs_methods(fast=True):
        tracemalloc.start()
        try:
            before = work(0)
            assert work(500) - before < 4000
        finally:
            tracemalloc.stop()


def test_a_generators_overrides_get_scipys_arguments_and_keep_their_arrays():
    class Scripted(np.random.Generator):
        def standard_gamma(self, shape, size):
            seen.append((type(shape), shape.dtype, size))
            return kept

    seen, kept = [], np.ones(2)
    rng = Scripted(np.random.PCG64(1))
    compare(lambda _: stats.gamma.rvs(2, 5, 3, size=2, random_state=rng), fast=True)
    compare(lambda _: stats.gamma.rvs(2, 5, 3, random_state=rng), fast=True)
    assert seen == [(np.ndarray, np.int64, (2,))] * 3 + [(np.ndarray, np.int64, ())] * 3
    assert kept.tolist() == [1, 1]


def test_a_users_subclass_is_left_to_scipy():
    class Mine(type(stats.norm)):
        pass

    frozen = Mine()(1, 2)
    compare(lambda rng: frozen.rvs(random_state=rng), fast=False)


def test_renamed_shapes_are_left_to_scipy():
    swapped = type(stats.beta)(a=0, b=1, shapes="b, a")
    compare(lambda rng: swapped.rvs(a=1, b=50, random_state=rng), fast=False)


@pytest.mark.parametrize("on_class", [False, True])
@pytest.mark.parametrize(
    "method", ["rvs", "_rvs", "_ppf", "_argcheck", "_argcheck_rvs", "_parse_args_rvs"]
)
def test_a_replaced_method_is_called(method, on_class, monkeypatch):
    def replacement(*args, **keywords):
        raise LookupError("replaced")

    frozen = stats.pareto(2)
    on_class &= method not in vars(frozen.dist)
    with rvs_methods(fast=True):
        assert wrapper_calls(frozen.rvs) == 0
        monkeypatch.setattr(type(frozen.dist) if on_class else frozen.dist, method, replacement)
        with pytest.raises(LookupError, match="replaced"):
            frozen.rvs()


def test_a_method_replaced_in_a_base_class_is_called():
    with rvs_methods(fast=True), pytest.MonkeyPatch.context() as patcher:
        assert wrapper_calls(lambda: stats.poisson.rvs(2)) == 0
        patcher.setattr(rv_generic, "rvs", lambda *args, **keywords: "replaced")
        assert stats.poisson.rvs(2) == stats.poisson(2).rvs() == "replaced"


@pytest.mark.usefixtures("unproved")
def test_a_proof_draws_from_no_stream_of_the_users():
    frozen = stats.lognorm(0.5)
    compare(lambda rng: [frozen.rvs(), stats.t.rvs(3, random_state=rng)], fast=True)


def _one_ulp_high(dist, a, size, random_state):
    return np.nextafter(random_state.standard_gamma(a), np.inf)


def _one_draw_more(dist, a, size, random_state):
    return random_state.standard_gamma(a, 2)[0]


@pytest.mark.parametrize(
    "row", [Row((POSITIVE,), _one_ulp_high), Row((POSITIVE,), _one_draw_more), Row()]
)
@pytest.mark.usefixtures("unproved")
def test_a_fast_path_that_differs_steps_aside(row, monkeypatch):
    monkeypatch.setitem(FAMILIES, "gamma", row)
    compare(lambda rng: stats.gamma.rvs(2.5, random_state=rng), fast=False)
    compare(lambda rng: stats.norm.rvs(random_state=rng), fast=True)
    assert fast_rvs.status()["SciPy rvs"].endswith("(off, as they differ: gamma)")


@pytest.mark.usefixtures("unproved")
def test_fast_paths_step_aside_if_scipys_wrapper_changes(monkeypatch):
    module = sys.modules[rv_generic.__module__]
    monkeypatch.setattr(module, "logical_and", lambda *_: False)
    result, *_ = compare(lambda rng: stats.norm.rvs(random_state=rng), fast=False)
    assert result[0] is ValueError


def test_another_librarys_rvs_is_not_replaced(monkeypatch):
    original = rv_generic.rvs
    monkeypatch.setattr(rv_generic, "rvs", functools.wraps(original)(lambda *a, **k: 0))
    assert fast_rvs.replacements() == []
    assert fast_rvs.status()["SciPy rvs"].startswith("no fast paths")
