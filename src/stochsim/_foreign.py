"""Other libraries' distributions, wherever a sampler is expected."""

from __future__ import annotations

import copy
import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np

from stochsim._arguments import read_sequence
from stochsim._families import family_of, scipy_name
from stochsim._generator import default_rng
from stochsim._mending import mend_laws
from stochsim._rebuilt import describe
from stochsim._sampler import FLOAT64, Sampler

if TYPE_CHECKING:
    from collections.abc import Iterable

    from numpy.typing import NDArray

    from stochsim._doubles import Doubles
    from stochsim._generator import Generator
    from stochsim._sampler import LogDensity, Quantile


def is_discrete(law: Any) -> bool:
    """For SciPy's two styles. In the newer, every distribution has a `pmf`."""
    if hasattr(law, "icdf"):
        return any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__)
    return hasattr(getattr(law, "dist", law), "logpmf")


def method_of(law: Any, *names: str) -> Any:
    """The first of these methods that it has, or None."""
    return next((getattr(law, name) for name in names if hasattr(law, name)), None)


def is_on_integers(law: Any) -> bool:
    """A discrete law may have been shifted, or given values of its own."""
    if not is_discrete(law):
        return False
    values = getattr(getattr(law, "dist", law), "xk", 0) + method_of(law, "ppf", "icdf")(0.5) * 1.0
    return bool(np.all(np.floor(values) == values))


def as_steps(cdf: Any) -> Any:
    """Between integers, SciPy's CDF of a count may interpolate, be NaN, or jump a little early."""
    law = getattr(cdf, "__self__", None)
    is_frozen = scipy_name(law) and not getattr(law, "numargs", 0)
    if is_frozen and cdf.__name__ == "cdf" and is_on_integers(law):
        return lambda x: cdf(np.floor(x))
    return cdf


def _apart_from_loc(law: Any) -> tuple[Any, Any]:
    """SciPy cuts the draws of a shifted count to integers, so a fractional shift is kept apart."""
    if not (scipy_name(law) and hasattr(law, "kwds") and is_discrete(law)):
        return law, None
    count, keywords = law.dist.numargs, dict(law.kwds)
    loc = law.args[count] if len(law.args) > count else keywords.pop("loc", 0)
    if (np.floor(loc) == loc).all():
        return law, None
    return law.dist(*law.args[:count], **keywords), np.asarray(loc, np.float64)


def batch_shape(name: str, law: Any) -> tuple[int, ...]:
    """The shape of its parameters, which are seen to be there and valid."""
    if getattr(law, "numargs", 0):
        raise TypeError(f"{name} must be frozen with its parameters, got scipy.stats.{law.name}")
    if not callable(getattr(law, "support", None)):
        return ()
    low, high = law.support()
    if np.isnan(low).any() or np.isnan(high).any():
        raise ValueError(f"{name} must have valid parameters, got {describe(law)}")
    return np.broadcast_shapes(np.shape(low), np.shape(high))


def _may_hold_arrays(law: Any) -> bool:
    """SciPy keeps the caller's own. The copy is slow, so it is spared where it can be."""
    if hasattr(law, "kwds"):
        return not all(map(np.isscalar, [*law.args, *law.kwds.values()]))
    is_family = hasattr(law, "numargs") and scipy_name(law) != "rv_histogram"
    return type(law).__module__.startswith("scipy.") and not is_family


