"""Price a geometric Asian call by Monte Carlo, with NumPy's generator and with stochsim's.

The simulation is written once, for `numpy.random.Generator`. The option has a
closed form under Black-Scholes, so both estimates can be checked.
"""

import math
import time
from statistics import NormalDist

import numpy as np

import stochsim

SPOT, STRIKE, RATE, VOLATILITY, YEARS = 100.0, 100.0, 0.05, 0.2, 1.0
STEPS = 252
BATCHES, PATHS_IN_A_BATCH = 25, 20_000

STEP_MEAN = (RATE - VOLATILITY**2 / 2) * YEARS / STEPS
STEP_DEVIATION = VOLATILITY * math.sqrt(YEARS / STEPS)
DISCOUNT = math.exp(-RATE * YEARS)


def simulate(rng: np.random.Generator) -> tuple[float, float]:
    """The estimated price and its standard error."""
    batches = []
    for _ in range(BATCHES):
        log_price = np.full(PATHS_IN_A_BATCH, math.log(SPOT))
        log_total = np.zeros(PATHS_IN_A_BATCH)
        for _ in range(STEPS):
            log_price += rng.normal(STEP_MEAN, STEP_DEVIATION, PATHS_IN_A_BATCH)
            log_total += log_price
        batches.append(DISCOUNT * np.maximum(np.exp(log_total / STEPS) - STRIKE, 0))
    payoffs = np.concatenate(batches)
    return payoffs.mean(), payoffs.std(ddof=1) / math.sqrt(len(payoffs))


def exact_price() -> float:
    """The logarithm of the geometric average is normal, so Black's formula applies."""
    mean = math.log(SPOT) + STEP_MEAN * (STEPS + 1) / 2
    variance = STEP_DEVIATION**2 * (STEPS + 1) * (2 * STEPS + 1) / (6 * STEPS)
    d2 = (mean - math.log(STRIKE)) / math.sqrt(variance)
    d1 = d2 + math.sqrt(variance)
    cdf = NormalDist().cdf
    return DISCOUNT * (math.exp(mean + variance / 2) * cdf(d1) - STRIKE * cdf(d2))


def main() -> None:
    exact = exact_price()
    print(f"Geometric Asian call: {BATCHES * PATHS_IN_A_BATCH:,} paths of {STEPS} steps\n")
    print(f"{'':10}{'price':>9}{'error':>9}{'std. error':>12}{'seconds':>9}")
    print(f"{'exact':10}{exact:9.4f}")
    generators = {"numpy": np.random.default_rng(2026), "stochsim": stochsim.default_rng(2026)}
    seconds = {}
    for name, rng in generators.items():
        start = time.perf_counter()
        price, standard_error = simulate(rng)
        seconds[name] = time.perf_counter() - start
        print(
            f"{name:10}{price:9.4f}{price - exact:+9.4f}{standard_error:12.4f}{seconds[name]:9.2f}"
        )
    print(f"\nThe whole simulation ran {seconds['numpy'] / seconds['stochsim']:.1f}x as fast.\n")


if __name__ == "__main__":
    main()
