"""The profiler's arithmetic and text, from given times, and its copies of calls."""

import pickle
import textwrap
import weakref

import numpy as np
import pytest

from stochsim._cli.profile import _examples
from stochsim._cli.profile._advice import advice
from stochsim._cli.profile._examples import Example, Examples, example_of
from stochsim._cli.profile._files import is_library
from stochsim._cli.profile._findings import MODES, Findings, Site
from stochsim._cli.profile._forecast import chosen, forecast, ratios_of
from stochsim._cli.profile._recording import Recording
from stochsim._cli.profile._report import as_text
from stochsim._core.shortcuts.probe import Probe, Recorder

SAME, NEW = MODES


def site(seconds, same=None, new=None, **changes):
    fields = {"kind": "draws", "call": "Generator.normal", "line": "a.py:1", "user_line": "a.py:1"}
    fields |= {"calls": 1000, "smallest": 500, "largest": 500} | changes
    return Site(**fields, seconds=seconds, seconds_in={SAME: same, NEW: new} if same else {})


def findings(*sites, start_up=1.0, launch=0.0, **changes):
    """Of a program that takes 10 s."""
    return Findings(10.0, start_up, 0.25, [*sites], dict.fromkeys(MODES, launch), **changes)


def test_amdahls_law():
    found = findings(site(6, 2, 1), site(1), site(1, kind="stochsim"), launch=0.25)
    parts = {name: seconds for name, seconds in found.parts().items() if seconds}
    assert parts == {"draws": 7, "stochsim": 1, "start-up": 1, "other": 1}
    assert found.gain(SAME) == 10 / 6.25
    assert found.gain(NEW) == 10 / 5.25
    assert found.gain(NEW, with_start_up=False) == 9 / 4


def test_a_tallys_examples_are_weighted_by_their_times():
    timings = [{None: 9.0, SAME: 1.0, NEW: 1.0}, {}, {None: 1.0, SAME: 1.0, NEW: 3.0}]
    assert ratios_of(timings) == {SAME: 0.2, NEW: 0.4}
    assert ratios_of([{}]) == {}


def test_the_budget_goes_to_one_example_of_each_slow_tally_first():
    old, new, too_slow = Example(b"old", 0.05), Example(b"new", 0.05), Example(b"slow", 1.0)
    groups = [(1.0, [old, new]), (5.0, [old, new]), (9.0, [too_slow]), (1e-6, [Example(b"", 0)])]
    assert chosen(groups) == [(1, new), (0, new)]


def test_a_replay_that_cannot_start_leaves_a_report_without_a_forecast(tmp_path):
    assert forecast([], {}, str(tmp_path / "absent")) is None
    text = as_text(Findings(10.0, 1.0, 0.0, [site(5)], None))
    assert "50.0%" in text
    assert "unknown" in text
    assert "Advice" not in text


def test_only_libraries_count_as_imports_and_nested_ones_count_once(monkeypatch):
    recording, clock = Recording(), [0]
    monkeypatch.setattr("time.perf_counter_ns", lambda: clock[0])

    def load(module, nanoseconds, *inner):
        start = recording.unexplained()
        for each in inner:
            load(*each)
        clock[0] += nanoseconds
        recording.on_import(module, start)

    users_own = type(np)("model")
    users_own.__file__ = "model.py"
    load(users_own, 100, (textwrap, 20, (pickle, 3)))
    assert recording.imports == 23


