"""What a process has been conditioned on, and the dense algebra of that."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stochsim._linear.checks import checked_correlations, indefinite
from stochsim._linear.correction import require_consistent, system_of, warn_of_lost_noise
from stochsim._linear.dense import from_gram
from stochsim._linear.factoring import IndefiniteError, limits
from stochsim._linear.gaussian import Gaussian
from stochsim._linear.matrices import divisors, mapped_rows, require_dense
from stochsim._linear.root import symmetric
from stochsim._rounding import EPS

if TYPE_CHECKING:
    from stochsim._doubles import Doubles
    from stochsim.covariance import Covariance

MATRIX = "covariance(points, points)"


class Data(NamedTuple):
    points: Doubles
    values: Doubles  # of shape (..., len(points))
    noise: Doubles
    epsilon: float  # the rounding of the values

    def joined(self, later: Data) -> Data:
        batch = np.broadcast_shapes(self.values.shape[:-1], later.values.shape[:-1])
        values = [np.broadcast_to(d.values, (*batch, len(d.points))) for d in (self, later)]
        return Data(
            np.vstack([self.points, later.points]),
            np.concatenate(values, axis=-1),
            np.append(self.noise, later.noise),
            max(self.epsilon, later.epsilon),
        )


def _prior_matrix(covariance: Covariance, points: Doubles) -> tuple[Doubles, Doubles]:
    require_dense("points", len(points), len(points))
    matrix = covariance._checked_matrix(points, points)
    scales = checked_correlations(MATRIX, matrix, limits(len(points), covariance._epsilon).slack)[1]
    return symmetric(matrix), scales


class Regression:
    """The data's covariance, factored once for every later set of points."""

    def __init__(self, covariance: Covariance, data: Data, means: Doubles) -> None:
        self._covariance, self.data = covariance, data
        count = len(data.points)
        matrix, scales = _prior_matrix(covariance, data.points)
        matrix[np.diag_indices(count)] += data.noise
        noise = np.sqrt(data.noise)
        try:
            self._system = system_of(matrix, scales, noise, *limits(count, covariance._epsilon))
        except IndefiniteError as error:
            raise indefinite(MATRIX, error) from None
        values = data.values.reshape(-1, count)
        rounding = 4 * data.epsilon * np.abs(values) + 8 * EPS * np.abs(means)
        require_consistent(self._system, values - means, rounding)
        warn_of_lost_noise(self._system, noise)
        self._whitened = self._system.whitened(values - means)

    def at(self, points: Doubles, means: Doubles) -> Gaussian:
        data, system = self.data, self._system
        require_dense("points", len(points), len(data.points) + len(self._whitened))
        matrix, scales = _prior_matrix(self._covariance, points)
        between = self._covariance._checked_matrix(points, data.points)
        explained, variances = system.whitened(between), matrix.diagonal().copy()
        mean = means + mapped_rows(self._whitened, explained)
        matrix -= mapped_rows(explained, explained)
        # Large weights magnify the rounding of the data's matrix.
        weights = system.weights(explained) * system.scales / divisors(scales)[:, None]
        zero, slack = limits(len(points), self._covariance._epsilon)
        slack += 16 * system.resolution**2 * np.square(weights).sum()
        # Where a value is known, the subtraction leaves rounding error in place of 0.
        known = {tuple(data.points[j]): j for j in np.flatnonzero(data.noise == 0)}
        for i, point in enumerate(points):
            if (j := known.get(tuple(point))) is not None and between[i, j] >= variances[i] * (
                1 - zero
            ):
                mean[:, i], scales[i] = data.values[..., j].reshape(-1), 0.0
        try:
            root = from_gram(matrix, scales, zero, slack)
        except IndefiniteError as error:
            raise indefinite("covariance at the points and the data", error) from None
        blur = 64 * EPS * (np.abs(mean).max(axis=0, initial=0.0) + 8 * np.sqrt(variances))
        return Gaussian(mean.reshape(*data.values.shape[:-1], len(points)), root, blur)