class Foreign(Sampler):
    """Anything with SciPy's `rvs(size=, random_state=)`, or with `sample(size, rng=)`."""

    __slots__ = ("_batch", "_family", "_keeps_position", "_loc", "_name", "_unshifted", "law")

    def __init__(self, name: str, law: Any) -> None:
        self.law = law = copy.deepcopy(law) if _may_hold_arrays(law) else law
        mend_laws([law])
        self._name, self._batch = name, batch_shape(name, law)
        self._family = None if self._batch else family_of(law)
        self._keeps_position = self._family is not None
        self._unshifted, self._loc = _apart_from_loc(law)
        if self._family:
            super().__init__({}, (), FLOAT64)
            return
        super().__init__({}, None, None, is_discrete(law))
        # Only draws show their shape and dtype. These leave the user's generator alone.
        try:
            two, three = (self._draw(default_rng(0), n) for n in (2, 3))
        except ValueError as error:
            raise ValueError(
                f"{name} must give any number of draws along a first axis, got {self!r}: {error}"
            ) from error
        self._event_shape, self._dtype = three.shape[1:], np.result_type(two, three)

    def _draw(self, rng: Generator, n: int) -> NDArray[Any]:
        if self._family:
            return self._family.draw(rng, n)
        if n == 0:
            return np.empty((0, *(self._event_shape or ())), self._dtype)
        if hasattr(self.law, "rvs"):
            size = (n, *self._batch) if self._batch else n
            draws = np.asarray(self._unshifted.rvs(size=size, random_state=rng))
            draws = draws if self._loc is None else draws + self._loc
        else:
            # SciPy's newer discrete laws draw floats.
            whole = self._discrete and hasattr(self.law, "icdf")
            draws = np.array(self.law.sample(n, rng=rng), np.int64 if whole else None)
        if n == 1 and self._event_shape is not None:  # SciPy's multivariate laws squeeze
            draws = draws.reshape(1, *self._event_shape)
        if draws.shape[:1] != (n,):
            raise ValueError(f"{self._name} must give {n} draws, got shape {draws.shape}")
        return draws

    def _log_density(self) -> LogDensity:
        if self._family and self._family.log_density:
            return self._family.log_density
        method = method_of(self.law, "logpmf" if self._discrete else "logpdf")
        if method is None:
            return super()._log_density()
        # Its draws are wrapped round one circle, which its density fits only at a scale of 1.
        if scipy_name(self.law) == "vonmises_gen" and hasattr(self.law, "kwds"):
            scale = self.law.args[2] if len(self.law.args) > 2 else self.law.kwds.get("scale", 1)
            if np.not_equal(scale, 1).any():
                return super()._log_density()
        # SciPy's Dirichlet and matrix laws take their points along the last axis.
        last = type(self.law).__name__.removesuffix("_frozen") in (
            "dirichlet",
            "wishart",
            "invwishart",
        )

        def log_density(x: NDArray[Any]) -> Doubles:
            terms = np.asarray(method(np.moveaxis(x, 0, -1) if last else x), dtype=np.float64)
            return terms.reshape(len(x), -1).sum(axis=1) if self._batch else terms.reshape(len(x))

        return log_density

    def _quantile(self) -> Quantile:
        lower, upper = method_of(self.law, "ppf", "icdf"), method_of(self.law, "isf", "iccdf")
        if lower is None:
            return super()._quantile()

        # SciPy's quantiles of a count may leave it, as those of geom(1) do.
        ends = getattr(self.law, "support", None)
        support = ends() if self._discrete and callable(ends) else None

        def quantile(p: Doubles, from_above: bool) -> NDArray[Any]:
            x = (lower(1 - p) if upper is None else upper(p)) if from_above else lower(p)
            return np.asarray(x if support is None else np.clip(x, *support))

        return quantile

    def _resolution(self) -> tuple[float, float]:
        return 0.0, 0.0 if method_of(self.law, "isf", "iccdf") else 2.0**-53

    def __repr__(self) -> str:
        return describe(self.law)


def as_sampler(name: str, given: Any) -> Sampler:
    if isinstance(given, Sampler):
        # By the class, since `functools.wraps` gives a user's own method the library's name.
        owner = next(kind for kind in type(given).__mro__ if "sample" in vars(kind))
        if owner.__module__.partition(".")[0] == "stochsim":
            return given
    if isinstance(given, type) or not callable(method_of(given, "rvs", "sample")):
        raise TypeError(
            f"{name} must be a stochsim sampler or a scipy.stats distribution,"
            f" got {reprlib.repr(given)}"
        )
    return Foreign(name, given)


def as_samplers(name: str, given: Iterable[Any]) -> list[Sampler]:
    return [as_sampler(f"{name}[{k}]", item) for k, item in enumerate(read_sequence(name, given))]


def as_given(sampler: Sampler) -> Any:
    """The argument that `as_sampler` would make this from."""
    return sampler.law if isinstance(sampler, Foreign) else sampler
