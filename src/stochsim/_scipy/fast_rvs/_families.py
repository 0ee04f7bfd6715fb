"""The table of the distributions whose `rvs` has a fast path."""

from __future__ import annotations

import math
from collections.abc import Callable
from operator import le, lt
from typing import Any, NamedTuple

from stochsim._scipy.fast_rvs import _single_draws


class Domain(NamedTuple):
    """Values of a parameter that SciPy accepts in silence. Any other is left to SciPy.

    The bounds keep a product or a ratio of two parameters from overflow and underflow.
    """

    low: float
    high: float
    examples: tuple[float, ...]  # for the proof
    whole: bool = False
    integer_type: bool = False  # 3.0 is left to SciPy


REAL = Domain(-1e100, 1e100, (-0.7, 0, 0.3))
EXTENDED_REAL = Domain(-math.inf, math.inf, (-1.3, 0.4, 2, math.inf))
POSITIVE = Domain(1e-100, 1e100, (0.7, 3, 11.5))
POSITIVE_WHOLE = Domain(1, 1e100, (1, 4.0), whole=True)
NON_NEGATIVE = Domain(0, 1e100, (0, 2.5))
ABOVE_ONE = Domain(math.nextafter(1, 2), 1e100, (1.7, 3))
UNIT = Domain(0, 1, (0, 0.3, 1))
OPEN_UNIT = Domain(1e-100, math.nextafter(1, 0), (0.3, 0.9))
INTEGER = Domain(-(2**53), 2**53, (-3, 10, 2**40), integer_type=True)
# These keep a count within a 32-bit long, which is what RandomState has on Windows.
COUNT = Domain(0, 1e9, (0, 7, 200), integer_type=True)
POSITIVE_COUNT = Domain(1, 1e9, (7, 200), integer_type=True)
MEAN_COUNT = Domain(0, 1e9, (0, 2.5, 40))
SUCCESS = Domain(1e-7, 1, (0.1, 0.6, 1))


class Row(NamedTuple):
    """A distribution's shapes, and how it makes one draw from scalar parameters.

    `draw_one` is True if SciPy's `_rvs` does the same arithmetic on scalars as on 0-d arrays. That
    is not so of a power whose base is such an array, for example. If it is False, one draw is made
    as many are. Otherwise it is a function that stands in for `_rvs`.
    """

    shapes: tuple[Domain, ...] = ()
    draw_one: bool | Callable[..., Any] = True
    requirement: Callable[..., Any] | None = None  # between shapes; elementwise


def _fits_population(total: Any, marked: Any, taken: Any) -> Any:
    return (marked <= total) & (taken <= total)


TABULATED = "rv_discrete(values=...)"

# By name in `scipy.stats`.
FAMILIES = {
    "arcsine": Row(draw_one=False),
    "bernoulli": Row((UNIT,), _single_draws.bernoulli),
    "beta": Row((POSITIVE, POSITIVE)),
    "betabinom": Row((COUNT, POSITIVE, POSITIVE), draw_one=False),
    "betaprime": Row((POSITIVE, POSITIVE), draw_one=False),
    "binom": Row((COUNT, UNIT), _single_draws.binomial),
    "burr12": Row((POSITIVE, POSITIVE), draw_one=False),
    "cauchy": Row(draw_one=_single_draws.cauchy),
    "chi": Row((POSITIVE,)),
    "chi2": Row((POSITIVE,)),
    "erlang": Row((POSITIVE_WHOLE,)),
    "expon": Row(),
    "exponnorm": Row((POSITIVE,)),
    "exponweib": Row((POSITIVE, POSITIVE), draw_one=False),
    "f": Row((POSITIVE, POSITIVE)),
    "fisk": Row((POSITIVE,), draw_one=False),
    "gamma": Row((POSITIVE,)),
    "genextreme": Row((REAL,), draw_one=False),
    "gennorm": Row((POSITIVE,), draw_one=False),
    "genpareto": Row((REAL,)),
    "geom": Row((SUCCESS,), _single_draws.geometric),
    "gompertz": Row((POSITIVE,)),
    "gumbel_l": Row(),
    "gumbel_r": Row(),
    "halfcauchy": Row(),
    "halfnorm": Row(),
    "hypergeom": Row((POSITIVE_COUNT, COUNT, POSITIVE_COUNT), requirement=_fits_population),
    "invgamma": Row((POSITIVE,)),
    "invgauss": Row((POSITIVE,)),
    "invweibull": Row((POSITIVE,)),
    "johnsonsb": Row((REAL, POSITIVE), draw_one=False),
    "johnsonsu": Row((REAL, POSITIVE), draw_one=False),
    "laplace": Row(),
    "levy": Row(draw_one=False),
    "logistic": Row(),
    "lognorm": Row((POSITIVE,)),
    "logser": Row((OPEN_UNIT,)),
    "loguniform": Row((POSITIVE, POSITIVE), requirement=lt),
    "lomax": Row((POSITIVE,)),
    "maxwell": Row(),
    "nakagami": Row((POSITIVE,), draw_one=False),
    "nbinom": Row((POSITIVE, SUCCESS)),
    "ncx2": Row((POSITIVE, NON_NEGATIVE)),
    "norm": Row(),
    "pareto": Row((POSITIVE,)),
    "poisson": Row((MEAN_COUNT,)),
    "powerlaw": Row((POSITIVE,), draw_one=False),
    "randint": Row((INTEGER, INTEGER), _single_draws.integer, requirement=lt),
    "rayleigh": Row(),
    "rice": Row((NON_NEGATIVE,), draw_one=False),
    "skewnorm": Row((REAL,), draw_one=False),
    "t": Row((POSITIVE,)),
    "trapezoid": Row((UNIT, UNIT), draw_one=False, requirement=le),
    "triang": Row((UNIT,)),
    "truncexpon": Row((POSITIVE,)),
    "truncnorm": Row(
        (EXTENDED_REAL, EXTENDED_REAL), _single_draws.truncated_normal, requirement=lt
    ),
    "uniform": Row(),
    "wald": Row(),
    "weibull_max": Row((POSITIVE,)),
    "weibull_min": Row((POSITIVE,)),
    "zipf": Row((ABOVE_ONE,)),
    TABULATED: Row(draw_one=_single_draws.tabulated),
}
