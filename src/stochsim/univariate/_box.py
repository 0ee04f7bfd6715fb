"""The smallest box for the ratio of uniforms."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stochsim.univariate._accepting import log_values
from stochsim.univariate._survey import Survey, sharp_peaks, zoom

if TYPE_CHECKING:
    from collections.abc import Callable

    from stochsim._doubles import Doubles

NEGLIGIBLE = 2.0**-60
_FLAT = 1e-8  # how closely a maximum's logarithm is found
_MARGIN = 1e-6  # and by how much the box is widened
_CONTENDERS = 3.0  # how far below the highest a peak may be seen, and still be refined
_STILL_RISING = 1e-3


class Box(NamedTuple):
    """With u scaled to [0, 1], v runs from `left` to `right`. `log_top` is log(umax**2)."""

    log_top: float
    left: float
    right: float
    center: float


def _maximum(function: Callable[[Doubles], Doubles], x: Doubles, y: Doubles) -> tuple[float, float]:
    y = np.fmax(y, -np.inf)
    peaks = sharp_peaks(x, y, _FLAT)
    more_x, more_y = zoom(function, x, y, peaks[y[peaks] > y.max() - _CONTENDERS], _FLAT)
    x, y = np.append(x, more_x), np.append(y, np.where(more_y < np.inf, more_y, -np.inf))
    return float(x[y.argmax()]), float(y.max())


def _still_rising(distance: Doubles, y: Doubles, ratio: float) -> bool:
    """Whether the last value is the greatest, and above that at `ratio` times its distance."""
    seen = y > -np.inf
    distance, y = distance[seen], y[seen]
    if len(y) == 0 or y[-1] < y.max():
        return False
    earlier = np.abs(np.log(distance / (ratio * distance[-1]))).argmin()
    return bool(y[-1] - y[earlier] > _STILL_RISING)


def find_box(survey: Survey, center: float | None) -> Box:
    density, x, y = survey.density, survey.x, survey.y
    for anchor in survey.anchors.tolist():
        for side in (-1, 1):
            distance = (x[::-side] - anchor) * side
            near = (distance > 0) & (distance < max(2.0**-40, 1024 * math.ulp(anchor)))
            heights = y[::-side][near]
            towering = len(heights) and np.fmax.reduce(heights) >= np.nanmax(y)
            if towering and _still_rising(distance[near], heights, 16):
                raise ValueError(
                    f"{density.name} must be bounded, got a pole at {anchor!r}: use Inversion"
                )

    def log_density(points: Doubles) -> Doubles:
        return log_values(density, points)

    mode, log_top = _maximum(log_density, x, y)
    middle = mode if center is None else center
    edges = []
    for side, end in zip((-1, 1), survey.domain, strict=True):

        def reach(points: Doubles, heights: Doubles | None = None, side: int = side) -> Doubles:
            heights = log_density(points) if heights is None else heights
            return (heights - log_top) / 2 + np.log(np.maximum((points - middle) * side, 0))

        logs = reach(x, y)
        distance = (x[::side] - middle) * side
        if math.isinf(end) and _has_heavy_tail(survey, distance, logs[::side]):
            raise ValueError(
                f"{density.name} must fall at least as fast as 1 / x**2, got a heavier tail"
                f" towards {end}: use Inversion"
            )
        edges.append(side * math.exp(_maximum(reach, x, logs)[1] + _MARGIN))
    return Box(log_top + _MARGIN, edges[0], edges[1], middle)


def _has_heavy_tail(survey: Survey, distance: Doubles, logs: Doubles) -> bool:
    """A density that merely stops, as a uniform one does, still has mass where it stops."""
    last = np.flatnonzero(logs > -np.inf)[-1:]
    log_mass = 2 * logs[last] + np.nanmax(survey.y) - np.log(distance[last]) - survey.log_total
    return bool((log_mass < math.log(NEGLIGIBLE)).all()) and _still_rising(distance, logs, 1 / 16)


def sound_domain(survey: Survey) -> tuple[float, float]:
    """Without the far tails in which the function breaks down."""
    sound = np.flatnonzero(~np.isnan(survey.y))
    low, high = survey.domain
    return (
        float(survey.x[sound[0]]) if sound[0] > 0 else low,
        float(survey.x[sound[-1]]) if sound[-1] < len(survey.x) - 1 else high,
    )
