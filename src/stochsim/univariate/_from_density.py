"""A rejection sampler on a domain, whose normalisation and quantiles come by integration."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stochsim._sampler import UnknownError
from stochsim.univariate._accepting import Accepting
from stochsim.univariate._inversion import Inversion

if TYPE_CHECKING:
    from stochsim._core.samplers.function import Function
    from stochsim._sampler import LogDensity, Quantile

RESOLUTION = 1e-12


class FromDensity(Accepting):
    __slots__ = ("_density", "_domain")
    _density: Function
    _domain: tuple[float, float]

    def _typical_point(self) -> float:
        raise NotImplementedError

    def _inverted(self) -> Inversion:
        name, (low, high) = self._density.name, self._domain
        center = min(max(self._typical_point(), low), high)
        try:
            return Inversion(
                **{name: self._arguments[name]},
                domain=self._domain,
                center=center,
                u_resolution=RESOLUTION,
            )
        except ValueError as error:
            raise UnknownError(f"{self!r} cannot be integrated: {error}") from error

    def _log_density(self) -> LogDensity:
        return self._inverted()._log_density()

    def _quantile(self) -> Quantile:
        return self._inverted()._quantile()

    def _resolution(self) -> tuple[float, float]:
        return RESOLUTION, RESOLUTION
