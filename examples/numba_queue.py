"""
A queue, in numba
=================

Given a stochsim Generator, numba draws with its own copies of NumPy's methods. Through
`stochsim.capi` it reaches stochsim's kernels, and gets the numbers that Python would.

Here they drive Lindley's recursion for the waits in an M/G/1 queue, whose mean is known from the
Pollaczek-Khinchine formula.
"""

import numba
import numpy as np
from comparison import compare

import stochsim
from stochsim import capi

RUNS, BLOCKS, BLOCK = 40, 250, 2000
GAP, SHAPE, SCALE = 1.0, 2.5, 0.28  # the mean time between arrivals, and the gamma of a service


@numba.njit
def mean_wait_by_numpy(rng):
    wait = total = 0.0
    for _ in range(BLOCKS * BLOCK):
        wait = max(0.0, wait + rng.gamma(SHAPE, SCALE) - rng.exponential(GAP))
        total += wait
    return total / (BLOCKS * BLOCK)


@numba.njit
def mean_wait_by_stochsim(rng):
    """There are single draws too, as in ``capi.gamma(rng, SHAPE, SCALE)``. Fills are faster."""
    services, gaps = np.empty(BLOCK), np.empty(BLOCK)
    wait = total = 0.0
    for _ in range(BLOCKS):
        capi.gamma_fill(rng, SHAPE, SCALE, services)
        capi.exponential_fill(rng, GAP, gaps)
        for k in range(BLOCK):
            wait = max(0.0, wait + services[k] - gaps[k])
            total += wait
    return total / (BLOCKS * BLOCK)


def simulate(rng: np.random.Generator) -> np.ndarray:
    """The mean wait in each run."""
    mean_wait = mean_wait_by_stochsim if isinstance(rng, stochsim.Generator) else mean_wait_by_numpy
    return np.array([mean_wait(rng) for _ in range(RUNS)])


def estimates(waits: np.ndarray) -> dict[str, np.ndarray]:
    return {"mean wait": waits}


def exact() -> dict[str, float]:
    return {"mean wait": SHAPE * (SHAPE + 1) * SCALE**2 / (2 * (GAP - SHAPE * SCALE))}


def plot(axes, waits: np.ndarray) -> None:
    axes.plot(waits, "o", label="each run")
    axes.axhline(exact()["mean wait"], color="black", linestyle="--", label="exact")
    axes.set(xlabel="run", ylabel="mean wait")
    axes.legend()


if __name__ == "__main__":
    print(f"{RUNS} runs of {BLOCKS * BLOCK:,} customers\n")
    scratch = np.random.default_rng()  # to compile both before they are timed
    mean_wait_by_numpy(scratch), mean_wait_by_stochsim(scratch)
    compare(simulate, estimates, exact(), plot)