REPORT = """
stochsim profile: 10.00 s, not counting 0.25 s of profiling
  75.0%  7.50 s  draws by NumPy and SciPy
   1.0%  0.10 s  draws that stochsim cannot reach
  10.0%  1.00 s  start-up, imports and exit
  14.0%  1.40 s  everything else

Draws by NumPy and SciPy, with their speed-ups
   time    calls      size   run  --new-values  call              line
  50.0%  200,000         1   25x           25x  expon(...).rvs    a.py:1
  20.0%    1,000  16-4,000  2.0x          4.0x  Generator.normal  emcee/moves.py:30
                                                                    from a.py:9
   5.0%    1,000       500     ?             ?  Generator.normal  a.py:3
  - A ? marks calls that were not replayed, and so count as no gain.

Draws that stochsim cannot reach
  time  calls  size  call           line
  1.0%  1,000     1  random.random  a.py:1
  - numba's own, not timed, in sweep (a.py:20)
  - any by torch, which the program imports; not timed

Gain to expect, for the whole program
  python -m stochsim run               2.4x  (2.8x without start-up)
  python -m stochsim run --new-values  2.7x  (3.3x without start-up)
  - Draws that take 5.0% of the time could not be replayed, and are assumed to gain
    nothing.

Advice
  - Use `run`: the program's results stay the same.
  - Draw in blocks at a.py:1, if the parameters do not depend on earlier draws. One call
    with `size=1000` takes a small part of the time of 1,000 calls.
  - In numba, fill arrays of draws with `stochsim.capi`: see docs/guides/compiled.md.
"""


def test_the_report():
    found = findings(
        site(5, 0.2, 0.2, call="expon(...).rvs", calls=200_000, smallest=1, largest=1),
        site(2, 1, 0.5, line="emcee/moves.py:30", user_line="a.py:9", smallest=16, largest=4000),
        site(0.5, line="a.py:3", user_line="a.py:3"),
        site(0.1, kind="unreachable", call="random.random", smallest=1, largest=1),
        site(1e-4, line="scipy/stats/b.py:5", call="made on import"),
        numba_functions=["sweep (a.py:20)"],
        other_libraries=["torch"],
    )
    assert as_text(found) == REPORT


def test_freezing_has_a_row_once_it_matters():
    assert "20.0%  2.00 s  freezing" in as_text(findings(site(2, kind="freezing")))
    assert "freezing" not in as_text(findings(site(0.01, kind="freezing")))


def test_generated_code_is_not_the_users_own():
    assert is_library("<class 'networkx.utils.decorators.argmap'> compilation 5")
    assert not is_library("<string>")


def test_a_long_table_is_cut():
    assert "20.0%  4,000  " in as_text(findings(*[site(0.5)] * 12))
    assert "4 more" in as_text(findings(*[site(0.5)] * 12))


SCALAR = {"smallest": 1, "largest": 1}
LITTLE = "`run` will not help: little"


@pytest.mark.parametrize(
    ("found", "beginnings"),
    [
        (findings(site(6, 2, 1.9)), ["Use `run`"]),
        (findings(site(6, 3, 1)), ["Use `run`", "`run --new-values` gains more"]),
        (findings(site(6, 6, 1)), ["`run` will not help, but `run --new-values` will"]),
        (findings(site(6, 6, 6)), ["`run` will not help: it was not found"]),
        (findings(site(6)), ["Time the program under `run`"]),
        (findings(site(0.1, 0.01, 0.01)), [LITTLE]),
        (findings(site(0.3, 0.1, 0.1), start_up=9.5), ["`run` will not help a run as short"]),
        (findings(site(6, kind="stochsim")), ["`run` will not help: the program already"]),
        (findings(started_workers=True), ["To judge the child"]),
        (findings(child_seconds=5.0), ["To judge the child"]),
        (findings(child_seconds=0.05), [LITTLE]),
        (findings(site(6, 2, 2), patched=True), []),
        (findings(site(6, 2, 2, **SCALAR)), ["Use", "Draw in blocks at a.py:1"]),
        (findings(site(6, 2, 2, **SCALAR, line="library.py:1")), ["Use"]),
        (findings(site(6, 2, 2, **SCALAR, call="Generator.shuffle")), ["Use"]),
        (findings(site(0.1, 0.05, 0.05, **SCALAR)), [LITTLE]),
        (findings(site(2, kind="seeding")), [LITTLE, "Build the generator once"]),
        (findings(site(2, kind="seeding", line="library.py:1")), [LITTLE]),
        (findings(site(2, kind="freezing")), [LITTLE, "Freeze the distribution once"]),
        (findings(site(2, kind="freezing", calls=5)), [LITTLE]),
        (findings(site(2, kind="unreachable")), [LITTLE, "Replace the draws at a.py:1"]),
        (findings(numba_functions=["f"]), [LITTLE, "In numba"]),
    ],
)
def test_the_advice_fits(found, beginnings):
    for given, beginning in zip(advice(found), beginnings, strict=True):
        assert given.startswith(beginning)


