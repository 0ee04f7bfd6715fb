"""The quantiles of any distribution of numbers, as deep into each tail as they are needed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stochsim._doubles import first_reached
from stochsim._foreign import Foreign, method_of
from stochsim._sampler import UnknownError

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from stochsim._doubles import Doubles
    from stochsim._sampler import Quantile, Sampler

# Down to this chance, computing an upper tail as 1 - cdf keeps six digits.
_SHALLOW = 1e-10
_AGREEMENT = 1e-4
_NEAR_ONE = 2.0**-53


class Quantiles(NamedTuple):
    function: Quantile
    errors: tuple[float, float]  # in the chance, deep in the lower and the upper tail

    def at(self, below: Doubles, above: Doubles) -> NDArray[Any]:
        """Where the two tails hold these chances, each taken from the smaller."""
        upper = above < below
        with np.errstate(all="ignore"):
            sides = self.function(below[~upper], False), self.function(above[upper], True)
        x = np.empty(below.shape, np.result_type(*sides))
        x[~upper], x[upper] = sides
        return x


def quantiles_of(name: str, sampler: Sampler, depth: float) -> Quantiles:
    """`depth` is about the least chance that they will be asked for."""
    if sampler._event_shape:
        raise ValueError(
            f"{name} must be a distribution of numbers, got shape {sampler._event_shape}"
        )
    try:
        function = sampler._quantile()
    except UnknownError as error:
        raise TypeError(f"{name} must have a quantile function, but {error}") from None
    if isinstance(sampler, Foreign) and depth < _SHALLOW:
        with np.errstate(all="ignore"):
            return _verified(sampler, function, depth)
    return Quantiles(function, sampler._resolution())


def _verified(sampler: Foreign, function: Quantile, depth: float) -> Quantiles:
    """Many SciPy laws find an upper quantile as ppf(1 - q). Their tail may still be good."""
    tails = method_of(sampler.law, "cdf"), method_of(sampler.law, "sf", "ccdf")
    if None in tails or not hasattr(sampler.law, "support"):
        return Quantiles(function, sampler._resolution())
    ends = [float(end) for end in sampler.law.support()]

    def by_bisection(p: Doubles, upper: bool) -> NDArray[Any]:
        low, high = (np.full(p.shape, end) for end in ends)
        whole = np.floor if sampler._discrete else np.asarray
        if upper:
            return first_reached(lambda x: ~(tails[1](whole(x)) > p), low, high)
        return first_reached(lambda x: tails[0](whole(x)) >= p, low, high)

    def is_right(candidate: Quantile, upper: bool) -> bool:
        p = np.geomspace(depth, _SHALLOW, 4)
        x = candidate(p, upper)
        step = 1 if sampler._discrete else 4 * np.spacing(np.abs(x))
        outward = step if upper else -step
        inner, outer = tails[upper](x - outward), tails[upper](x + outward)
        # A tail computed as 1 - cdf drops to 0 before the support has ended.
        ended = (x + 4 * outward - ends[upper]) * outward >= 0
        brackets = (inner >= p * (1 - _AGREEMENT)) & (outer <= p * (1 + _AGREEMENT))
        return bool((np.isfinite(x) & brackets & ((outer > 0) | ended)).all())

    chosen = [
        next((f for f in (function, by_bisection) if is_right(f, upper)), None)
        for upper in (False, True)
    ]
    lower_error, upper_error = (0.0 if found else _NEAR_ONE for found in chosen)
    return Quantiles(
        lambda p, upper: (chosen[upper] or function)(p, upper), (lower_error, upper_error)
    )
