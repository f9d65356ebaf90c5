"""Samples that lie alone."""

from __future__ import annotations

import numpy as np

from gfasr.discovery.groups import constants as tuned
from gfasr.numerics.neighbors import nearest_neighbors


def isolation(points: np.ndarray, n_neighbors: int) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's distances to its nearest, and the last as a multiple of what is usual for those and for all.

    Samples that lie together are each other's nearest, so no group of more than `n_neighbors` is isolated.
    """
    neighbors, distances = nearest_neighbors(points, n_neighbors, np.float32)
    reach = distances[:, -1]
    # Copies lie at no distance, which says nothing of how far is far.
    apart = reach > 0.01 * reach.max()
    usual = max(np.median(reach[apart]), np.median(reach)) if apart.any() else 1.0
    return distances, reach / np.maximum(reach[neighbors].min(axis=1), usual)


def find_outliers(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A mask of the samples that are too isolated for a group of the least size, and the isolation of all."""
    if len(points) < 2 * tuned.MIN_GROUP_SIZE:
        return np.zeros(len(points), dtype=bool), np.ones(len(points))
    ratios = isolation(points, tuned.MIN_GROUP_SIZE - 1)[1]
    return ratios > tuned.OUTLIER_RATIO, ratios
