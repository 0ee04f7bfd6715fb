"""`patch` changes nothing that a program can see, and `unpatch` puts everything back."""

# ruff: noqa: NPY002

import copy
import copyreg
import inspect
import multiprocessing.spawn
import pickle
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from numpy.random import mtrand
from numpy.testing import assert_array_equal, assert_equal
from scipy import stats
from support.process import output_of, python

import stochsim
from stochsim._core.shortcuts.shortcut import Shortcut
from stochsim._patch import current_mode

both_modes = pytest.mark.parametrize("same_values", [True, False])


@pytest.fixture(autouse=True)
def _restored():
    bit_generator = np.random.get_bit_generator()
    yield
    stochsim.unpatch()
    np.random.set_bit_generator(bit_generator)


def everything():
    owners = [np.random, mtrand, np.random.Generator, np.random.RandomState, multiprocessing.spawn]
    owners += {*type(stats.norm).__mro__, *type(stats.poisson).__mro__, *type(stats.norm()).__mro__}
    found = {(owner, name): id(value) for owner in owners for name, value in vars(owner).items()}
    return found, list(sys.meta_path), dict(copyreg.dispatch_table)


def is_numpys(draw):
    """Whether a global function that draws normals gives NumPy's values."""
    np.random.seed(0)
    return draw(size=1)[0] == pytest.approx(1.764052345967664)


@both_modes
def test_unpatch_restores_everything(same_values):
    before = everything()
    stochsim.patch(same_values=same_values)
    stochsim.patch(same_values=not same_values)
    for method in np.random.normal.__func__, np.random.Generator.normal, stats.norm().rvs.__func__:
        assert type(method) is Shortcut
    assert np.random.normal is mtrand.normal
    stochsim.unpatch()
    assert everything() == before
    stochsim.unpatch()
    assert everything() == before


def test_blocks_restore_the_mode_before_them():
    with stochsim.patch(same_values=False):
        with stochsim.patch():
            assert is_numpys(np.random.normal)
            stochsim.unpatch()
            assert current_mode() is None
        assert not is_numpys(np.random.normal)
        with pytest.raises(KeyError), stochsim.patch():
            raise KeyError
        assert current_mode() == "new values"
    assert current_mode() is None


def test_a_result_can_be_entered_again():
    new_values = stochsim.patch(same_values=False)
    for _ in range(2):
        with new_values:
            with new_values:
                pass
            assert current_mode() == "new values"
        assert current_mode() is None


@pytest.mark.parametrize("bad", [None, 0, "False"])
def test_the_mode_must_be_a_bool(bad):
    with pytest.raises(TypeError, match=f"same_values must be True or False, got {bad!r}"):
        stochsim.patch(same_values=bad)
    assert current_mode() is None


def test_streams_carry_on_in_both_directions():
    def draws(*steps):
        np.random.seed(1)
        rng, state, found = np.random.default_rng(1), np.random.RandomState(1), []
        for step in steps:
            step()
            # Odd counts leave a spare normal and a spare 32 bits.
            found += np.random.randn(1001), np.random.ranf(3), state.randint(9, size=1001)
            found += rng.integers(9, size=1001, dtype=np.int32), rng.normal(size=1001)
            found += stats.norm(1, 2).rvs(), stats.expon.rvs(size=3, random_state=np.random)
        return found, np.random.get_state(), state.get_state(), rng.bit_generator.state

    assert_equal(draws(list, stochsim.patch, stochsim.unpatch), draws(list, list, list))


def test_set_bit_generator_reaches_the_patched_functions():
    stochsim.patch()
    np.random.rand()
    np.random.set_bit_generator(np.random.PCG64(3))
    drawn = np.random.randn(1000)
    stochsim.unpatch()
    assert_array_equal(drawn, np.random.RandomState(np.random.PCG64(3)).randn(1000))


@both_modes
def test_types_and_documentation_stay_numpys(same_values):
    def seen():
        rng = np.random.default_rng(0)
        methods = np.random.normal, np.random.rand, rng.integers
        described = [(f.__name__, f.__doc__, f.__module__, inspect.signature(f)) for f in methods]
        return type(rng), str(rng), type(mtrand._rand), dir(rng), np.random.normal, described

    before = seen()
    stochsim.patch(same_values=same_values)
    assert seen() == before


@both_modes
@pytest.mark.parametrize("base", [np.random.Generator, np.random.RandomState])
def test_subclasses_work(same_values, base):
    class Shifted(base):
        _stream = "its own attribute"

        def normal(self, *args):
            return 100 + super().normal(*args)

    stochsim.patch(same_values=same_values)
    expected = 100 + base(np.random.PCG64(1)).normal(0, 1, 500)
    assert_array_equal(Shifted(np.random.PCG64(1)).normal(0, 1, 500), expected)


