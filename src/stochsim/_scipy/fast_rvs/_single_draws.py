"""Single draws of the distributions whose own `_rvs` needs arrays, or is slow without them.

Each function has the signature of `_rvs`, and is called with scalars and with ``size=None``.
"""

from __future__ import annotations

from functools import cache, lru_cache
from importlib import import_module
from typing import Any

import numpy as np

from stochsim._core.rvs.scalars import call_ternary, first_at_least
from stochsim._utils.lazy_scipy import special


def bernoulli(dist: Any, p: float, size: None, random_state: Any) -> Any:
    return random_state.binomial(1, p)


def binomial(dist: Any, n: int, p: float, size: None, random_state: Any) -> Any:
    return random_state.binomial(n, p)


@cache
def _cauchy_quantile() -> Any:
    """Boost's, which newer versions of SciPy use, or None."""
    return getattr(import_module("scipy.special._ufuncs"), "_cauchy_ppf", None)


def cauchy(dist: Any, size: None, random_state: Any) -> Any:
    u = random_state.uniform()
    value = call_ternary(_cauchy_quantile(), u, 0.0, 1.0) if u else None
    return dist._ppf(u) if value is None else value


def geometric(dist: Any, p: float, size: None, random_state: Any) -> Any:
    return random_state.geometric(p)


def integer(dist: Any, low: int, high: int, size: None, random_state: Any) -> Any:
    if type(random_state) is np.random.RandomState:
        return random_state.randint(low, high, None, np.int64)
    return random_state.integers(low, high)


def tabulated(dist: Any, size: None, random_state: Any) -> Any:
    u = random_state.uniform()
    index = first_at_least(dist.qvals, u) if type(dist.qvals) is np.ndarray else None
    return dist._ppf(np.array(u)) if index is None else dist.xk[index]


@lru_cache(maxsize=1024)
def _truncated_normal_logs(a: float, b: float) -> tuple[float, float] | None:
    """The logs of the tail that SciPy inverts from, and of the mass on [a, b].

    They are nearly all of the cost of a draw. None means that working them out would warn.
    """
    log_mass = import_module("scipy.stats._continuous_distns")._log_gauss_mass
    try:
        with np.errstate(all="raise", under="ignore"):
            logs = float(special.log_ndtr(a if a < 0 else -b)), log_mass([a], [b]).item()
    except FloatingPointError:
        return None
    return logs if -1e300 < logs[1] <= 0 else None


@cache
def _sums_by_log1p() -> bool:
    """Whether `logsumexp` keeps a term below the rounding of 1, as it does in newer SciPy."""
    return bool(special.logsumexp([0.0, -40.0]) > 0)


def truncated_normal(dist: Any, a: float, b: float, size: None, random_state: Any) -> Any:
    """Inversion in logs, from the left tail if a < 0 and from the right one otherwise.

    The functions are NumPy's, since those of `math` may round differently.
    """
    u = random_state.uniform()
    logs = _truncated_normal_logs(a, b)
    if logs is None or u == 0 or np.geterr()["under"] != "ignore":
        return dist._ppf(np.array(u), np.array(a), np.array(b))
    log_tail, log_mass = logs
    log_inside = (np.log(u) if a < 0 else np.log1p(-u)) + log_mass
    low, high = (log_tail, log_inside) if log_tail < log_inside else (log_inside, log_tail)
    ratio = np.exp(low - high)
    z = special.ndtri_exp((np.log1p(ratio) if _sums_by_log1p() else np.log(1 + ratio)) + high)
    return z if a < 0 else -z
