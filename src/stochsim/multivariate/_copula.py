"""Any marginals, joined by the dependence of a normal or a t vector."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from stochsim._arguments import positive_number, require
from stochsim._chunks import chunks
from stochsim._foreign import as_given, as_samplers
from stochsim._linear.checks import checked_correlations, root_of_correlations
from stochsim._linear.factoring import limits
from stochsim._linear.matrices import read_square
from stochsim._rounding import dtype_of, epsilon_of
from stochsim._sampler import FLOAT64, Sampler
from stochsim.multivariate._marginal import Marginal
from stochsim.multivariate._student import FEWEST_DEGREES, normals_and_logs
from stochsim.multivariate._tails import tail_table

if TYPE_CHECKING:
    from collections.abc import Iterable

    from numpy.typing import ArrayLike, NDArray

    from stochsim._doubles import Doubles
    from stochsim._generator import Generator

# With more degrees of freedom, t's tails are the normal's to rounding.
_NORMAL_DEGREES = 1e24
# Of 1 / chi-square. Its product with the square of any normal then swamps 1, and stays finite.
_GREATEST_LOG = 400.0


class _Copula(Sampler):
    __slots__ = ("_marginals", "_root")
    _keeps_position = True

    def _prepare(self, corr: ArrayLike, marginals: Iterable[Any] | None, **more: float) -> None:
        matrix = read_square("corr", corr, stacks=False)
        d = len(matrix)
        bounds = limits(d, epsilon_of(corr))
        ones = ~np.eye(d, dtype=bool) | (np.abs(matrix - 1) <= bounds.slack)
        require("corr", matrix, ones, "1, as it is on the diagonal")
        scaled, _ = checked_correlations("corr", matrix, bounds.slack)
        self._root = root = root_of_correlations("corr", scaled, np.ones(d), "auto", bounds)
        root.matrix /= root.spread[:, None]  # what was forgiven must not bend the marginals
        parts = None if marginals is None else as_samplers("marginals", marginals)
        if parts and len(parts) != d:
            raise ValueError(
                f"marginals must have one entry for each of the {d} rows of corr, got {len(parts)}"
            )
        self._marginals = [Marginal(f"marginals[{j}]", part) for j, part in enumerate(parts or [])]
        Sampler.__init__(
            self,
            {
                "corr": matrix.astype(dtype_of(corr), copy=False),
                **more,
                "marginals": parts and [*map(as_given, parts)],
            },
            (d,),
            np.result_type(*(each.dtype for each in self._marginals)) if parts else FLOAT64,
            bool(parts) and all(part._discrete for part in parts or []),
        )

    def _chances(self, rng: Generator, n: int, signed_tails: bool) -> Doubles:
        raise NotImplementedError

    def _draw(self, rng: Generator, n: int) -> NDArray[Any]:
        parts = list(chunks(n, self._root.n, self._root.group))
        if len(parts) == 1 and not self._marginals:
            return self._chances(rng, n, False)
        out = np.empty((n, self._root.n), self._dtype)
        for rows in parts:
            chances = self._chances(rng, len(out[rows]), bool(self._marginals))
            if not self._marginals:
                out[rows] = chances
            for j, marginal in enumerate(self._marginals):
                out[rows, j] = marginal.at(chances[:, j].copy())
        return out


class GaussianCopula(_Copula):
    """Component j is ``F_j^-1(Phi(Z_j))``, for standard normals Z with given correlations.

    Parameters
    ----------
    corr : array_like, shape (d, d)
        Of Z, and not of the result. It has ones on its diagonal, and may be singular.
    marginals : sequence of d distributions, optional
        Each with a quantile function, continuous or discrete. By default, uniform on the
        open interval from 0 to 1.

    Notes
    -----
    Kendall's tau is ``2 / pi * arcsin(corr)``, for continuous marginals. Each quantile is
    taken from its nearer tail, so none is infinite through rounding. The result is int64 if
    every marginal is of integers. A vector takes d words.

    Examples
    --------
    >>> from scipy import stats
    >>> pair = stochsim.GaussianCopula([[1, 0.5], [0.5, 1]], [stats.gumbel_r(), stats.beta(10, 2)])
    >>> print(f"{stats.spearmanr(pair.sample(10**5, rng=1)).statistic:.2f}")
    0.48
    """

    __module__ = "stochsim"
    __slots__ = ()

    def __init__(self, corr: ArrayLike, marginals: Iterable[Any] | None = None) -> None:
        self._prepare(corr, marginals)

    def _chances(self, rng: Generator, n: int, signed_tails: bool) -> Doubles:
        x = self._root.draw(rng._stream, n, 0.0)
        tail_table(math.inf).replace(x, None, signed_tails)
        return x


class TCopula(_Copula):
    """As `GaussianCopula`, from a multivariate t, whose extremes tend to come together.

    Parameters
    ----------
    corr, marginals
        As in `GaussianCopula`.
    df : float
        Positive. The smaller it is, the stronger the dependence in the tails.

    Notes
    -----
    A vector takes d + 1 words.

    Examples
    --------
    Even without correlation, both are above 0.99 far more often than once in 10,000:

    >>> u = stochsim.TCopula(np.eye(2), df=2).sample(10**6, rng=1)
    >>> print(f"{(u > 0.99).all(axis=1).mean():.3f}")
    0.002
    """

    __module__ = "stochsim"
    __slots__ = ("_df",)

    def __init__(self, corr: ArrayLike, df: float, marginals: Iterable[Any] | None = None) -> None:
        given = positive_number("df", df, infinite=True)
        self._df = math.inf if given > _NORMAL_DEGREES else max(given, FEWEST_DEGREES)
        self._prepare(corr, marginals, df=given)

    def _chances(self, rng: Generator, n: int, signed_tails: bool) -> Doubles:
        x, logs = normals_and_logs(rng, self._root, self._df, (n,))
        extra = None
        if self._df < math.inf:
            logs = -math.log(self._df) - logs
            if logs.max(initial=0.0) > _GREATEST_LOG:
                extra = np.maximum(logs - _GREATEST_LOG, 0.0).repeat(self._root.n)
            x *= np.exp(0.5 * np.minimum(logs, _GREATEST_LOG))[:, None]
        tail_table(self._df).replace(x, extra, signed_tails)
        return x
