"""Leiden communities on the samples' neighbour graph."""

from __future__ import annotations

import random

import igraph
import numpy as np

from gfasr.numerics.neighbors import nearest_neighbors

N_NEIGHBORS = 15


def leiden(points: np.ndarray, resolution: float, seed: int) -> np.ndarray:
    """Each point's community. Small data get fewer neighbours, or no small group could stand apart."""
    n = len(points)
    k = min(N_NEIGHBORS, max(3, n // 10), n - 1)
    edges = zip(np.repeat(np.arange(n), k).tolist(), nearest_neighbors(points, k)[0].ravel().tolist(), strict=True)
    igraph.set_random_number_generator(random.Random(seed))
    try:
        # Mutual neighbours are joined twice, and so count double.
        found = igraph.Graph(n, edges).community_leiden("modularity", resolution=resolution, n_iterations=2)
    finally:
        igraph.set_random_number_generator(random)
    return np.array(found.membership)
