"""The search for a torus on which a stationary covariance has no negative eigenvalue."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stochsim._chunks import chunks
from stochsim._core.driver.memory import memory_limit, require_memory
from stochsim._linear.root import Root
from stochsim._rounding import EPS
from stochsim._scipy import fft
from stochsim.processes._circulant import Circulant
from stochsim.processes._off_grid import OffGrid

if TYPE_CHECKING:
    from stochsim._doubles import Doubles
    from stochsim.covariance import Covariance
    from stochsim.processes._grid import Grid

# At the peak of the set-up or of a conditioned draw.
BYTES_A_CELL = 64.0
_GROWTH = 1.4
# An error in the covariance, over the variance, that rounding accounts for.
ROUNDING = 1e-13
# The same where points off the grid bring the inverse of the covariance in.
_ROUNDING_OFF_GRID = 1e-10


class Bounds(NamedTuple):
    tolerance: float
    max_cells: int


class NoEmbeddingError(Exception):
    """Its argument is the least error that was found."""


def _at_cells(covariance: Covariance, grid: Grid, axes: list[Doubles]) -> Doubles:
    """At every combination of these lags, which are in cells."""
    lags = [lag * step for lag, step in zip(np.ix_(*axes), grid.spacing, strict=True)]
    table = np.empty([*map(len, axes)])
    for rows in chunks(len(table), 4 * table[0].size):
        table[rows] = covariance._at_lags([lags[0][rows], *lags[1:]])
    if not np.isfinite(table).all():
        raise ValueError(f"covariance must be finite on the grid, got overflow in {covariance!r}")
    return table


def _reaches(covariance: Covariance, grid: Grid) -> Doubles:
    """On each axis, the cells beyond which the covariance is lost in rounding."""
    reaches = np.full(len(grid.shape), np.inf)
    lags = np.append(0.0, np.unique(np.ceil(1.02 ** np.arange(1100))))
    for axis in range(len(reaches) * covariance._falling):
        axes = [lags if k == axis else np.zeros(1) for k in range(len(reaches))]
        values = _at_cells(covariance, grid, axes).reshape(-1)
        reaches[axis] = lags[1:][values[1:] <= EPS / 2 * values[0]].min(initial=np.inf)
    return reaches


def _wrapped(period: int, origin: float = 0.0) -> Doubles:
    """From the origin to each node of a circle, the shorter way round."""
    nodes = np.arange(period)
    return np.asarray(nodes - period * np.rint((nodes - origin) / period) - origin)


def _towards(covariance: Covariance, grid: Grid, periods: list[int], cell: Doubles) -> Doubles:
    return _at_cells(covariance, grid, [*map(_wrapped, periods, cell)])


def _table(covariance: Covariance, grid: Grid, periods: list[int]) -> Doubles:
    lags = [_wrapped(period) for period in periods]
    if covariance._falling:
        quadrant = _at_cells(covariance, grid, [np.arange(p // 2 + 1.0) for p in periods])
        for axis, lag in enumerate(lags):
            quadrant = quadrant.take(np.abs(lag).astype(int), axis)
        return quadrant
    table = _at_cells(covariance, grid, lags)
    uneven = np.abs(table - np.roll(np.flip(table), 1, tuple(range(table.ndim))))
    for axis, period in enumerate(periods):  # half way round, no lag has its opposite
        np.moveaxis(uneven, axis, 0)[2 * np.arange(period) == period] = 0.0
    for faults, rule, side, where in [
        (uneven, "the same at h and -h", -1, "-h"),
        (np.abs(table) - table.flat[0], "largest at 0", 0, "0"),
    ]:
        if faults.max() > 1e-8 * abs(table.flat[0]):
            index = np.unravel_index(faults.argmax(), table.shape)
            lag = np.array([axis[i] for axis, i in zip(lags, index, strict=True)]) * grid.spacing
            raise ValueError(
                f"covariance must be {rule}, got {table[tuple(side * i for i in index)]} at {where}"
                f" and {table[index]} at h = {lag.tolist()}"
            )
    return table


def _within_reach(cells: Doubles, grid: Grid, reaches: Doubles) -> tuple[Doubles, Doubles]:
    """Which points depend on the grid, if only through others; and the span of them all."""
    near, count = np.zeros(len(cells), bool), -1
    while count < (count := int(near.sum())):
        low = cells[near].min(axis=0, initial=0.0)
        high = np.maximum(cells[near].max(axis=0, initial=0.0), np.subtract(grid.shape, 1))
        near = ((cells >= low - reaches) & (cells <= high + reaches)).all(axis=1)
    return near, np.ceil(high - low)


def _grown(periods: Doubles, table: Doubles) -> Doubles:
    """Lengthen the axes on which the covariance is cut off the most."""
    edges = [
        np.abs(table.take(period // 2, axis)).max() if period > 1 else 0.0
        for axis, period in enumerate(table.shape)
    ]
    return np.where(np.array(edges) >= 0.1 * max(edges), _GROWTH, 1.0) * periods


def embedded(
    covariance: Covariance, grid: Grid, points: Doubles, bounds: Bounds
) -> tuple[Root, bool]:
    """The field on the grid and then at these points off it, and whether that is exact."""
    with np.errstate(over="ignore"):
        cells = np.clip(points / grid.spacing, -1e100, 1e100)
    reaches = _reaches(covariance, grid)
    near, spans = _within_reach(cells, grid, reaches)
    # Opposite edges must be out of each other's reach, or else no nearer round the back.
    wanted = np.maximum(spans + np.minimum(spans + (not covariance._falling), reaches), 1)
    least = math.inf
    if not len(points) and math.prod(wanted) <= bounds.max_cells:
        require_memory(BYTES_A_CELL * math.prod(wanted), "shape", grid.shape)
    while math.prod(wanted) <= min(bounds.max_cells, memory_limit() / BYTES_A_CELL):
        periods = [fft.next_fast_len(math.ceil(length), real=True) for length in wanted]
        table = _table(covariance, grid, periods)
        torus = Circulant(table, grid.shape)
        root: Root = torus
        rounding = ROUNDING + 8 * EPS * np.linalg.norm(table.reshape(-1) / (torus.variance or 1.0))
        if len(points) and torus.error <= max(rounding, bounds.tolerance):
            towards = functools.partial(_towards, covariance, grid, periods)
            root = OffGrid(torus, cells, near, towards, covariance._matrix(points, points))
            rounding = _ROUNDING_OFF_GRID if torus.error <= rounding else rounding
        if root.error <= max(rounding, bounds.tolerance):
            return root, bool(root.error <= rounding)
        least = min(least, root.error)
        wanted = _grown(np.array(periods, float), table)
    raise NoEmbeddingError(least)
