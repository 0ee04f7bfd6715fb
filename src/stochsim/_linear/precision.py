"""Gaussian vectors from the inverse of their covariance: Q = L L', and L' X = z."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from stochsim._core.samplers.substitution import AT_ONCE, UnitTriangle
from stochsim._linear.checks import checked_correlations
from stochsim._linear.dense import rows_for_blas
from stochsim._linear.echelon import least_eigenvalue, solved
from stochsim._linear.factoring import cholesky
from stochsim._linear.matrices import mapped_rows
from stochsim._linear.root import Root
from stochsim._rounding import EPS
from stochsim._scipy import is_sparse, sparse, sparse_linalg

if TYPE_CHECKING:
    from stochsim._doubles import Doubles
    from stochsim._linear.matrices import Matrix

# With ones on the diagonal, rounding alone can give a singular matrix such an eigenvalue.
LEAST_EIGENVALUE = 16 * EPS
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


def _not_definite(name: str, cause: str = "a singular or indefinite matrix") -> ValueError:
    return ValueError(f"{name} must be positive definite, got {cause}")


def require_positive_diagonal(name: str, entries: Doubles) -> None:
    if (entries <= 0).any():
        *batch, i = (int(k) for k in np.unravel_index((entries <= 0).argmax(), entries.shape))
        raise _not_definite(name, f"{name}{[*batch, i, i]} = {float(entries[*batch, i])!r}")


class Precision(Root):
    has_transpose = True
    matrix: Matrix
    _scales: Doubles

    def times_cov(self, rows: Doubles) -> Doubles:
        return self.apply(self.times_factor(rows))

    @property
    def spread(self) -> Doubles:
        return 1 / self._scales


class DensePrecision(Precision):
    def __init__(self, name: str, matrix: Doubles, slack: float) -> None:
        require_positive_diagonal(name, matrix.diagonal())
        scaled, self._scales = checked_correlations(name, matrix, slack)
        lower = cholesky(scaled)
        if lower is None or not least_eigenvalue(lower) > LEAST_EIGENVALUE:
            raise _not_definite(name)
        lower *= self._scales[:, None]
        self.matrix, self.lower = matrix, lower
        self.n = self.width = self.known_rank = len(matrix)
        self.group = rows_for_blas(matrix.size)
        self.log_volume = -float(np.log(lower.diagonal()).sum())

    def apply(self, z: Doubles) -> Doubles:
        return solved(self.lower, z, transposed=True)

    def times_factor(self, rows: Doubles) -> Doubles:
        return solved(self.lower, rows.copy())

    def factor(self) -> Doubles:
        return self.apply(np.eye(self.n)).T

    def squares(self, rows: Doubles) -> Doubles:
        return np.asarray(np.square(mapped_rows(rows, self.lower.T)).sum(axis=1))


class SparsePrecision(Precision):
    """SuperLU without pivoting gives L D L', in an order that keeps L sparse."""

    group = AT_ONCE

    def __init__(self, name: str, matrix: Matrix, slack: float) -> None:
        require_positive_diagonal(name, matrix.diagonal())
        self.n = self.width = self.known_rank = matrix.shape[0]
        self.matrix, self._scales = matrix, np.sqrt(matrix.diagonal())
        inverse = sparse.diags_array(1 / self._scales, format="csr")
        scaled = inverse @ matrix @ inverse
        uneven = abs(scaled - scaled.T).tocoo()
        if not uneven.data.max(initial=0.0) <= slack:
            i, j = (int(axis[uneven.data.argmax()]) for axis in (uneven.row, uneven.col))
            raise ValueError(
                f"{name} must be symmetric, got an asymmetric matrix with {name}{[i, j]} ="
                f" {float(matrix[i, j])!r} and {name}{[j, i]} = {float(matrix[j, i])!r}"
            )
        self._factorise(name, sparse.csc_array((scaled + scaled.T) / 2))
        self.log_volume = -float(np.log(self._roots).sum() + np.log(self._scales).sum())
        # Inverse iteration, since rounding can leave every pivot of a singular matrix positive.
        probe = np.arange(1, self.n + 1)[None] * _GOLDEN_RATIO % 1
        with np.errstate(all="ignore"):
            for _ in range(2):
                probe = self.times_cov(probe / np.linalg.norm(probe) * self._scales) * self._scales
            if not np.linalg.norm(probe) < 1 / LEAST_EIGENVALUE:
                raise _not_definite(name, "a matrix that is singular to within rounding")

    def _factorise(self, name: str, scaled: Matrix) -> None:
        if scaled.nnz >= 2**31:
            raise ValueError(f"{name} must have fewer than 2**31 entries, got {scaled.nnz}")
        scaled.indices, scaled.indptr = (a.astype(np.intc) for a in (scaled.indices, scaled.indptr))
        try:
            found = sparse_linalg.splu(
                scaled, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
            )
        except RuntimeError as error:
            if "singular" not in str(error):
                raise
            raise _not_definite(name) from None
        pivots = found.U.diagonal()
        # It takes an indefinite matrix in silence, and leaves the diagonal at a zero pivot.
        if not ((found.perm_r == found.perm_c).all() and (pivots > 0).all()):
            raise _not_definite(name)
        self._places, self._roots = found.perm_c.astype(np.intp), np.sqrt(pivots)
        lower = found.L
        del found
        lower.setdiag(0.0)
        lower.eliminate_zeros()
        self._triangle = UnitTriangle(lower)

    def _solved(self, rows: Doubles, transposed: bool) -> Doubles:
        """With L', the result is in the nodes' order. With L, the rows are."""
        ends: list[tuple[Any, Doubles]] = [(self._places, self._scales), (slice(None), self._roots)]
        (before, first), (after, last) = ends[::-1] if transposed else ends
        out = np.empty(rows.shape)
        for start in range(0, len(rows), AT_ONCE):
            part = rows[start : start + AT_ONCE]
            sides = np.zeros((self.n, 1 if len(part) == 1 else AT_ONCE))
            sides[before, : len(part)] = (part / first).T
            self._triangle.solve(sides, transposed)
            out[start : start + AT_ONCE] = sides[after, : len(part)].T / last
        return out

    def apply(self, z: Doubles) -> Doubles:
        return self._solved(z, True)

    def times_factor(self, rows: Doubles) -> Doubles:
        return self._solved(rows, False)

    def squares(self, rows: Doubles) -> Doubles:
        return np.asarray(np.einsum("ij,ij->i", mapped_rows(rows, self.matrix), rows))


def root_of_precision(name: str, matrix: Matrix, slack: float = math.inf) -> Precision:
    return (SparsePrecision if is_sparse(matrix) else DensePrecision)(name, matrix, slack)
