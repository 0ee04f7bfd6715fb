"""The sampling methods of `numpy.random.RandomState`, forwarded to a Generator.

They are written out so that type checkers see the signatures, and a call costs no extra frame.
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from stochsim._generator import Generator
from stochsim._inputs.arrays import item_array
from stochsim._inputs.matching import elementwise_parameters, masked_like, matched_weights

if TYPE_CHECKING:
    import builtins

    from numpy.typing import ArrayLike, DTypeLike

    from stochsim._core.aliases import Size

    _Size: TypeAlias = Size | None

# `patch` lends some of these methods to NumPy's own RandomState, which has no `_rng`. They call
# the Generator's on `self`, and those find its BitGenerator.
_unbound: Any = Generator


def _reversed_width(low: ArrayLike, high: ArrayLike) -> Any:
    try:
        width = np.asarray(high, np.float64) - np.asarray(low, np.float64)
    except ValueError:
        return None
    return width if np.signbit(width).any() else None


class LegacyMethods:
    __slots__ = ()
    _rng: Generator

    def rand(self, *args: int) -> Any:
        """Uniform numbers on [0, 1), with the arguments as the shape."""
        return self._rng.random(args or None)

    def randn(self, *args: int) -> Any:
        """Standard normals, with the arguments as the shape."""
        return _unbound.standard_normal(self, args or None)

    def random_sample(self, size: _Size = None) -> Any:
        """As `stochsim.Generator.random`."""
        return self._rng.random(size)

    def randint(
        self,
        low: ArrayLike,
        high: ArrayLike | None = None,
        size: _Size = None,
        dtype: DTypeLike = int,
    ) -> Any:
        """As `stochsim.Generator.integers`, with `high` excluded."""
        return _unbound.integers(self, low, high, size, dtype)

    def random_integers(self, low: int, high: int | None = None, size: _Size = None) -> Any:
        """Integers from `low` to `high`, or 1 to `low`, both included. Deprecated, as in NumPy."""
        low, high = (1, low) if high is None else (low, high)
        advice = f"This function is deprecated. Please call randint({low}, {high} + 1) instead"
        warnings.warn(advice, DeprecationWarning, stacklevel=2)
        return _unbound.integers(self, low, high, size, endpoint=True)

    def tomaxint(self, size: _Size = None) -> Any:
        """Integers from 0 to 2**63 - 1."""
        return _unbound.integers(self, 0, 2**63, size, int)

    def uniform(self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: _Size = None) -> Any:
        """As `stochsim.Generator.uniform`, but `high` may be below `low`."""
        try:
            return self._rng.uniform(low, high, size)
        except ValueError:
            (low, high), masks = elementwise_parameters(("low", "high"), (low, high), None)
            if (width := _reversed_width(low, high)) is None:
                raise
        steps = self._rng.uniform(0.0, np.abs(width), size)
        result = np.asarray(low, np.float64) + np.copysign(steps, width)
        is_array = isinstance(steps, np.ndarray)
        return masked_like(np.asarray(result) if is_array else float(result), masks)

    def choice(
        self, a: ArrayLike, size: _Size = None, replace: bool = True, p: ArrayLike | None = None
    ) -> Any:
        """As `stochsim.Generator.choice`, from a vector or ``range(a)``."""
        if type(a) is not int:
            items = item_array("a", a, mixes_text=True)
            if items.ndim > 1:
                raise ValueError(f"a must be 1-dimensional, got shape {items.shape}")
            a, p = items, matched_weights("p", p, a) if items.ndim else p
        return _unbound.choice(self, a, size, replace, p)

    def shuffle(self, x: Any) -> None:
        """As `stochsim.Generator.shuffle`, along the first axis."""
        self._rng.shuffle(x)

    def permutation(self, x: ArrayLike) -> Any:
        """As `stochsim.Generator.permutation`, along the first axis."""
        return self._rng.permutation(x)

    def bytes(self, length: int) -> builtins.bytes:
        return self._rng.bytes(length)

    def multivariate_normal(
        self,
        mean: ArrayLike,
        cov: ArrayLike,
        size: _Size = None,
        check_valid: str = "warn",
        tol: float = 1e-8,
    ) -> Any:
        return self._rng.multivariate_normal(mean, cov, size, check_valid, tol)

    def beta(self, a: ArrayLike, b: ArrayLike, size: _Size = None) -> Any:
        return self._rng.beta(a, b, size)

    def binomial(self, n: ArrayLike, p: ArrayLike, size: _Size = None) -> Any:
        return self._rng.binomial(n, p, size)

    def chisquare(self, df: ArrayLike, size: _Size = None) -> Any:
        return self._rng.chisquare(df, size)

    def dirichlet(self, alpha: ArrayLike, size: _Size = None) -> Any:
        return self._rng.dirichlet(alpha, size)

    def exponential(self, scale: ArrayLike = 1.0, size: _Size = None) -> Any:
        return self._rng.exponential(scale, size)

    def f(self, dfnum: ArrayLike, dfden: ArrayLike, size: _Size = None) -> Any:
        return self._rng.f(dfnum, dfden, size)

    def gamma(self, shape: ArrayLike, scale: ArrayLike = 1.0, size: _Size = None) -> Any:
        return self._rng.gamma(shape, scale, size)

    def geometric(self, p: ArrayLike, size: _Size = None) -> Any:
        return self._rng.geometric(p, size)

    def gumbel(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: _Size = None) -> Any:
        return self._rng.gumbel(loc, scale, size)

    def hypergeometric(
        self, ngood: ArrayLike, nbad: ArrayLike, nsample: ArrayLike, size: _Size = None
    ) -> Any:
        return self._rng.hypergeometric(ngood, nbad, nsample, size)

    def laplace(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: _Size = None) -> Any:
        return self._rng.laplace(loc, scale, size)

    def logistic(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: _Size = None) -> Any:
        return self._rng.logistic(loc, scale, size)

    def lognormal(self, mean: ArrayLike = 0.0, sigma: ArrayLike = 1.0, size: _Size = None) -> Any:
        return self._rng.lognormal(mean, sigma, size)

    def logseries(self, p: ArrayLike, size: _Size = None) -> Any:
        return self._rng.logseries(p, size)

    def multinomial(self, n: ArrayLike, pvals: ArrayLike, size: _Size = None) -> Any:
        return self._rng.multinomial(n, pvals, size)

    def negative_binomial(self, n: ArrayLike, p: ArrayLike, size: _Size = None) -> Any:
        return self._rng.negative_binomial(n, p, size)

    def noncentral_chisquare(self, df: ArrayLike, nonc: ArrayLike, size: _Size = None) -> Any:
        return self._rng.noncentral_chisquare(df, nonc, size)

    def noncentral_f(
        self, dfnum: ArrayLike, dfden: ArrayLike, nonc: ArrayLike, size: _Size = None
    ) -> Any:
        return self._rng.noncentral_f(dfnum, dfden, nonc, size)

    def normal(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: _Size = None) -> Any:
        return self._rng.normal(loc, scale, size)

    def pareto(self, a: ArrayLike, size: _Size = None) -> Any:
        return self._rng.pareto(a, size)

    def poisson(self, lam: ArrayLike = 1.0, size: _Size = None) -> Any:
        return self._rng.poisson(lam, size)

    def power(self, a: ArrayLike, size: _Size = None) -> Any:
        return self._rng.power(a, size)

    def random(self, size: _Size = None) -> Any:
        return self._rng.random(size)

    def rayleigh(self, scale: ArrayLike = 1.0, size: _Size = None) -> Any:
        return self._rng.rayleigh(scale, size)

    def standard_cauchy(self, size: _Size = None) -> Any:
        return self._rng.standard_cauchy(size)

    def standard_exponential(self, size: _Size = None) -> Any:
        return self._rng.standard_exponential(size)

    def standard_gamma(self, shape: ArrayLike, size: _Size = None) -> Any:
        return self._rng.standard_gamma(shape, size)

    def standard_normal(self, size: _Size = None) -> Any:
        return self._rng.standard_normal(size)

    def standard_t(self, df: ArrayLike, size: _Size = None) -> Any:
        return self._rng.standard_t(df, size)

    def triangular(
        self, left: ArrayLike, mode: ArrayLike, right: ArrayLike, size: _Size = None
    ) -> Any:
        return self._rng.triangular(left, mode, right, size)

    def vonmises(self, mu: ArrayLike, kappa: ArrayLike, size: _Size = None) -> Any:
        return self._rng.vonmises(mu, kappa, size)

    def wald(self, mean: ArrayLike, scale: ArrayLike, size: _Size = None) -> Any:
        return self._rng.wald(mean, scale, size)

    def weibull(self, a: ArrayLike, size: _Size = None) -> Any:
        return self._rng.weibull(a, size)

    def zipf(self, a: ArrayLike, size: _Size = None) -> Any:
        return self._rng.zipf(a, size)


for _name, _method in vars(LegacyMethods).items():
    if callable(_method) and not _method.__doc__:
        _method.__doc__ = f"As `stochsim.Generator.{_name}`."
