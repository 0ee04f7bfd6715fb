"""Giles's multilevel Monte Carlo, for the mean of a function of an SDE's paths."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np

from stochsim._arguments import positive_number
from stochsim._core.samplers.function import Function
from stochsim._generator import stream_of
from stochsim.processes._sde import SDE, words

if TYPE_CHECKING:
    from collections.abc import Iterator

    from numpy.typing import NDArray

    from stochsim._core.driver.stream import Stream
    from stochsim._doubles import Doubles
    from stochsim._generator import Seed

_FIRST_LEVELS, _MOST_LEVELS = 3, 24
_FIRST_SAMPLES, _FEWEST_SAMPLES = 1000, 100
# Of the mean square error. The estimate of the bias is rough, so it gets a generous share.
_BIAS_SHARE = 0.5
_STEPS_AT_ONCE, _NUMBERS_AT_ONCE = 2**26, 2**21


@dataclasses.dataclass(frozen=True, eq=False)
class MultilevelResult:
    """What `multilevel_mean` found. The arrays have an entry for each level.

    Attributes
    ----------
    estimate, standard_error : float
    bias : float
        An estimate of the size of the error that the finest steps leave.
    steps, samples : ndarray of int
        The steps in a level's finer path, and the number of its paths.
    means, variances : ndarray
        Of the payoff on level 0, and of the finer less the coarser payoff on the others.
    cost : int
        All the steps that were taken.
    """

    estimate: float
    standard_error: float
    bias: float
    steps: NDArray[np.int64]
    samples: NDArray[np.int64]
    means: Doubles
    variances: Doubles
    cost: int


MultilevelResult.__module__ = "stochsim"


class _Level:
    """Its samples' count, mean and sum of squared deviations, in units of the error asked for."""

    def __init__(self, sde: SDE, number: int) -> None:
        self._sde, self._split = sde, 2**number
        self.steps: int = (len(sde._times) - 1) * self._split
        self.cost = self.steps + (self.steps // 2 if number else 0)
        self.count, self.mean, self._squares = 0, 0.0, 0.0

    @property
    def variance(self) -> float:
        return self._squares / (self.count - 1)

    def _payoffs(self, payoff: Function, paths: Doubles) -> Doubles:
        values = payoff.values(paths)
        if not np.isfinite(values).all():
            raise ValueError(f"payoff must be finite, got {values[np.isfinite(values).argmin()]}")
        return values.copy()

    def add(self, stream: Stream, payoff: Function, unit: float, wanted: int) -> int:
        """Some of the samples that are wanted. It gives the steps that those took."""
        most = min(_STEPS_AT_ONCE // self.cost, _NUMBERS_AT_ONCE // self._sde._least_items())
        seeds = words(stream, n := min(wanted, max(most, _FEWEST_SAMPLES)))
        values = self._payoffs(payoff, self._sde._paths(seeds, self._split))
        if self._split > 1:
            values -= self._payoffs(payoff, self._sde._paths(seeds, self._split // 2, 2))
        with np.errstate(all="ignore"):
            values /= unit
            mean, total = float(values.mean()), self.count + n
            gap = mean - self.mean
            self._squares += (
                float(np.square(values - mean).sum()) + gap * gap * self.count * n / total
            )
        self.count, self.mean = total, self.mean + gap * n / total
        return n * self.cost


def _rate(values: Doubles, least: float, most: float) -> float:
    """By how many powers of 2 the corrections fall from one level to the next."""
    levels = np.flatnonzero(values[1:] > 0)
    slope = np.polyfit(levels, np.log2(values[1:][levels]), 1)[0] if len(levels) > 1 else 0.0
    return float(np.clip(-slope, least, most))


def _guarded(values: Doubles, rate: float) -> Doubles:
    """A few samples may show next to nothing, so no level falls far faster than the trend."""
    values = values.copy()
    for level in range(2, len(values)):
        values[level] = max(values[level], values[level - 1] / 2 ** (rate + 1))
    return values


def _bias(levels: list[_Level]) -> float:
    """The sum of the corrections still to come, extrapolated from each of the last few."""
    sizes = np.abs([level.mean for level in levels])
    rate = _rate(sizes, 0.5, 1.0)  # neither method has a weak order above 1
    last = sizes[1:][::-1][:3]
    return float((last / 2 ** (rate * np.arange(len(last)))).max() / (2**rate - 1))


def _wanted(levels: list[_Level]) -> Doubles:
    """The counts that reach the variance allowed at the least cost."""
    variances = np.array([level.variance for level in levels])
    if not np.isfinite(variances).all():
        return np.full(len(levels), np.inf)
    variances, costs = (
        _guarded(variances, _rate(variances, 0.5, 2.0)),
        [each.cost for each in levels],
    )
    total = np.sqrt(variances * costs).sum()
    return np.asarray(np.ceil(np.sqrt(variances / costs) * total / (1 - _BIAS_SHARE)))


@contextlib.contextmanager
def _progress_bar(shown: bool) -> Iterator[Any]:
    if not shown:
        yield None
        return
    try:
        from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError("progress=True needs tqdm: pip install 'stochsim[progress]'") from error
    with tqdm(unit="step", unit_scale=True) as bar:
        yield bar


def multilevel_mean(
    sde: SDE,
    payoff: Any,
    *,
    rmse: float,
    rng: Seed = None,
    progress: bool = False,
    max_cost: float = 1e13,
) -> MultilevelResult:
    """The mean of a payoff under the exact solution of an SDE, to a root mean square error.

    Level 0 steps along the SDE's own times, so give it few. Each further level halves the steps,
    and adds the mean difference between a finer and a coarser path with the same noise.

    Parameters
    ----------
    sde : SDE
    payoff : callable
        From a block of what the SDE keeps to one number for each: its final states, or its paths
        at its own times on every level.
    rmse : float
        Half of its square goes to the variance and half to the bias.
    rng : optional
        As in `SDE.sample`.
    progress : bool, optional
        Show a progress bar, which needs the extra `progress`.
    max_cost : float, optional
        It raises `ValueError` as soon as it expects to need more steps than this.

    Returns
    -------
    MultilevelResult

    Notes
    -----
    Variances and the bias are estimated from the samples, at first 1000 on each of three levels.
    An event that none of those shows is missed.

    Examples
    --------
    >>> stock = stochsim.SDE(lambda x, t: x, lambda x, t: 0.2 * x, 1.0, [0, 1], keep="final")
    >>> result = stochsim.multilevel_mean(stock, lambda x: x, rmse=0.003, rng=1)
    >>> print(f"{result.estimate:.1f}")
    2.7
    """
    if not isinstance(sde, SDE):
        raise TypeError(f"sde must be an SDE, got {reprlib.repr(sde)}")
    function, unit = Function("payoff", payoff), positive_number("rmse", rmse)
    function.check_takes(sde._event_shape or ())
    budget, stream = positive_number("max_cost", max_cost, infinite=True), stream_of(rng)
    levels = [_Level(sde, number) for number in range(_FIRST_LEVELS)]
    counts = np.full(_FIRST_LEVELS, float(_FIRST_SAMPLES))
    with _progress_bar(progress) as bar:
        while True:
            cost = float(counts @ [float(level.cost) for level in levels])
            if not cost < budget or len(levels) > _MOST_LEVELS:
                raise ValueError(
                    f"rmse must be within reach of max_cost={budget:.3g} steps and {_MOST_LEVELS}"
                    f" levels, got {unit!r}, which needs at least {cost:.3g} and {len(levels)}"
                )
            for level, count in zip(levels, counts, strict=True):
                while level.count < count:
                    taken = level.add(stream, function, unit, int(count) - level.count)
                    if bar is not None:
                        bar.total = cost
                        bar.update(taken)
            wanted = _wanted(levels)
            if (wanted > counts).any():
                # A little more than is wanted, so that the next estimate seldom asks again.
                counts = np.where(wanted > counts, np.ceil(1.02 * wanted), counts)
            elif _bias(levels) > math.sqrt(_BIAS_SHARE):
                levels.append(_Level(sde, len(levels)))
                counts = np.append(counts, _FEWEST_SAMPLES)
            else:
                break
    samples = np.array([level.count for level in levels])
    means, variances = np.array([(level.mean, level.variance) for level in levels]).T
    return MultilevelResult(
        estimate=unit * float(means.sum()),
        standard_error=unit * math.sqrt((variances / samples).sum()),
        bias=unit * _bias(levels),
        steps=np.array([level.steps for level in levels]),
        samples=samples,
        means=unit * means,
        variances=unit * unit * variances,
        cost=int(cost),
    )