def replayed(rng, name, *args, seconds=0.0, **kwargs):
    """The result of the call's copy."""
    result = getattr(rng, name)(*args, **kwargs)
    example = example_of(name, (rng, *args), kwargs, result, seconds)
    name, (scratch, *args), kwargs = pickle.loads(example.pickled)
    return getattr(scratch, name)(*args, **kwargs)


@pytest.mark.parametrize(
    ("name", "args", "kwargs", "shape"),
    [
        ("normal", (0, 1, 50), {}, (50,)),
        ("normal", (0, 1, 5000), {}, (100,)),
        ("normal", (np.zeros((5000, 1)),), {"size": (5000, 2)}, (42, 2)),
        ("random", (), {"out": np.empty((70, 70))}, (9, 9)),
        ("permutation", ([*range(5000)],), {}, (100,)),
        ("choice", (5000, 4000), {"replace": False, "p": np.full(5000, 1 / 5000)}, (100,)),
        ("choice", (range(5000), 3), {}, (3,)),
    ],
)
def test_large_calls_are_scaled_down(monkeypatch, name, args, kwargs, shape):
    monkeypatch.setattr(_examples, "_MAX_ELEMENTS", 100)
    assert replayed(np.random.default_rng(1), name, *args, **kwargs).shape == shape


@pytest.mark.parametrize(("replace", "population"), [(True, 10**9), (False, 2**21)])
def test_a_population_that_may_be_permuted_is_scaled_down(replace, population):
    example = example_of("choice", (np.random.RandomState(1), 10**9, 3, replace), {}, [0] * 3, 0.0)
    assert pickle.loads(example.pickled)[1][1:] == (population, 3, replace)


def test_slow_calls_are_scaled_down():
    assert replayed(np.random.RandomState(1), "rand", 10_000, seconds=3.0).shape == (100,)


def test_a_subclass_is_replayed_as_numpys_class():
    class Mine(np.random.RandomState):
        def __reduce__(self):
            raise AssertionError("the user's code was run")

    assert replayed(Mine(1), "rand", 3).shape == (3,)


def recorded(keep_example):
    recorder = Recorder(lambda file: False, keep_example)
    return recorder, Probe(np.random.Generator.shuffle, recorder, "shuffle", np.ndarray)


def test_examples_are_bounded_and_keep_nothing_alive(monkeypatch):
    monkeypatch.setattr(_examples, "_MAX_BYTES", 100_000)
    examples = Examples()
    recorder, shuffle = recorded(lambda tally, *call: examples.keep(tally, "shuffle", *call))
    for size in [10, 100, 1000, 4000, 20_000] * 30:
        data = np.zeros(size)
        shuffle(np.random.default_rng(1), data)
    kept = [each for tally in recorder.tallies.values() for each in examples.of(tally)]
    assert sum(len(each.pickled) for each in kept) <= 100_000
    reference = weakref.ref(data)
    del data
    assert reference() is None


def test_only_an_interrupt_gets_out_of_the_bookkeeping():
    def fail(*_):
        raise errors.pop()

    errors = [KeyboardInterrupt(), RecursionError()]
    recorder, shuffle = recorded(fail)
    assert shuffle(np.random.default_rng(1), [1, 2]) is None
    with pytest.raises(KeyboardInterrupt):
        shuffle(np.random.default_rng(1), [1, 2])
    with pytest.raises(TypeError):
        shuffle(np.random.default_rng(1), 3)
    assert sum(tally.calls for tally in recorder.tallies.values()) == 2
