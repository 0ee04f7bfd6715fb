"""With ``same_values=False``, NumPy's classes draw with stochsim's methods."""

# ruff: noqa: NPY002

import copy
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal
from scipy import stats
from support.cases import CASES

import stochsim
from stochsim import compat

# Arguments for each sampling method of RandomState.
LEGACY_CALLS = {
    **dict.fromkeys(["random", "random_sample", "tomaxint", "rand", "randn", "bytes"], (9,)),
    **{f"standard_{name}": (9,) for name in ("cauchy", "exponential", "normal")},
    **dict.fromkeys(["chisquare", "exponential", "pareto", "poisson", "power"], (3.0, 9)),
    **dict.fromkeys(["rayleigh", "standard_gamma", "standard_t", "weibull", "zipf"], (3.0, 9)),
    **dict.fromkeys(["beta", "f", "gamma", "gumbel", "laplace", "logistic"], (5, 2, 9)),
    **dict.fromkeys(["lognormal", "noncentral_chisquare", "normal", "uniform"], (5, 2, 9)),
    **dict.fromkeys(["vonmises", "wald", "randint", "random_integers"], (2, 50, 9)),
    **dict.fromkeys(["hypergeometric", "noncentral_f", "triangular"], (20, 25, 30, 9)),
    **dict.fromkeys(["binomial", "negative_binomial"], (50, 0.3, 9)),
    **dict.fromkeys(["geometric", "logseries"], (0.6, 9)),
    **dict.fromkeys(["permutation", "shuffle"], (list(range(9)),)),
    "choice": (["a", "b", "c", "d"], 3, False),
    "dirichlet": ([1, 2], 9),
    "multinomial": (50, [0.3, 0.7], 9),
    "multivariate_normal": ([1, 2], [[2, 1], [1, 2]], 9),
}


@pytest.fixture(autouse=True)
def _new_values():
    bit_generator = np.random.get_bit_generator()
    np.random.set_bit_generator(np.random.MT19937(1))
    with stochsim.patch(same_values=False):
        yield
    np.random.set_bit_generator(bit_generator)


def call(owner, name):
    arguments = copy.deepcopy(LEGACY_CALLS[name])
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return getattr(owner, name)(*arguments), arguments  # `shuffle` changes its argument


def test_the_table_has_every_legacy_method():
    public = {name for name in dir(np.random.RandomState) if name[0] != "_"}
    assert public - set(LEGACY_CALLS) == {"get_state", "seed", "set_state"}


NUMPYS_CASES = [case for case in CASES if hasattr(np.random.Generator, str(case.method))]


@pytest.mark.parametrize("case", NUMPYS_CASES, ids=lambda case: case.name)
def test_generators_give_stochsims_values(case):
    patched, ours = np.random.default_rng(5), stochsim.default_rng(5)
    assert_array_equal(case.draw(patched, 50), case.draw(ours, 50))
    assert patched.bit_generator.state == ours.bit_generator.state


@pytest.mark.parametrize(
    "name", sorted({*LEGACY_CALLS} & {*dir(np.random.Generator)} - {"uniform"})
)
def test_each_method_of_a_generator_is_stochsims(name):
    assert_equal(call(np.random.default_rng(5), name), call(stochsim.default_rng(5), name))


@pytest.mark.parametrize("name", LEGACY_CALLS)
def test_legacy_methods_give_stochsims_values_on_mt19937(name):
    expected = call(stochsim.random.RandomState(np.random.MT19937(1)), name)
    assert_equal(call(np.random.RandomState(np.random.MT19937(1)), name), expected)
    assert_equal(call(np.random if name != "tomaxint" else np.random.mtrand._rand, name), expected)


def test_seeds_and_states_remain_numpys():
    np.random.seed(1)
    seeded = np.random.get_state()
    first = np.random.normal(size=700)
    saved, second = np.random.get_state(), np.random.normal(size=700)
    np.random.set_state(saved)
    assert_array_equal(np.random.normal(size=700), second)
    assert not np.array_equal(first, second)
    stochsim.unpatch()
    state = np.random.RandomState(1)
    assert_equal(state.get_state(), seeded)
    state.random(700)  # a word each
    assert_equal(state.get_state(), saved)


