"""The heat-kernel graph in the form that the baselines' papers use."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from gfasr.numerics.graph import heat_affinity, pairwise_distances
from gfasr.numerics.neighbors import nearest_neighbors

MAX_SAMPLES_FOR_MEAN = 1000


def neighbors_of(points: np.ndarray, n_neighbors: int) -> tuple[np.ndarray, np.ndarray]:
    """Nearest neighbours and their distances, fewer than asked for if the samples are too few."""
    return nearest_neighbors(points, min(n_neighbors, len(points) - 1))


def gaussian_affinity(indices: np.ndarray, distances: np.ndarray, sigma: float) -> sp.csr_array:
    """exp(-distance²/2σ²) between neighbours. σ is 0 only among duplicates, which get weight 1."""
    return heat_affinity(indices, distances, np.sqrt(2) * sigma or 1.0)


def mean_distance(points: np.ndarray) -> float:
    """The mean of the whole distance matrix, its zero diagonal included, over evenly spaced samples."""
    some = points[:: -(-len(points) // MAX_SAMPLES_FOR_MEAN)]
    return float(2 * pairwise_distances(some).sum() / len(some) ** 2)


def sample_affinity(points: np.ndarray, n_neighbors: int, width: float = 1.0) -> sp.csr_array:
    """The neighbour graph with σ = `width` times the mean distance between samples."""
    return gaussian_affinity(*neighbors_of(points, n_neighbors), width * mean_distance(points))
