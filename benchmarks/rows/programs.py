"""Edited programs. Each one's answer is checked, with both generators, before it is timed."""

import functools

import epidemic
import insurance
import numba_queue
import numpy as np
import particle_filter
from comparison import MAX_ERRORS, mean_and_error
from scipy import special
from scipy.stats import sampling

import stochsim
from benchmarks.model import Peer, Row, Table, case
from benchmarks.programs.probit_gibbs import (
    DESIGN,
    POSTERIOR_COV,
    PROJECTION,
    SIGNS,
    SWEEPS,
    mean_slope,
)
from benchmarks.rows.common import near
from benchmarks.rows.multivariate import t4_cdf

SAME_CODE = "NumPy's generator"


def checked(program, check, module):
    """The `Setup` of `program(rng)`, on a generator from `module`."""

    def setup():
        rng = module.default_rng(1)
        check(program(rng))
        return lambda: program(rng)

    return setup


def exact_answer_of(example):
    def check(result):
        for label, values in example.estimates(result).items():
            mean, error = mean_and_error(values)
            near(lambda label=label: example.exact()[label], MAX_ERRORS * error)(mean)

    return check


def same_code(name, program, check, floor=None):
    peer = Peer(SAME_CODE, checked(program, check, np.random), floor)
    return Row(name, checked(program, check, stochsim), peer, 1)


def different_code(name, program, check, *peers):
    """Each peer is its name, its program and perhaps a floor."""
    peers = [Peer(label, checked(own, check, np.random), *floor) for label, own, *floor in peers]
    return case(name, checked(program, check, stochsim), *peers, count=1)


def probit_gibbs_with_samplers(rng):
    lower, upper = np.where(SIGNS > 0, 0, -np.inf), np.where(SIGNS > 0, np.inf, 0)
    beta, total = np.zeros(2), 0.0
    for _ in range(SWEEPS):
        latent = stochsim.TruncatedNormal(lower, upper, DESIGN @ beta).sample(rng=rng)
        beta = rng.multivariate_normal(PROJECTION @ latent, POSTERIOR_COV)
        total += beta[1]
    return total / SWEEPS


def probit_by_quadrature():
    grid = np.stack(np.meshgrid(*[np.linspace(-5, 5, 101)] * 2), axis=-1)
    return np.average(grid[..., 1], weights=special.ndtr(SIGNS * (grid @ DESIGN.T)).prod(axis=-1))


def by_sorted_uniforms(rng, particles, p):
    """Multinomial resampling, like `choice`, but sorted keys make the search fast."""
    sums = rng.standard_exponential(len(p) + 1).cumsum()
    return particles[p.cumsum()[:-1].searchsorted(sums[:-1] / sums[-1])]


def systematic(rng, particles, p):
    ends = (len(p) * p.cumsum()[:-1] + rng.random()).astype(int)
    return particles.repeat(np.diff(ends, prepend=0, append=len(p)))


def filter_with(resample):
    return functools.partial(particle_filter.simulate, resample=resample)


def tuned_insurance(rng):
    """Closed forms in place of SciPy's distributions, and a table for the gamma quantiles."""
    years, df, lines = insurance.YEARS, insurance.DF, insurance.LINES
    t = np.linalg.cholesky(insurance.CORR) @ rng.standard_normal((len(lines), years))
    u = t4_cdf(t * np.sqrt(df / rng.chisquare(df, years)))
    motor = sampling.FastGeneratorInversion(lines["motor"])
    losses = [
        30 * np.exp(0.8 * special.ndtri(u[0])),
        50 * np.expm1(np.log1p(-u[1]) / -3.5),
        motor.ppf(u[2]),
        10 * (-np.log1p(-u[3])) ** (1 / 0.9),
    ]
    return insurance.summarise(np.array(losses).T)


SLOPE = near(probit_by_quadrature, 0.1)
QUEUE, FILTER, LOSSES = map(exact_answer_of, [numba_queue, particle_filter, insurance])

EXAMPLES = Table(
    "Examples and rewritten programs",
    "The programs in `examples/` were chosen to spend most of their time in draws."
    f" Against {SAME_CODE} both sides run the same code. Any other peer is different code, on"
    " NumPy's generator. Times are for the whole simulation.",
    [
        same_code("`epidemic.py`", epidemic.simulate, exact_answer_of(epidemic), 2.5),
        same_code("`particle_filter.py`", particle_filter.simulate, FILTER, 2.5),
        *different_code(
            "`particle_filter.py`",
            particle_filter.simulate,
            FILTER,
            ("resampling by sorted uniforms", filter_with(by_sorted_uniforms)),
        ),
        same_code("`particle_filter.py`, systematic resampling", filter_with(systematic), FILTER),
        same_code("a t copula from `scipy.stats`", insurance.simulate_with_scipy, LOSSES),
        *different_code(
            "`insurance.py`, with `TCopula`",
            insurance.simulate,
            LOSSES,
            ("a t copula from `scipy.stats`", insurance.simulate_with_scipy, 2.5),
            ("closed forms in NumPy", tuned_insurance),
        ),
        same_code("a queue in a numba loop", numba_queue.simulate_with_numba, QUEUE),
        *different_code(
            "`numba_queue.py`, with `capi` fills",
            numba_queue.simulate,
            QUEUE,
            ("numba's own draws", numba_queue.simulate_with_numba),
        ),
        *different_code(
            "a probit Gibbs sampler that builds a `TruncatedNormal` in each sweep",
            probit_gibbs_with_samplers,
            SLOPE,
            ("`ndtri` and a kept Cholesky factor", mean_slope),
        ),
    ],
    seconds=3,
)
TABLES = [EXAMPLES]
