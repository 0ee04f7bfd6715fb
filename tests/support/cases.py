"""The table of distributions. A new row gets every layer of tests, and `make validate`.

There is a row for each branch of each algorithm.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import stats

import stochsim


@dataclass(frozen=True)
class Case:
    name: str
    method: str | stochsim.AliasTable  # a Generator method, or a sampler
    args: tuple  # the parameters that broadcast
    law: object  # the SciPy distribution of `view(draws)`
    options: dict = field(default_factory=dict)
    view: Callable = np.asarray
    paired: bool = False  # two variates from two words
    discards: bool = False  # often enough for a test to see

    def draw(self, rng, size=None, *, args=None, **more):
        if not isinstance(self.method, str):
            return self.method.sample(size, rng=rng)
        args = self.args if args is None else args
        return getattr(rng, self.method)(*args, size=size, **self.options, **more)

    def sampler(self, rng):
        """A function from a count to that many draws from `law`."""
        return lambda n: self.view(self.draw(rng, n))


def finite(weights):
    weights = np.asarray(weights, dtype=float)
    return stats.rv_discrete(values=(np.arange(len(weights)), weights / weights.sum()))()


ZIPF_WEIGHTS = np.arange(1.0, 301.0) ** -2 * (np.arange(300) % 7 != 3)
UNIT = stats.uniform()
NORMAL = stats.norm()

CASES = [
    Case("random", "random", (), UNIT),
    Case(
        "random-float32",
        "random",
        (),
        stats.randint(0, 2**24),
        {"dtype": np.float32},
        view=lambda x: x.astype(float) * 2**24,
    ),
    Case("uniform", "uniform", (-1.0, 3.0), stats.uniform(-1, 4)),
    Case(
        "uniform-float32",
        "uniform",
        (2.0**23, 2.0**23 + 40),
        stats.randint(2**23, 2**23 + 40),
        {"dtype": np.float32},
    ),
    Case("integers", "integers", (-300, 700), stats.randint(-300, 700)),
    Case("integers-int8", "integers", (-128, 127), stats.randint(-128, 127), {"dtype": np.int8}),
    Case("integers-bool", "integers", (0, 2), stats.randint(0, 2), {"dtype": bool}, np.int64),
    Case("integers-wide", "integers", (0, 2**33 + 1), stats.randint(0, 2**33 + 1)),
    # A quarter of the words are discarded. Keeping them would double every third value.
    Case(
        "integers-discarding",
        "integers",
        (0, 3 * 2**62),
        stats.randint(0, 48),
        {"dtype": np.uint64},
        view=lambda x: x % np.uint64(48),
        discards=True,
    ),
    Case(
        "integers-full",
        "integers",
        (-(2**63), 2**63),
        stats.uniform(-1, 2),
        view=lambda x: x * 2.0**-63,
    ),
    Case("normal-ziggurat", "standard_normal", (), NORMAL),
    Case("normal-box-muller", "standard_normal", (), NORMAL, {"method": "box-muller"}, paired=True),
    Case("normal-rejection", "standard_normal", (), NORMAL, {"method": "exponential-rejection"}),
    Case("normal", "normal", (1.0, 2.0), stats.norm(1, 2)),
    Case("exponential-ziggurat", "standard_exponential", (), stats.expon()),
    Case("exponential-inversion", "standard_exponential", (), stats.expon(), {"method": "inv"}),
    Case("exponential", "exponential", (2.0,), stats.expon(scale=2)),
    Case("gamma-0.3", "standard_gamma", (0.3,), stats.gamma(0.3)),
    Case("gamma-below-1", "standard_gamma", (np.nextafter(1, 0),), stats.expon()),
    Case("gamma-1", "standard_gamma", (1.0,), stats.expon()),
    Case("gamma-above-1", "standard_gamma", (np.nextafter(1, 2),), stats.expon()),
    Case("gamma-2.5", "standard_gamma", (2.5,), stats.gamma(2.5)),
    Case("gamma-60", "gamma", (60.0, 0.5), stats.gamma(60, scale=0.5)),
    Case("gamma-1e18", "standard_gamma", (1e18,), NORMAL, view=lambda x: (x - 1e18) / 1e9),
    Case("gamma-0.001", "standard_gamma", (0.001,), stats.gamma(0.001)),
    Case("alias", stochsim.AliasTable(ZIPF_WEIGHTS), (), finite(ZIPF_WEIGHTS)),
]


def each_case(wanted=lambda case: True):
    """Run a test once for each row that it applies to."""
    chosen = [case for case in CASES if wanted(case)]
    return pytest.mark.parametrize("case", chosen, ids=[case.name for case in chosen])


def is_method(case):
    return isinstance(case.method, str)
