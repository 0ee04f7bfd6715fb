"""SciPy's `Normal(mu=, sigma=)` turns standard when it is copied or unpickled. Here it must not."""

import copy
import functools
import pickle

import cloudpickle
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from support.sources import generator

import stochsim as s

pytestmark = pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")

# Each is within a few units of 100.
LAWS = {
    "plain": lambda x: x,
    "array": lambda x: stats.Normal(mu=[100.0, 101.0], sigma=0.5),
    "shifted": lambda x: x + 1,
    "truncated": lambda x: stats.truncate(x, lb=99),
    "transformed": lambda x: stats.exp(stats.Normal(mu=np.log(100), sigma=0.005)),
    "mixed": lambda x: stats.Mixture([x, x + 1]),
}
USES = {
    "Affine": lambda law: s.Affine(law, 0.0, 1.0),
    "Independent": lambda law: s.Independent([law]),
    "OrderStatistics": lambda law: s.OrderStatistics(3, law),
    "GaussianCopula": lambda law: s.GaussianCopula([[1]], [law]),
}


def normal():
    return stats.Normal(mu=100.0, sigma=0.5)


def sent(value):
    try:
        stored = pickle.dumps(value)
    except (AttributeError, pickle.PicklingError):  # SciPy's transformed laws hold lambdas
        stored = cloudpickle.dumps(value)
    return pickle.loads(stored)


def assert_stays_near_100(sampler):
    draws = sampler.sample(50, rng=1)
    assert_allclose(draws, 100, atol=5)
    for twin in (sent(sampler), copy.deepcopy(sampler)):
        assert_array_equal(twin.sample(50, rng=1), draws)


@pytest.mark.parametrize(
    ("law", "use"),
    [(law, use) for law in LAWS for use in USES if law != "array" or use == "Affine"],
)
def test_as_a_part(law, use):
    assert_stays_near_100(USES[use](LAWS[law](normal())))


@pytest.mark.parametrize("wrap", [lambda method: method, functools.partial])
def test_as_the_owner_of_a_method(wrap):
    assert_stays_near_100(s.Inversion(ppf=wrap(normal().icdf)))


def test_a_standard_one_stays_standard():
    twin = sent(s.Affine(stats.Normal(), 0.0, 1.0))
    assert_array_equal(twin.sample(5, rng=1), generator(seed=1).standard_normal(5))


@pytest.mark.parametrize("law", LAWS)
def test_in_a_graph_that_is_sent_to_a_worker(law):
    lazy = s.dask.sample(LAWS[law](normal()), 20, chunks=7, rng=1)
    assert_allclose(sent(lazy).compute(), 100, atol=5)


def test_arguments_that_hold_themselves():
    loop = []
    loop.append(loop)
    sampler = s.Inversion(ppf=functools.partial(lambda u, _: u, _=loop))
    assert_array_equal(copy.copy(sampler).sample(3, rng=1), sampler.sample(3, rng=1))
