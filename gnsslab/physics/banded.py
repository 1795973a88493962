"""Least squares for a long chain of unknowns, in time and memory proportional to its length."""

import numpy as np
from scipy import linalg, sparse

from gnsslab.physics.arrays import FloatArray


class ChainFit:
    """Minimises |design @ x - observed|² when each row joins only unknowns that lie close together.

    The last `shared` unknowns may appear in any row. The normal matrix is then a band with a
    border: the band is factorised, and the border is solved by its Schur complement.
    """

    def __init__(self, design: sparse.csr_array, shared: int) -> None:
        self._design = design
        self._size = size = design.shape[1] - shared
        normal = (design.T @ design).tocsr()
        upper = sparse.triu(normal[:size, :size], format="coo")
        self._width = width = max(int(np.max(upper.col - upper.row)), 1)
        band = np.zeros((width + 1, size), order="F")
        band[width + upper.row - upper.col, upper.col] = upper.data
        self._factor = linalg.cholesky_banded(band, check_finite=False)
        border = normal[size:].toarray()
        self._coupling = self._solve_band(border[:, :size].T)
        self.shared_covariance = np.linalg.inv(border[:, size:] - border[:, :size] @ self._coupling)

    def solve(self, observed: FloatArray) -> FloatArray:
        """The unknowns, for one vector of observations or for several in columns."""
        right = self._design.T @ observed
        chain, border = right[: self._size], right[self._size :]
        shared = self.shared_covariance @ (border - self._coupling.T @ chain)
        return np.concatenate([self._solve_band(chain) - self._coupling @ shared, shared])

    def redundancy(self, probes: int = 8) -> FloatArray:
        """Each row's share of the degrees of freedom; meaningful when summed over many rows.

        Hutchinson's estimate of the diagonal of the residual projector, with fixed probes.
        """
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (self._design.shape[0], probes))
        return 1 - np.mean(signs * (self._design @ self.solve(signs)), axis=1)

    def variances(self) -> FloatArray:
        """The variances of the chain's unknowns, by Takahashi's recursion on blocks of the band."""
        width, size = self._width, self._size
        variances = np.sum(self._coupling @ self.shared_covariance * self._coupling, axis=1)
        later = np.zeros((0, 0))
        for start in reversed(range(0, size, width)):
            rows = np.arange(start, min(start + width, size))[:, None]
            columns = np.arange(start, min(start + 2 * width, size))
            lag = columns - rows
            block = self._factor[np.clip(width - lag, 0, width), columns]
            block = np.where((lag >= 0) & (lag <= width), block, 0.0)
            inverse = linalg.solve_triangular(block[:, : len(rows)], np.eye(len(rows)))
            link = inverse @ block[:, len(rows) :]
            later = inverse @ inverse.T + link @ later @ link.T
            variances[rows[:, 0]] += np.diag(later)
        return variances

    def _solve_band(self, right: FloatArray) -> FloatArray:
        return linalg.cho_solve_banded((self._factor, False), right, check_finite=False)
