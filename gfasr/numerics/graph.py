"""The samples' nearest-neighbour graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from gfasr.numerics.neighbors import nearest_neighbors

# Enough for a kernel width, where the method does not prescribe the exact median.
SAMPLES_FOR_ESTIMATE = 500


@dataclass(frozen=True)
class Graph:
    """G = D^-½ S D^-½, the degrees of S, and the number of pieces the graph falls into."""

    normalized: sp.csr_array
    degrees: np.ndarray
    n_pieces: int


def pairwise_distances(points: np.ndarray) -> np.ndarray:
    """The distances between different rows, each pair once."""
    centred = points - points.mean(axis=0)
    gram = centred @ centred.T
    norms = np.diag(gram)
    squared = (norms[:, None] + norms - 2 * gram)[np.triu(np.ones(gram.shape, dtype=bool), 1)]
    # Rounding leaves identical rows a tiny distance of either sign.
    squared[squared <= 1e-12 * norms.max()] = 0
    return np.sqrt(squared)


def median_distance(points: np.ndarray) -> float:
    """The median distance between samples that differ, or 1 if none do."""
    distances = pairwise_distances(points)
    distances = distances[distances > 0]
    return float(np.median(distances)) if len(distances) else 1.0


def heat_affinity(indices: np.ndarray, distances: np.ndarray, width: float) -> sp.csr_array:
    """S_ij = exp(-distance²/width²) where either sample lists the other as a neighbour."""
    n, k = indices.shape
    # The cap keeps a far outlier's degree above zero.
    weights = np.exp(-np.minimum((distances / width) ** 2, 200))
    directed = sp.csr_array((weights.ravel(), indices.flatten(), np.arange(n + 1) * k), shape=(n, n))
    return directed.maximum(directed.T).tocsr()


def normalized_graph(affinity: sp.csr_array) -> Graph:
    degrees = affinity.sum(axis=1)
    scaling = sp.diags_array(degrees**-0.5)
    n_pieces = connected_components(affinity, directed=False, return_labels=False)
    return Graph((scaling @ affinity @ scaling).tocsr(), degrees, int(n_pieces))


def heat_graph(points: np.ndarray, n_neighbors: int, *, approximate: bool = False) -> Graph:
    """The paper's graph: a heat kernel on the nearest neighbours, as wide as the median distance.

    `approximate` searches in single precision, and takes the median from evenly spaced samples.
    """
    indices, distances = nearest_neighbors(
        points, min(n_neighbors, len(points) - 1), np.float32 if approximate else np.float64
    )
    step = -(-len(points) // SAMPLES_FOR_ESTIMATE) if approximate else 1
    return normalized_graph(heat_affinity(indices, distances, median_distance(points[::step])))
