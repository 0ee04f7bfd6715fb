"""Gaussian vectors, copulas and fields beside other libraries', with BLAS on one thread."""

import timeit

import gaussianfft
import gstools
import numpy as np
import pytest
from rows import N, floor_on
from scipy import linalg, stats
from statsmodels.distributions.copula import api as statsmodels
from threadpoolctl import threadpool_limits

import stochsim

RNG, NUMPY = stochsim.default_rng(1), np.random.default_rng(1)
SIDE, LENGTH = 512, 10
ROUGH = stochsim.GaussianProcess(stochsim.covariance.Exponential(LENGTH))
TIMES = np.cumsum(NUMPY.exponential(size=1000))


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


def correlations(d):
    return linalg.toeplitz(0.9 ** np.arange(d) / 2 + 0.5)


def draws(sampler, size=None):
    return lambda: sampler.sample(size, rng=RNG)


def method(d, size, **options):
    mean, cov = np.ones(d), correlations(d)
    return (
        lambda: RNG.multivariate_normal(mean, cov, size),
        lambda: NUMPY.multivariate_normal(mean, cov, size, **options),
    )


def prepared(**options):
    sampler = stochsim.MultivariateNormal(np.ones(10), correlations(10))
    return draws(sampler), method(10, None, **options)[1]


def copulas(ours, theirs, *df):
    peer = theirs(correlations(10), *df, k_dim=10)
    return draws(ours(correlations(10), *df), N // 10), lambda: peer.rvs(N // 10, (), NUMPY)


def student():
    peer = stats.multivariate_t(np.ones(10), correlations(10), 4, seed=NUMPY)
    ours = stochsim.MultivariateT(np.ones(10), correlations(10), 4)
    return draws(ours, N // 10), lambda: peer.rvs(N // 10)


def directions_in_numpy():
    z = NUMPY.standard_normal((N // 3, 3))
    z /= np.linalg.norm(z, axis=1, keepdims=True)


def paths_in_numpy():
    return np.cumsum(NUMPY.standard_normal((1000, 1000)) * np.sqrt(np.diff(TIMES, prepend=0)), 1)


def field_by_gaussianfft():
    variogram = gaussianfft.variogram("exponential", 3 * LENGTH, 3 * LENGTH)  # its range
    return gaussianfft.simulate(variogram, SIDE, 1.0, SIDE, 1.0)


def field_by_gstools():
    field = gstools.SRF(gstools.Exponential(dim=2, len_scale=LENGTH), seed=1)
    return lambda: field.structured([np.arange(float(SIDE))] * 2)


def fields(side):
    return draws(ROUGH.on_grid((side, side)))


# A label, the floor, the numbers in a call, and what makes the two calls.
ROWS = [
    *(
        (
            f"multivariate_normal, d = {d} : NumPy's, by Cholesky",
            floor,
            N,
            lambda d=d: method(d, N // d, method="cholesky"),
        )
        for d, floor in [(3, 4), (100, 2.5), (1000, 1.5)]
    ),
    ("the same, one vector of 10 : NumPy's default", 1, 10, lambda: method(10, None)),
    ("the same, both by Cholesky", 1, 10, lambda: method(10, None, method="cholesky")),
    ("MultivariateNormal, one vector of 10 : NumPy's default", 10, 10, prepared),
    ("the same : NumPy's, by Cholesky", 10, 10, lambda: prepared(method="cholesky")),
    ("MultivariateT, d = 10 : SciPy", 1, N, student),
    (
        "GaussianCopula, d = 10 : statsmodels",
        5,
        N,
        lambda: copulas(stochsim.GaussianCopula, statsmodels.GaussianCopula),
    ),
    (
        "TCopula, d = 10, df = 4 : statsmodels",
        5,
        N,
        lambda: copulas(stochsim.TCopula, statsmodels.StudentTCopula, 4),
    ),
    (
        "UniformSphere(3) : NumPy's normals, normalised",
        5,
        N,
        lambda: (draws(stochsim.UniformSphere(3), N // 3), directions_in_numpy),
    ),
    (
        "BrownianMotion, 1000 times : NumPy's normals, summed",
        1,
        N,
        lambda: (draws(stochsim.BrownianMotion(TIMES), 1000), paths_in_numpy),
    ),
    (
        "a field of 512 x 512 : gaussianfft",
        2,
        SIDE**2,
        lambda: (fields(SIDE), field_by_gaussianfft),
    ),
]


@pytest.mark.parametrize(("label", "floor", "count", "make"), ROWS, ids=[row[0] for row in ROWS])
def test_draws(race, label, floor, count, make, level):
    floor = floor_on(level, floor)
    race(
        "Vectors and fields, as ours : the peer",
        label,
        level,
        *map(timeit.Timer, make()),
        count,
        floor,
    )


def test_a_field_beside_gstools(once):
    timers = timeit.Timer(fields(SIDE)), timeit.Timer(field_by_gstools())
    once("Long calls, as ours : the peer", "a field of 512 x 512 : GSTools", *timers, SIDE**2, 200)


@pytest.mark.parametrize("side", [1024, 2048, 4096])
def test_growth(once, side):
    """N log N would give from 0.9 to 0.75, but a larger field has the smaller share of padding."""
    small, count = fields(SIDE), (side // SIDE) ** 2
    timers = timeit.Timer(fields(side)), timeit.Timer(lambda: [small() for _ in range(count)])
    label = f"a field of {side} x {side} : {count} of our own of 512 x 512"
    once("Long calls, as ours : the peer", label, *timers, side**2, 0.7)
