"""Leiden communities on the samples' neighbour graph."""

from __future__ import annotations

import random

import igraph
import numpy as np


def leiden(neighbors: np.ndarray, resolution: float, seed: int) -> np.ndarray:
    """Each point's community, from the list of its neighbours."""
    n, k = neighbors.shape
    edges = zip(np.repeat(np.arange(n), k).tolist(), neighbors.ravel().tolist(), strict=True)
    igraph.set_random_number_generator(random.Random(seed))
    try:
        # Mutual neighbours are joined twice, and so count double.
        found = igraph.Graph(n, edges).community_leiden("modularity", resolution=resolution, n_iterations=2)
    finally:
        igraph.set_random_number_generator(random)
    return np.array(found.membership)