def test_each_call_finds_the_current_bit_generator():
    np.random.normal()
    np.random.set_bit_generator(np.random.PCG64(3))
    assert np.random.normal() == stochsim.default_rng(3).normal()


def test_a_bit_generator_may_be_a_subclass():
    class Mine(np.random.PCG64):
        pass

    expected = stochsim.default_rng(3).normal(size=999)
    assert_array_equal(np.random.Generator(Mine(3)).normal(size=999), expected)


def test_threads_keep_to_their_own_generators():
    def draws(cls, kind):
        rng = cls(kind(1))
        return [(rng.normal(), rng.choice(10**5, 10**4, False).sum()) for _ in range(50)]

    kinds = [np.random.PCG64, np.random.MT19937, np.random.SFC64, np.random.PCG64DXSM]
    with ThreadPoolExecutor(4) as pool:
        patched = list(pool.map(draws, [np.random.Generator] * 4, kinds))
    assert patched == [draws(stochsim.Generator, kind) for kind in kinds]


def test_a_draw_may_begin_inside_another():
    class Size:
        def __index__(self):
            np.random.default_rng(2).normal()
            return 9

    expected = stochsim.default_rng(1).normal(size=9)
    assert_array_equal(np.random.default_rng(1).normal(size=Size()), expected)


def outcome(text):
    try:
        with np.errstate(all="ignore"):
            return eval(text, {"np": np, "rng": np.random.default_rng(1)})
    except Exception as error:
        return type(error), str(error)


@pytest.mark.parametrize(
    "text",
    [
        "rng.normal(0, -1)",
        "rng.normal(1, 2, 3, 4)",
        "rng.integers(5, 5)",
        "rng.choice(3, 5, replace=False)",
        "rng.permutation(np.eye(2), axis=2)",
        "np.random.RandomState(1).choice([[1, 2]])",
        "rng.standard_exponential(3, method='other')",
        "rng.normal([0, 1], '2')",
    ],
)
def test_a_call_that_stochsim_refuses_is_numpys(text):
    patched = outcome(text)
    stochsim.unpatch()
    assert_equal(patched, outcome(text))


@pytest.mark.parametrize("name", sorted({*LEGACY_CALLS} - {"tomaxint"}))
def test_compat_keeps_numpys_values(name):
    def draws(module):
        module.seed(1)
        module.randn()  # leaves a spare normal
        found = [call(module, name), call(module.RandomState(1), name), module.get_state()]
        if hasattr(module.Generator, name) and name != "uniform":
            found.append(call(module.default_rng(1), name))
        return found, module.ranf(2), module.sample()

    patched = draws(compat)
    stochsim.unpatch()
    assert_equal(patched, draws(np.random))


def test_scipy_draws_the_new_values():
    expected = 1 + 2 * stochsim.default_rng(1).standard_normal(5)
    assert_array_equal(stats.norm(1, 2).rvs(5, random_state=np.random.default_rng(1)), expected)
    assert stats.norm(1, 2).rvs(random_state=np.random.default_rng(1)) == expected[0]


def counts(rate, rng):
    return rng.poisson(rate)


def test_a_samplers_pickle_does_not_depend_on_the_mode():
    saved = pickle.dumps(stochsim.Compound(stats.gamma(3), counts))
    drawn = pickle.loads(saved).sample(9, rng=1)
    stochsim.unpatch()
    assert_array_equal(pickle.loads(saved).sample(9, rng=1), drawn)


@pytest.mark.parametrize("cls", [np.random.Generator, np.random.RandomState])
def test_methods_that_call_others_reach_a_subclasss_overrides(cls):
    class Antithetic(cls):
        def standard_normal(self, size=None):
            return -super().standard_normal(size)

    with stochsim.patch(same_values=False):
        drawn = Antithetic(np.random.PCG64(1)).multivariate_normal([0], [[1]], 50)
        normals = cls(np.random.PCG64(1)).standard_normal(50)
    np.testing.assert_array_equal(drawn.ravel(), -normals)
