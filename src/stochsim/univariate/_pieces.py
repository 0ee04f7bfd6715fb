"""A quantile function in monotone polynomial pieces, each tested against the CDF."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from stochsim._core.samplers.interpolation import Interpolator
from stochsim._core.samplers.inversion import of_polynomials
from stochsim._doubles import first_reached
from stochsim.univariate._quadrature import Integral

if TYPE_CHECKING:
    from collections.abc import Callable

    from stochsim._doubles import Doubles
    from stochsim.univariate._given_cdf import GivenCdf
    from stochsim.univariate._survey import Survey

_MOST_PIECES = 2**21
_BATCH = 2**14
_AUDITED: Doubles = (np.arange(2**13) + 0.5) / 2**13
_MOST_ATTEMPTS = 8
# With less mass than this, a piece of a user's CDF is one point of the support.
_SLIVER = 2.0**-35


def find_pieces(
    name: str,
    cdf: Callable[[Doubles], Doubles],
    edges: Doubles,
    levels: Doubles,
    tolerance: float,
    room: int = 1,
) -> Doubles:
    """Ascending rows: the two ends, the CDF at each, and 5 coefficients."""
    interpolator = Interpolator(name, cdf, tolerance)
    pending, found, count = interpolator.spans(edges, levels), [], 0
    while len(pending):
        pieces, parts = interpolator.step(pending[-_BATCH:])
        pending = np.concatenate([pending[:-_BATCH], parts])
        found.append(pieces)
        count += len(pieces)
        if count + len(pending) > room * _MOST_PIECES:
            raise ValueError(
                f"{name} must be smooth between a limited number of points, got one that is"
                f" still rough in {room * _MOST_PIECES} pieces: if it is noisy, raise u_resolution"
            )
    pieces = np.concatenate(found)
    return pieces.take(np.argsort(pieces[:, 3]), axis=0)


def pieces_of_density(survey: Survey, tolerance: float, room: int = 1) -> tuple[Doubles, float]:
    """With the logarithm of its integral. `room` multiplies the limits on the table's size."""
    integral = Integral(survey, tolerance, room)
    levels = np.concatenate([[0.0], integral(integral.edges[1:-1]), [1.0]])
    name = survey.density.name
    return find_pieces(name, integral, integral.edges, levels, tolerance, room), integral.log_total


def pieces_of_given_cdf(cdf: GivenCdf, tolerance: float) -> Doubles:
    """No search has gone before, so the table is also tested at evenly spaced levels."""
    edges, levels = cdf.edges, cdf.levels
    for _ in range(_MOST_ATTEMPTS):
        pieces = find_pieces("cdf", cdf, edges, levels, tolerance)
        _tighten(pieces, cdf, tolerance)
        x = of_polynomials(pieces).look_up(_AUDITED)
        suspect = np.abs(cdf(x) - _AUDITED) > 2 * tolerance
        x, u = x[suspect], _AUDITED[suspect]
        step = 2 * np.spacing(np.abs(x))
        below = np.where(x - step < edges[1], 0, cdf(np.maximum(x - step, edges[1])))
        last = np.nextafter(edges[-1], -np.inf)
        above = np.where(x + step > last, 1, cdf(np.minimum(x + step, last)))
        missed = x[np.maximum(below - u, u - above) > 2 * tolerance]
        if len(missed) == 0:
            return pieces
        edges, first = np.unique(np.append(edges, missed), return_index=True)
        levels = np.append(levels, cdf(missed))[first]
    raise ValueError(
        f"cdf must be smooth between a limited number of points, got one whose table is still"
        f" wrong at {float(missed[0])!r}: if it is noisy, raise u_resolution"
    )


def _tighten(pieces: Doubles, cdf: Callable[[Doubles], Doubles], tolerance: float) -> None:
    """Draw the ends of the lightest pieces, which are straight, in from any flat stretch."""
    loose = (pieces[:, 3] - pieces[:, 2] <= tolerance) & (pieces[:, 0] < pieces[:, 1])
    low, high, bottom, top = pieces[loose, :4].T
    targets = np.concatenate([np.nextafter(bottom, 2), top])
    ends = first_reached(lambda x: cdf(x) >= targets, np.tile(low, 2), np.tile(high, 2))
    first, last = ends.reshape(2, -1)
    pieces[loose, 0] = np.where(top - bottom <= _SLIVER, last, np.minimum(first, last))
    pieces[loose, 1] = last
