"""Multi-Cluster Feature Selection (Cai, Zhang and He, 2010)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from gfasr.baselines.affinity import sample_affinity
from gfasr.baselines.base import PerSizeBaseline, check_cluster_count
from gfasr.baselines.lars import lasso_path
from gfasr.baselines.spectral import laplacian_eigenvectors
from gfasr.checks import check_amount, check_count
from gfasr.numerics.blocks import to_dense
from gfasr.numerics.graph import normalized_graph

RIDGE = 1e-3
# A ridge below this share of a gene's squared norm is lost to rounding, and copies of it stall the path.
LEAST_RELATIVE_RIDGE = 1e-12


class MCFS(PerSizeBaseline):
    """Prefer genes that a lasso uses to predict the graph's smoothest eigenvectors.

    `scores_` is a gene's largest absolute coefficient, and 0 for genes that no regression uses.

    Parameters
    ----------
    n_features_to_select
        The number of genes to keep, and of non-zero coefficients in each regression.
    n_clusters
        The number of clusters expected.
    n_eigenvectors
        The number of eigenvectors to predict. None takes `n_clusters`.
    n_neighbors
        Neighbours per sample.
    width
        The heat kernel's σ, as a multiple of the mean distance between samples.

    Examples
    --------
    >>> import gfasr
    >>> X = gfasr.load_dataset("pbmc68k").X[:100]
    >>> gfasr.baselines.MCFS(20, n_clusters=10).fit_transform(X).shape
    (100, 20)
    """

    def __init__(
        self,
        n_features_to_select: int = 50,
        *,
        n_clusters: int = 5,
        n_eigenvectors: int | None = None,
        n_neighbors: int = 5,
        width: float = 1.0,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.n_clusters = n_clusters
        self.n_eigenvectors = n_eigenvectors
        self.n_neighbors = n_neighbors
        self.width = width

    def _check_parameters(self) -> None:
        check_count("n_clusters", self.n_clusters)
        check_count("n_neighbors", self.n_neighbors)
        check_amount("width", self.width)
        if self.n_eigenvectors is not None:
            check_count("n_eigenvectors", self.n_eigenvectors)

    def _score_sizes(self, X: Any, sizes: Sequence[int]) -> list[np.ndarray]:
        check_cluster_count(self.n_clusters, X.shape[0])
        X = to_dense(X, "MCFS")
        count = min(self.n_eigenvectors or self.n_clusters, len(X) - 1)
        genes = np.ascontiguousarray(X.T)
        ridge = max(RIDGE, LEAST_RELATIVE_RIDGE * np.einsum("ij,ij->i", genes, genes).max())
        scores = np.zeros((len(sizes), len(genes)))
        for target in _eigenmap(sample_affinity(X, self.n_neighbors, self.width), count).T:
            coefficients = np.abs(lasso_path(genes, target, ridge, sizes))
            lengths = np.linalg.norm(coefficients, axis=1, keepdims=True)
            scores = np.maximum(scores, coefficients / np.where(lengths > 0, lengths, 1))
        return list(scores)


def _eigenmap(affinity: sp.csr_array, count: int) -> np.ndarray:
    """The lowest solutions of Ly = λDy that are D-orthogonal to the constant one."""
    graph = normalized_graph(affinity)
    root = np.sqrt(graph.degrees)
    laplacian = sp.eye_array(len(root), format="csr") - graph.normalized
    vectors, n_pieces = laplacian_eigenvectors(laplacian, root, count + 1)
    n_null = min(n_pieces, count + 1)
    vectors[:, :n_null] = np.linalg.qr(np.column_stack([root, vectors[:, : n_null - 1]]))[0]
    return vectors[:, 1:] / root[:, None]
