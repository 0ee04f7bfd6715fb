"""The vector functions are within 2 ulp of mpmath, on every CPU level."""

import functools
import math
import sys

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from stochsim._core.driver.checks import REAL
from stochsim._core.driver.draw import draw
from stochsim._core.driver.law import Law
from stochsim._core.driver.stream import Stream

INF, NAN = math.inf, math.nan
TINY, NORMAL, HUGE = 5e-324, sys.float_info.min, sys.float_info.max


def apply(kernel, *arrays):
    law = Law(kernel, {f"x{k}": REAL for k in range(len(arrays))})
    return draw(Stream(np.random.SFC64(0)), law, arrays, None, np.float64, None)


def points(name):
    rng, n = np.random.default_rng(1), 6000

    def spread(low, high):
        return np.ldexp(rng.uniform(0.5, 1, n), rng.integers(low + 1, high + 1, n))

    def around(*centres):
        return np.outer(centres, 1 + np.arange(-8, 9) * 2.0**-53).ravel()

    small = spread(-60, 0)
    if name == "log":
        near_one = [1 + small, 1 - small / 2, around(0.5, 0.5**0.5, 1, 2**0.5, 2)]
        parts = [spread(-1074, 1024), rng.uniform(0.5, 3, 3 * n), *near_one, [TINY, NORMAL, HUGE]]
    elif name == "log1p":
        cuts = around(0.5**0.5 - 1, 2**0.5 - 1, 1, 2.0**53, 2.0**-53, -(2.0**-54))
        parts = [spread(-1074, 1024), rng.uniform(-1, 2, 3 * n), small, -small, cuts, [HUGE]]
        parts.append(spread(-52, 0) - 1)
    elif name == "exp":
        cuts = around(*np.arange(-5.5, 6) * math.log(2), 709.78, -708.4, -744.4)
        parts = [rng.uniform(-746, 709.7, 2 * n), rng.uniform(-1, 1, 2 * n), small, -small, cuts]
    elif name == "rsqrt":
        parts = [spread(-1022, 1024), rng.uniform(1, 4, 3 * n), around(1, 2, 4), [NORMAL, HUGE]]
    else:
        octants = around(*np.arange(-8, 9) / 8)
        parts = [rng.uniform(-1, 1, 4 * n), spread(-1000, 0), spread(0, 48), octants]
    return np.concatenate(parts)


EXACT = {
    "log": mp.log,
    "log1p": mp.log1p,
    "exp": mp.exp,
    "rsqrt": lambda x: 1 / mp.sqrt(x),
    "sin_turns": lambda x: mp.sinpi(2 * x),
    "cos_turns": lambda x: mp.cospi(2 * x),
}


@functools.cache
def reference(name):
    """The points, the nearest doubles to the values, and the remainders in ulps."""
    x = points(name)
    with mp.workprec(120):
        exact = [EXACT[name](mp.mpf(point)) for point in x.tolist()]
        nearest = [float(value) for value in exact]
        rest = [float((v - near) / math.ulp(near)) for v, near in zip(exact, nearest, strict=True)]
    return x, np.array(nearest), np.array(rest)


@pytest.mark.parametrize("name", EXACT)
def test_within_two_ulp(name, level):
    x, nearest, rest = reference(name)
    errors = np.abs((apply(name, x) - nearest) / np.spacing(np.abs(nearest)) - rest)
    assert errors.max() <= 2, (x[errors.argmax()], errors.max())


EDGES = {
    "log": [(0.0, -INF), (-0.0, -INF), (1, 0.0), (INF, INF), (-TINY, NAN), (-1, NAN), (-INF, NAN)],
    "log1p": [(0.0, 0.0), (-0.0, -0.0), (TINY, TINY), (-1, -INF), (-1.5, NAN), (INF, INF)],
    "exp": [
        (0, 1),
        (-INF, 0.0),
        (-HUGE, 0.0),
        (-746, 0.0),
        (-745, TINY),
        (709.79, INF),
        (INF, INF),
    ],
    "sin_turns": [(0.0, 0.0), (0.25, 1), (0.75, -1), (-0.25, -1), (INF, NAN)],
    "cos_turns": [(0.0, 1), (0.5, -1), (1, 1), (2.0**48, 1), (-INF, NAN)],
}


@pytest.mark.parametrize("name", EDGES)
def test_edge_values(name, level):
    x, expected = np.array([*EDGES[name], (NAN, NAN)]).T
    result = apply(name, x)
    assert_array_equal(result, expected)
    assert_array_equal(np.signbit(result[expected == 0]), np.signbit(expected[expected == 0]))


@pytest.mark.parametrize("d", [2 / 3, 2.0, 7.1, 64.0, 1e4, 1e9, 1e17, 1e100, HUGE])
def test_the_gamma_acceptance_does_not_cancel(d, level):
    """Against the formula of Marsaglia and Tsang's paper, in enough digits."""
    z = np.linspace(-8.01, 8, 200)
    z = z[z > -2.9 * math.sqrt(d)]
    with mp.workdps(700):
        cubes = [(1 + mp.mpf(x) / mp.sqrt(9 * mp.mpf(d))) ** 3 for x in z.tolist()]
        exact = [
            float(mp.mpf(x) ** 2 / 2 + d * (1 - v + mp.log(v)))
            for x, v in zip(z.tolist(), cubes, strict=True)
        ]
    np.testing.assert_allclose(apply("gamma_log_acceptance", d, z), exact, rtol=2e-12, atol=1e-320)
