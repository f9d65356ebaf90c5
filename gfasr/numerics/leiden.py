"""Leiden communities on the samples' neighbour graph."""

from __future__ import annotations

import random
from typing import Any

import igraph
import numpy as np
import scipy.sparse as sp

from gfasr.numerics.threads import compiled


def leiden(neighbors: np.ndarray, resolution: float, seed: int) -> np.ndarray:
    """Each point's community, from the list of its neighbours. Mutual neighbours are joined twice."""
    n, k = neighbors.shape
    return _communities(n, np.repeat(np.arange(n), k), neighbors.ravel(), None, resolution, seed, n_iterations=2)


def weighted_leiden(graph: sp.csr_array, resolution: float, seed: int) -> np.ndarray:
    """Each point's community, from a symmetric matrix of weights."""
    edges = sp.triu(graph, 1, format="coo")
    return _communities(graph.shape[0], edges.row, edges.col, edges.data.tolist(), resolution, seed, n_iterations=1)


def shared_neighbor_graph(neighbors: np.ndarray) -> sp.csr_array:
    """Links to the neighbours, weighted by the Jaccard index of the two ends' neighbourhoods. -1 is no neighbour."""
    n, k = neighbors.shape
    own = np.column_stack([np.arange(n), neighbors])
    starts, places = np.nonzero(neighbors >= 0)
    ends = neighbors[starts, places]
    shared = np.zeros(len(starts))
    _count_shared(own, starts, ends, shared, np.full(n + 1, -1))
    graph = sp.csr_array((shared / (2 * (k + 1) - shared), (starts, ends)), shape=(n, n))
    return graph + graph.T


@compiled
def _count_shared(lists: Any, starts: Any, ends: Any, shared: Any, listed_by: Any) -> None:
    for edge in range(len(starts)):
        if edge == 0 or starts[edge] != starts[edge - 1]:
            for point in lists[starts[edge]]:
                listed_by[point] = starts[edge]
        for point in lists[ends[edge]]:
            shared[edge] += point >= 0 and listed_by[point] == starts[edge]


def _communities(
    n: int,
    starts: np.ndarray,
    ends: np.ndarray,
    weights: list[float] | None,
    resolution: float,
    seed: int,
    n_iterations: int,
) -> np.ndarray:
    igraph.set_random_number_generator(random.Random(int(seed)))
    try:
        graph = igraph.Graph(n, zip(starts.tolist(), ends.tolist(), strict=True))
        found = graph.community_leiden("modularity", weights, resolution=resolution, n_iterations=n_iterations)
    finally:
        igraph.set_random_number_generator(random)
    return np.array(found.membership)
