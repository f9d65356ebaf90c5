"""Structured Optimal Graph Feature Selection (Nie, Zhu and Li, 2016)."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from gfasr.baselines.projection import EPSILON, ProjectionBaseline, smoothed_norms
from gfasr.baselines.spectral import laplacian_eigenvectors
from gfasr.checks import check_count
from gfasr.numerics.eigen import lowest_eigenvectors
from gfasr.numerics.neighbors import nearest_neighbors
from gfasr.numerics.simplex import project_rows

ROUNDS_ON_INPUT_NEIGHBORS = 5
MAX_REWEIGHTINGS = 10
REWEIGHTING_TOLERANCE = 1e-6


class SOGFS(ProjectionBaseline):
    """Learn a row-sparse projection together with a neighbour graph of `n_clusters` connected components.

    `scores_` holds the projection's row norms, and `n_iter_` the number of rounds run.

    Parameters
    ----------
    n_features_to_select
        The number of genes to keep.
    n_clusters
        The number of connected components that the graph is pushed towards.
    n_components
        The projection's dimension. None takes `n_clusters`.
    gamma
        The weight of the row-sparsity penalty.
    n_neighbors
        Neighbours per sample.
    max_iter
        The most rounds of graph learning.
    random_state
        Seeds the eigensolver, which decides the start when genes outnumber samples.

    Examples
    --------
    >>> import gfasr
    >>> X = gfasr.load_dataset("pbmc68k").X[:100]
    >>> gfasr.baselines.SOGFS(20, n_clusters=10, max_iter=2).fit_transform(X).shape
    (100, 20)
    """

    def __init__(
        self,
        n_features_to_select: int = 50,
        *,
        n_clusters: int = 5,
        n_components: int | None = None,
        gamma: float = 1.0,
        n_neighbors: int = 5,
        max_iter: int = 10,
        random_state: int | None = 0,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.n_clusters = n_clusters
        self.n_components = n_components
        self.gamma = gamma
        self.n_neighbors = n_neighbors
        self.max_iter = max_iter
        self.random_state = random_state

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_count("n_neighbors", self.n_neighbors)

    def _project(self, X: np.ndarray, n_components: int, rng: np.random.Generator) -> np.ndarray:
        k = min(self.n_neighbors, len(X) - 2)
        neighbors, weights, alpha = _starting_graph(X, k)
        rank_weight = alpha
        ones = np.ones(len(X))
        laplacian = _laplacian(neighbors, weights)
        projection = _sparse_projection(_factor(X, laplacian), self.gamma, n_components, rng)
        indicators, _ = laplacian_eigenvectors(laplacian, ones, self.n_clusters)
        for round_number in range(1, self.max_iter + 1):
            self.n_iter_ = round_number
            projected = X @ projection
            if round_number > ROUNDS_ON_INPUT_NEIGHBORS:
                neighbors, _ = nearest_neighbors(projected, k)
            costs = _squared_gaps(projected, neighbors) + rank_weight * _squared_gaps(indicators, neighbors)
            laplacian = _laplacian(neighbors, project_rows(-costs / (2 * alpha)))
            projection = _sparse_projection(_factor(X, laplacian), self.gamma, n_components, rng)
            updated, n_pieces = laplacian_eigenvectors(laplacian, ones, self.n_clusters)
            if n_pieces > self.n_clusters:
                rank_weight /= 2
                continue
            indicators = updated
            if n_pieces < self.n_clusters:
                rank_weight *= 2
            elif round_number > 1:
                break
        return projection


def _starting_graph(X: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray, float]:
    """Neighbours, weights that fall to zero at neighbour k + 1, and the α that gives such weights."""
    neighbors, distances = nearest_neighbors(X, k + 1)
    margins = distances[:, k:] ** 2 - distances[:, :k] ** 2
    totals = margins.sum(axis=1, keepdims=True)
    weights = np.divide(margins, totals, out=np.full(margins.shape, 1 / k), where=totals > 0)
    return neighbors[:, :k], weights, max(float(totals.mean()) / 2, EPSILON)


def _squared_gaps(points: np.ndarray, neighbors: np.ndarray) -> np.ndarray:
    return np.column_stack([np.square(points - points[column]).sum(axis=1) for column in neighbors.T])


def _laplacian(neighbors: np.ndarray, weights: np.ndarray) -> sp.csr_array:
    n, k = neighbors.shape
    directed = sp.csr_array((weights.ravel(), (np.arange(n).repeat(k), neighbors.ravel())), shape=(n, n))
    affinity = (directed + directed.T) / 2
    laplacian = (sp.diags_array(affinity.sum(axis=1)) - affinity).tocsr()
    laplacian.eliminate_zeros()
    return laplacian


def _factor(X: np.ndarray, laplacian: sp.csr_array) -> np.ndarray:
    """G with GᵀG = XᵀLX, from a square matrix on the shorter side of X."""
    if len(X) < X.shape[1]:
        return _root(laplacian.toarray()) @ X
    return _root(X.T @ (laplacian @ X))


def _root(matrix: np.ndarray) -> np.ndarray:
    """R with RᵀR = matrix, by Cholesky with pivoting, since the matrix may be singular."""
    triangle, pivots, rank, _ = lapack.dpstrf(matrix)
    triangle[rank:] = 0
    return np.triu(triangle)[:, np.argsort(pivots)]


def _sparse_projection(factor: np.ndarray, gamma: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """An orthonormal W that lowers ‖factor·W‖² + γ‖W‖₂,₁, by reweighting from equal weights."""
    weights = np.ones(factor.shape[1])
    previous = np.inf
    for _ in range(MAX_REWEIGHTINGS):
        projection = lowest_eigenvectors(factor, gamma * weights, count, rng)
        norms = smoothed_norms(projection)
        weights = 0.5 / norms
        objective = np.square(factor @ projection).sum() + gamma * norms.sum()
        if abs(previous - objective) < REWEIGHTING_TOLERANCE:
            break
        previous = objective
    return projection
