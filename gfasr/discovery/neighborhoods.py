"""How well a panel of genes keeps the samples' neighbourhoods, judged without labels."""

from __future__ import annotations

import numpy as np

from gfasr.model.noise import has_dropout, without_detection_rate
from gfasr.numerics.blocks import Matrix, RowBlocks
from gfasr.numerics.graph import heat_graph
from gfasr.numerics.heat_filter import smooth
from gfasr.numerics.moments import Partition
from gfasr.numerics.neighbors import neighbor_lists
from gfasr.numerics.pca import leading_axes, leading_scores
from gfasr.numerics.products import squared_row_norms
from gfasr.numerics.regression import Regression
from gfasr.numerics.survey import survey

N_NEIGHBORS = 10
# Light smoothing takes out each sample's own noise, which only the full set of genes could repeat.
REFERENCE_NEIGHBORS = 5
REFERENCE_ETA = 2.0
MIN_COMPONENTS_WITH_NOISE = 10


def _above_noise(scores: np.ndarray) -> np.ndarray:
    """Shrink each component by the share of its variance that the median component, taken for noise, has."""
    if scores.shape[1] < MIN_COMPONENTS_WITH_NOISE:
        return scores
    variances, rotation = np.linalg.eigh(scores.T @ scores)
    strong = variances > np.median(variances) * (1 + 1e-9)
    return scores @ rotation[:, strong] * (1 - np.median(variances) / variances[strong]) if strong.any() else scores


class Reference:
    """Where the samples lie when all genes count. No method's choice of genes enters it."""

    def __init__(self, matrix: Matrix, regression: Regression) -> None:
        self._matrix = matrix
        self._regression = regression
        scores = leading_axes(matrix, regression)[1]
        found = survey(RowBlocks(matrix))
        self.has_dropout = has_dropout(found)
        if self.has_dropout:
            scores = without_detection_rate(scores, found.detected, regression)
        scores = _above_noise(scores)
        positions = smooth(heat_graph(scores, REFERENCE_NEIGHBORS, approximate=True), scores, REFERENCE_ETA)
        positions -= positions.mean(axis=0)
        self.positions = positions / (np.sqrt(squared_row_norms(positions).mean()) or 1.0)

    def kept_by_neighbors(self, neighbors: np.ndarray) -> np.ndarray:
        """For each sample, 1 - its squared distance here to the mean of its `neighbors` in a panel.

        The mean over samples is an R²: 1 if the neighbours lie where the sample does, about 0 for random ones.
        """
        return 1 - squared_row_norms(self.positions - self.positions[neighbors[:, :N_NEIGHBORS]].mean(axis=1))

    def kept_by_genes(self, genes: np.ndarray) -> np.ndarray:
        points = leading_scores(self._matrix, genes, self._regression)
        return self.kept_by_neighbors(neighbor_lists(points, N_NEIGHBORS))

    def separation(self, clusters: np.ndarray) -> float:
        """The share of the positions' variance that lies between the clusters."""
        return float(1 - squared_row_norms(Partition(clusters).centre(self.positions)).mean())
