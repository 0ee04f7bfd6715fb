"""`stochsim.compat` can be used wherever `numpy.random` is."""

import copy
import inspect
import pickle
import signal
import sys
import traceback

import numpy as np
import pytest
from support.process import output_of

from stochsim import compat
from stochsim._fast_paths.proofs import identical, state_of

MAKERS = {"Generator": lambda module: module.default_rng(1), "legacy": lambda m: m.RandomState(1)}
each_class = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


def test_it_has_numpys_names():
    assert set(np.random.__all__) | set(np.random.mtrand.__all__) <= set(compat.__all__)
    assert all(hasattr(compat, name) for name in compat.__all__)


def test_the_functions_share_numpys_global_stream():
    expected = np.random.RandomState(5).randn(300)
    compat.seed(5)
    drawn = [compat.randn(99), np.random.randn(102), compat.normal(size=99)]  # noqa: NPY002
    assert identical(np.concatenate(drawn), expected)


@each_class
def test_pickles_are_numpys_own(make):
    ours, theirs = make(compat), make(np.random)
    ours.standard_normal(101), theirs.standard_normal(101)
    assert pickle.dumps(ours) == pickle.dumps(theirs)


def test_pickles_and_states_load_without_stochsim(tmp_path):
    rng, legacy, path = compat.default_rng(1), compat.RandomState(1), tmp_path / "saved"
    legacy.randn(101)
    path.write_bytes(
        pickle.dumps([rng, legacy.normal, compat.Generator.random, legacy.get_state()])
    )
    code = f"""
        import pickle, sys
        sys.modules["stochsim"] = None
        import numpy as np
        rng, normal, random, state = pickle.load(open({str(path)!r}, "rb"))
        np.random.set_state(state)
        print(random(rng), normal(), np.random.normal())
    """
    expected = rng.random(), *[legacy.normal()] * 2
    assert tuple(map(float, output_of(code).split())) == expected


@each_class
@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_is_fast_and_shares_what_numpys_shares(make, duplicate):
    results = []
    for module in compat, np.random:
        rng = make(module)
        rng.standard_normal(3)
        twin = duplicate(rng)
        assert type(twin) is type(rng)
        results.append((twin.standard_normal(4), rng.standard_normal(4), state_of(twin)))
    assert identical(*results)


def test_a_subclass_is_copied_by_its_own_reduce():
    class Named(compat.Generator):
        def __reduce__(self):
            return Named, (self.bit_generator,), None, None, None

    assert type(copy.deepcopy(Named(np.random.PCG64(1)))) is Named


@each_class
def test_instances_of_either_class_count_as_both(make):
    ours, theirs = make(compat), make(np.random)
    assert isinstance(ours, type(theirs))
    assert isinstance(theirs, type(ours))
    assert not isinstance(theirs, type("Own", (type(ours),), {}))
    assert str(ours) == str(theirs)


def test_default_rng_wraps_only_a_plain_generator():
    plain, own = np.random.default_rng(1), type("Own", (np.random.Generator,), {})(compat.PCG64(1))
    fast = compat.default_rng(plain)
    assert (type(fast), fast.bit_generator) == (compat.Generator, plain.bit_generator)
    assert compat.default_rng(fast) is fast
    assert compat.default_rng(own) is own
    assert type(fast.spawn(1)[0]) is compat.Generator


def test_numpys_methods_still_call_a_subclasss_overrides():
    class Constant(compat.RandomState):
        def random_sample(self, size=None):
            return 0.25

    assert Constant(1).rand() == Constant(1).random() == 0.25


def test_a_method_has_numpys_docstring_and_signature():
    ours, theirs = compat.Generator.normal, np.random.Generator.normal
    assert (ours.__name__, ours.__doc__) == (theirs.__name__, theirs.__doc__)
    assert inspect.signature(ours) == inspect.signature(theirs)


@each_class
def test_an_error_has_numpys_traceback(make):
    shown = []
    for module in compat, np.random:
        with pytest.raises(ValueError, match="scale < 0") as caught:
            make(module).normal(0, -1)
        shown.append(traceback.format_exception(caught.value))
    assert shown[0] == shown[1]


def test_a_generator_that_was_never_initialised_fails_as_numpys_does():
    with pytest.raises((TypeError, AttributeError), match=r"NoneType|__e[nx]"):
        compat.Generator.__new__(compat.Generator).random()


@pytest.mark.skipif(sys.platform == "win32", reason="it has no interval timer")
def test_a_long_call_answers_a_signal():
    def interrupt(*_):
        raise KeyboardInterrupt

    rng, out = compat.default_rng(1), np.zeros(2**25)
    rng.standard_normal(100)
    previous = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.001)
        with pytest.raises(KeyboardInterrupt):
            rng.standard_normal(out=out)
    finally:
        signal.signal(signal.SIGVTALRM, previous)
    assert out[-1] == 0
    assert rng.bit_generator.lock.acquire(blocking=False)
