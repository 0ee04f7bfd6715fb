"""The long fit test, run by `make validate`. VALIDATE_DRAWS changes its length."""

import itertools
import os

import numpy as np
import pytest
from scipy import stats
from support import catalogue, laws
from support.cases import each_case
from support.driven import each_driven, log_bell
from support.fit import assert_fits
from support.sources import generator, seed_of

import stochsim

N = int(float(os.environ.get("VALIDATE_DRAWS", "1e9")))

pytestmark = pytest.mark.fit


def validate(sampler, law, fewer=1):
    p_values = assert_fits(sampler, law, N // fewer)
    print(", ".join(f"{part} {p:.3f}" for part, p in p_values.items()), end=" ")


@each_case()
def test_row(case):
    validate(case.sampler(generator(seed=seed_of("validate", case.name))), case.law)


@each_driven
def test_driven(name, make, law):
    sampler, rng = make(), generator(seed=seed_of("validate", name))
    validate(lambda n: sampler.sample(n, rng=rng), law)


def test_adaptive_rejection_from_its_first_hull():
    """A long run hardly ever takes the doubtful branch, so each sampler here draws only 4."""
    rng = generator(seed=seed_of("validate", "first hull"))

    def draw(n):
        samplers = (stochsim.AdaptiveRejection(logpdf=log_bell) for _ in range(0, n, 4))
        return np.concatenate([sampler.sample(4, rng=rng) for sampler in samplers])[:n]

    assert_fits(draw, stats.norm(), N // 100)


@pytest.mark.parametrize("column", range(3))
def test_gamma_among_other_shapes(column):
    rng, shapes = generator(seed=seed_of("validate", column)), [0.7, 1.0, 4.0]
    validate(lambda n: rng.standard_gamma(shapes, (n, 3))[:, column], stats.gamma(shapes[column]))


@pytest.mark.parametrize("count", [3 * 2**40, 3 * 2**61])
def test_integers_among_other_ranges(count):
    rng, highs = generator(seed=seed_of("validate", count)), np.array([count, 10])
    validate(lambda n: rng.integers(highs, size=(n, 2))[:, 0] % 48, stats.randint(0, 48))


# An array of parameters gets no table, and is split among the algorithms.
MIXED = {
    "poisson": [((3.0,), stats.poisson(3)), ((12.0,), stats.poisson(12))],
    "binomial": [((23, 0.5), stats.binom(23, 0.5)), ((60, 0.8), stats.binom(60, 0.8))],
    "hypergeometric": [(urn, laws.hypergeometric(*urn)) for urn in [(20, 30, 25), (40, 25, 32)]],
    "beta": [((0.9, 0.6), stats.beta(0.9, 0.6)), ((0.9, 1.5), stats.beta(0.9, 1.5))],
}


@pytest.mark.parametrize("column", range(2))
@pytest.mark.parametrize("method", MIXED)
def test_among_other_parameters(method, column):
    draw = getattr(generator(seed=seed_of("validate", method, column)), method)
    arrays = list(zip(*[parameters for parameters, _ in MIXED[method]], strict=True))
    validate(lambda n: draw(*arrays, (n, 2))[:, column], MIXED[method][column][1])


def rank_of_order(orders):
    """The number of each row among the permutations of its items."""
    rank = 0
    for j in range(orders.shape[1]):
        smaller = sum(orders[:, k] < orders[:, j] for k in range(j + 1, orders.shape[1]))
        rank = rank * (orders.shape[1] - j) + smaller
    return rank


def test_permuted():
    rng, items = generator(seed=seed_of("validate", "permuted")), np.arange(4, dtype=np.int8)
    validate(
        lambda n: rank_of_order(rng.permuted(np.tile(items, (n, 1)), axis=1)), stats.randint(0, 24)
    )


@pytest.mark.parametrize("call", ["permutation", "Floyd", "hashed", "weighted"])
def test_the_order_of_neighbours_in_a_sample(call):
    """Each two items are in either order with an even chance, apart from all the others."""
    rng = generator(seed=seed_of("validate", call))

    def draw(n):
        if call == "permutation":
            x = rng.permutation(2 * n)
        elif call == "weighted":
            x = rng.choice(2 * n, 2 * n, False, np.full(2 * n, 0.5 / n))
        else:
            x = rng.choice(4 * n if call == "Floyd" else 2**40, 2 * n, False)
        return x[::2] < x[1::2]

    validate(draw, stats.bernoulli(0.5))


def test_bytes():
    rng = generator(seed=seed_of("validate", "bytes"))
    validate(lambda n: np.frombuffer(rng.bytes(n), np.uint8), stats.randint(0, 256))


def gaps(times):
    return np.diff(times, prepend=0.0)


def innovations(field):
    """On a line, an exponential covariance makes an autoregression."""
    return (field[1:] - np.exp(-0.1) * field[:-1]) / np.sqrt(-np.expm1(-0.2))


MANY = 2**14
UNEVEN = np.arange(1.0, MANY) ** 1.5
# By name: a sampler, what makes independent numbers of one long draw, and their law.
LONG_DRAWS = {
    "constant rate": (lambda: stochsim.PoissonProcess(1, (0, MANY)), gaps, stats.expon()),
    "integrated rate": (
        lambda: stochsim.PoissonProcess(lambda t: 2 * t, (0, 128)),
        lambda t: gaps(t * t),
        stats.expon(),
    ),
    "thinned rate": (
        lambda: stochsim.PoissonProcess(lambda t: 2 * t, (0, 128), rate_bound=256),
        lambda t: gaps(t * t),
        stats.expon(),
    ),
    "Cox cells": (
        lambda: stochsim.CoxProcess(lambda rng: [0.5, 1.5], (0, MANY)),
        lambda t: gaps(np.maximum(t / 2, 1.5 * t - MANY / 2)),
        stats.expon(),
    ),
    "box": (
        lambda: stochsim.PoissonProcess(MANY, [(0, 1)] * 2),
        lambda x: x.sum(axis=1),
        stats.triang(0.5, 0, 2),
    ),
    "lines": (
        lambda: stochsim.PoissonLines(MANY / (2 * np.pi), 1),
        lambda x: x[:, 0] + x[:, 1] / (2 * np.pi),
        stats.triang(0.5, 0, 2),
    ),
    "Brownian": (
        lambda: stochsim.BrownianMotion(UNEVEN),
        lambda x: gaps(x) / np.sqrt(gaps(UNEVEN)),
        stats.norm(),
    ),
    "field": (
        lambda: stochsim.GaussianProcess(stochsim.covariance.Exponential(10)).on_grid(MANY),
        innovations,
        stats.norm(),
    ),
}


@pytest.mark.parametrize("name", LONG_DRAWS)
def test_within_a_long_draw(name):
    """Only the first numbers of each count: the last gap that fits in a window is biased short."""
    (make, numbers, law), rng = LONG_DRAWS[name], generator(seed=seed_of("validate", name))
    sampler, kept = make(), MANY - 8 * 128

    def draw(n):
        return np.concatenate([numbers(x)[:kept] for x in sampler.sample(-(-n // kept), rng=rng)])

    validate(lambda n: draw(n)[:n], law)


def test_a_tabulated_marginal():
    rng, law = generator(seed=seed_of("validate", "tabulated")), stats.gamma(2.5)
    copula = stochsim.GaussianCopula([[1, 0.5], [0.5, 1]], [law] * 2)
    validate(lambda n: copula.sample(n, rng=rng)[:, 1], law)


def test_derangements():
    rng, sampler = generator(seed=seed_of("validate", "derangements")), stochsim.Derangement(4)
    orders = np.array(
        [p for p in itertools.permutations(range(4)) if np.subtract(p, range(4)).all()]
    )
    ranks = rank_of_order(orders)
    validate(
        lambda n: ranks.searchsorted(rank_of_order(sampler.sample(n, rng=rng))),
        stats.randint(0, 9),
        fewer=10,
    )


def test_the_tables_of_a_restaurant():
    rng, chances = generator(seed=seed_of("validate", "restaurant")), np.ones(1)
    for seated in range(1, 6):
        chances = np.convolve(chances, [seated, 1.5]) / (seated + 1.5)
    sampler, law = stochsim.ChineseRestaurant(6, 1.5), stats.rv_discrete(values=(range(6), chances))
    validate(lambda n: sampler.sample(n, rng=rng).max(axis=1), law(), fewer=10)


def test_a_reservoir():
    rng = generator(seed=seed_of("validate", "reservoir"))

    def draw(n):
        samples = (stochsim.reservoir_sample(range(2**40), 64, rng=rng) for _ in range(0, n, 64))
        return np.concatenate([*samples])[:n] / 2**40

    validate(draw, stats.uniform(), fewer=100)


@pytest.mark.parametrize("name", catalogue.SLOW)
def test_scipys_slow_densities(name):
    catalogue.check_law(name)
