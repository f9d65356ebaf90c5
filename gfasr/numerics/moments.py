"""Each column's mean and spread, overall and within batches."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from gfasr.numerics.blocks import Matrix, to_dense
from gfasr.numerics.threads import compiled

MAD_TO_SD = 1.4826


def indicators(codes: np.ndarray) -> sp.csr_array:
    """Codes × samples, with 1 where the sample has the code. A negative code is none."""
    coded = np.flatnonzero(codes >= 0)
    return sp.csr_array((np.ones(len(coded)), (codes[coded], coded)), shape=(codes.max(initial=0) + 1, len(codes)))


class Partition:
    """The samples' batches, numbered from 0. Data without batches is one batch."""

    def __init__(self, labels: np.ndarray) -> None:
        _, self.codes, self.sizes = np.unique(labels, return_inverse=True, return_counts=True)
        self._members = indicators(self.codes)

    def means(self, values: np.ndarray) -> np.ndarray:
        return (self._members @ values) / self.sizes[:, None]

    def centre(self, values: np.ndarray) -> np.ndarray:
        """`values` less the mean of each row's batch."""
        if len(self.sizes) == 1:
            return values - values.mean(axis=0, dtype=np.float64).astype(values.dtype)
        return values - self.means(values).astype(values.dtype)[self.codes]


@dataclass(frozen=True)
class Moments:
    batch_means: np.ndarray  # batches × columns
    means: np.ndarray
    within: np.ndarray  # sums of squares about the batch means
    total: np.ndarray  # sums of squares about the mean

    def of(self, columns: np.ndarray) -> Moments:
        return Moments(self.batch_means[:, columns], self.means[columns], self.within[columns], self.total[columns])


@compiled
def _sparse_moments(data: Any, indices: Any, indptr: Any, codes: Any, sizes: Any, means: Any, within: Any) -> None:
    zeros = np.empty_like(means)
    for batch in range(len(sizes)):
        for column in range(len(within)):
            zeros[batch, column] = sizes[batch]
    for row in range(len(codes)):
        sums, unseen = means[codes[row]], zeros[codes[row]]
        for entry in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):  # unsigned skips numba's wrap-around
            place = np.uint64(indices[entry])
            sums[place] += data[entry]
            unseen[place] -= 1
    for batch in range(len(sizes)):
        for column in range(len(within)):
            means[batch, column] /= sizes[batch]
            within[column] += zeros[batch, column] * means[batch, column] ** 2
    for row in range(len(codes)):
        centres = means[codes[row]]
        for entry in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            place = np.uint64(indices[entry])
            within[place] += (data[entry] - centres[place]) ** 2


def column_moments(matrix: Matrix, batches: Partition) -> Moments:
    if isinstance(matrix, np.ndarray):
        batch_means = batches.means(matrix)
        deviations = batch_means[batches.codes]
        deviations -= matrix
        within = np.einsum("ij,ij->j", deviations, deviations)
    else:
        batch_means, within = np.zeros((len(batches.sizes), matrix.shape[1])), np.zeros(matrix.shape[1])
        _sparse_moments(matrix.data, matrix.indices, matrix.indptr, batches.codes, batches.sizes, batch_means, within)
    means = batches.sizes @ batch_means / batches.sizes.sum()
    # What is left of a constant column is the rounding of its mean.
    within[within <= 1e-24 * (batches.sizes @ batch_means**2)] = 0
    return Moments(batch_means, means, within, within + batches.sizes @ (batch_means - means) ** 2)


def without_batches(matrix: Matrix, batches: Partition, needed_by: str = "Centring within batches") -> np.ndarray:
    """A dense matrix in which every batch has the overall means."""
    dense = to_dense(matrix, needed_by)
    return dense if len(batches.sizes) == 1 else batches.centre(dense) + dense.mean(axis=0)