@both_modes
def test_pickles_load_without_stochsim(same_values, tmp_path):
    cloudpickle = pytest.importorskip("cloudpickle")
    np.random.seed(1)
    earlier = np.random.normal, np.random.Generator.normal, stats.norm().rvs
    stochsim.patch(same_values=same_values)
    rng, frozen = np.random.default_rng(1), stats.norm()
    objects = rng, mtrand._rand, np.random.normal, rng.normal, np.random.Generator.normal
    objects += frozen, frozen.rvs, *earlier
    assert copy.deepcopy(rng.normal)() == copy.deepcopy(rng).normal()
    (tmp_path / "saved").write_bytes(pickle.dumps(objects) + cloudpickle.dumps(objects))
    printed = output_of(f"""
        import pickle, sys
        sys.modules["stochsim"] = None
        with open({str(tmp_path / "saved")!r}, "rb") as file:
            for _ in range(2):
                _, _, legacy, modern, *_ = pickle.load(file)
                print(legacy(), modern())
    """)
    stochsim.unpatch()
    expected = f"{np.random.RandomState(1).normal()} {np.random.default_rng(1).normal()}"
    assert printed.splitlines() == [expected, expected]


def test_a_reference_taken_while_patched_follows_the_mode():
    stochsim.patch()
    normal = np.random.normal
    stochsim.patch(same_values=False)
    assert not is_numpys(normal)
    stochsim.unpatch()
    assert is_numpys(normal)
    assert pickle.loads(pickle.dumps(normal.__func__)) is np.random.RandomState.normal


def test_a_mock_made_before_stays_in_force():
    before = everything()
    with mock.patch("numpy.random.normal", return_value="mock"):
        with stochsim.patch(same_values=False):
            assert np.random.normal() == "mock"
        assert np.random.normal() == "mock"
    assert everything() == before


def test_a_mock_made_after_outlasts_unpatch():
    before = everything()
    stochsim.patch(same_values=False)
    with mock.patch("numpy.random.normal", return_value="mock"):
        stochsim.unpatch()
        assert np.random.normal() == "mock"
    assert is_numpys(np.random.normal)  # although the mock has put ours back
    stochsim.unpatch()
    assert everything() == before


def test_threads_may_switch_while_others_draw():
    def switch():
        for _ in range(100):
            with stochsim.patch():
                pass

    def draw():
        rng = np.random.default_rng(1)
        return [rng.normal(size=k % 300).sum() for k in range(3000)]

    before, expected = everything(), draw()
    with ThreadPoolExecutor(3) as pool:
        jobs = [pool.submit(job) for job in (switch, draw, switch)]
    assert [job.result() for job in jobs] == [None, expected, None]
    stochsim.unpatch()
    assert everything() == before


@both_modes
def test_scipy_is_patched_if_and_when_it_is_imported(same_values):
    printed = output_of(f"""
        import sys, numpy as np, stochsim
        finders = list(sys.meta_path)
        with stochsim.patch(same_values={same_values}):
            np.random.normal(size=1000)
        assert sys.meta_path == finders
        stochsim.patch(same_values={same_values})
        assert not {{"scipy", "numba", "multiprocessing"}} & set(sys.modules)
        from scipy import stats
        print(type(stats.norm().rvs.__func__).__name__)
        stochsim.unpatch()
        print(type(stats.norm().rvs.__func__).__name__)
    """)
    assert printed.split() == ["Shortcut", "function"]


def test_workers_keep_the_mode_whatever_the_start_method(tmp_path):
    program = """
        import multiprocessing, stochsim
        import numpy as np

        def is_new():
            return np.random.default_rng(1).normal() == stochsim.default_rng(1).normal()

        def ask(method):
            with multiprocessing.get_context(method).Pool(1) as pool:
                return pool.apply(is_new)

        if __name__ == "__main__":
            methods = multiprocessing.get_all_start_methods()
            with stochsim.patch(same_values=False):
                print(all(map(ask, methods)))
            print(any(map(ask, methods)))
    """
    (tmp_path / "program.py").write_text(textwrap.dedent(program))
    assert python(tmp_path / "program.py").stdout.split() == ["True", "False"]


def test_autospec_of_rvs_still_passes_self():
    def mean(self, *args, **kwargs):
        return self.mean() + 5

    with (
        stochsim.patch(),
        mock.patch.object(stats.rv_continuous, "rvs", autospec=True, side_effect=mean),
    ):
        assert stats.norm.rvs() == 5
