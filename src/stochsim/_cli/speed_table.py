"""Plain `python -m stochsim`: print the CPU level, and time a few calls against NumPy."""

import math
import timeit

import numpy as np

from stochsim import compat
from stochsim._config import show_config
from stochsim._generator import default_rng

_N = 10**6
# Each call, with the number of variates that it makes.
_CALLS = {
    "random(n)": _N,
    "integers(0, 1000, n)": _N,
    "standard_exponential(n)": _N,
    "standard_normal(n)": _N,
    "standard_gamma(2.5, n)": _N,
    "beta(2.0, 3.0, n)": _N,
    "poisson(4.0, n)": _N,
    "binomial(1000, 0.3, n)": _N,
    "permutation(n)": _N,
    "normal(1.0, 2.0)": 1,
}


def _nanoseconds(call: str, variates: int) -> list[float]:
    """The best time per variate for NumPy, `compat` and stochsim's own kernels, timed in turns."""
    number = 1 if variates > 1 else 5000
    generators = np.random.default_rng(0), compat.default_rng(0), default_rng(0)
    timers = [timeit.Timer(f"rng.{call}", globals={"rng": rng, "n": _N}) for rng in generators]
    best = [math.inf] * len(timers)
    for _ in range(5):
        best = [min(old, *t.repeat(3, number)) for old, t in zip(best, timers, strict=True)]
    return [seconds * 1e9 / (number * variates) for seconds in best]


def print_speed_table() -> None:
    show_config()
    print(f"\n{'':38}{'same values':>20}{'new values':>20}")
    columns = "".join(f"{name:>10}" for name in ("compat", "speed-up", "stochsim", "speed-up"))
    print(f"{f'ns per variate, n = {_N:,}':30}{'NumPy':>8}{columns}")
    for call, variates in _CALLS.items():
        numpy, *ours = _nanoseconds(call, variates)
        cells = "".join(f"{time:10.2f}{numpy / time:9.1f}x" for time in ours)
        print(f"{call:30}{numpy:8.2f}{cells}")
