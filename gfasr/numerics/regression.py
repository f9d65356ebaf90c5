"""Least squares of many columns on a few terms, without a dense copy of either."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from gfasr.numerics.blocks import Matrix, to_dense
from gfasr.numerics.moments import Moments, Partition, column_moments

# A sum of squares below this share of its terms' is rounding.
NEGLIGIBLE_SHARE = 1e-10


def whitening(gram: np.ndarray, scale: float) -> np.ndarray:
    """W with WᵀGW = I, and a column for each direction in which G is not negligible beside `scale`."""
    values, vectors = np.linalg.eigh(gram)
    is_real = values > NEGLIGIBLE_SHARE * scale
    return vectors[:, is_real] / np.sqrt(values[is_real])


class Regression:
    """A mean for each part of the samples, and a slope for each of the `terms`, which are of about unit size.

    Terms may repeat each other or the parts. The slopes are then the smallest that fit, so a level of a
    category that the samples lack counts as an average one.
    """

    def __init__(
        self, labels: np.ndarray, terms: sp.csr_array | None = None, weights: np.ndarray | None = None
    ) -> None:
        self.parts = Partition(labels, weights)
        self.terms = sp.csr_array((len(labels), 0)) if terms is None else terms
        self.term_means = np.zeros((len(self.parts.sizes), 0))
        self.whitening = np.zeros((0, 0))
        if self.terms.shape[1]:
            weighted = self.terms if weights is None else sp.diags_array(weights) @ self.terms
            self._weighted = sp.csr_array(weighted.T)
            self.term_means = to_dense(self.parts.sums(self.terms)) / self.parts.sizes[:, None]
            gram = self._products(self.terms)
            self.whitening = whitening(gram, self.parts.sizes.sum())

    @classmethod
    def on_mean(cls, n_samples: int) -> Regression:
        return cls(np.zeros(n_samples))

    @property
    def n_slopes(self) -> int:
        """Those that the samples determine."""
        return self.whitening.shape[1]

    @property
    def rank(self) -> int:
        return len(self.parts.sizes) + self.n_slopes

    def _products(self, matrix: Matrix) -> np.ndarray:
        """Terms × columns, within the parts."""
        return to_dense(self._weighted @ matrix) - self.term_means.T @ to_dense(self.parts.sums(matrix))

    def coordinates(self, matrix: Matrix) -> np.ndarray:
        """The columns on an orthonormal basis of what the terms add to the parts."""
        if not self.n_slopes:
            return np.zeros((0, matrix.shape[1]))
        return self.whitening.T @ self._products(matrix)

    def slopes(self, matrix: Matrix) -> np.ndarray:
        return self.whitening @ self.coordinates(matrix)

    def without_terms(self, values: np.ndarray) -> np.ndarray:
        """`values` as if every sample had the mean of each term. The parts keep their own differences."""
        if not self.n_slopes:
            return values
        slopes = self.slopes(values)
        mean_terms = np.average(self.term_means, axis=0, weights=self.parts.sizes)
        effects = self.terms @ slopes.astype(values.dtype) - mean_terms @ slopes
        return values - effects.astype(values.dtype, copy=False)

    def residuals(self, values: np.ndarray) -> np.ndarray:
        return self.parts.centre(self.without_terms(values))

    def moments(self, matrix: Matrix) -> Moments:
        """With the residuals' sums of squares as `within`. Weights are not supported."""
        moments = column_moments(matrix, self.parts)
        if not self.n_slopes:
            return moments
        within = moments.within - np.square(self.coordinates(matrix)).sum(axis=0)
        return replace(moments, within=np.where(within > NEGLIGIBLE_SHARE * moments.within, within, 0))

    def adjusted(self, matrix: Matrix, needed_by: str = "Removing batches and covariates") -> np.ndarray:
        """A dense matrix of the residuals, around each column's mean."""
        dense = to_dense(matrix, needed_by)
        return dense if self.rank == 1 else self.residuals(dense) + dense.mean(axis=0)
