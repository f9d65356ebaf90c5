"""Samples that lie alone."""

from __future__ import annotations

import numpy as np

from gfasr.discovery.groups import constants as tuned
from gfasr.numerics.neighbors import nearest_neighbors


def find_outliers(points: np.ndarray) -> np.ndarray:
    """A mask of the samples that are much farther from their two nearest than those, and most others, are.

    Three samples that lie together are each other's nearest, so no group is taken for outliers.
    """
    if len(points) < 2 * tuned.MIN_GROUP_SIZE:
        return np.zeros(len(points), dtype=bool)
    neighbors, distances = nearest_neighbors(points, tuned.MIN_GROUP_SIZE - 1, np.float32)
    reach = distances[:, -1]
    # Copies lie at no distance, which says nothing of how far is far.
    apart = reach > 0.01 * reach.max()
    usual = np.median(reach[apart]) if apart.any() else 0.0
    return reach > tuned.OUTLIER_RATIO * np.maximum(reach[neighbors].min(axis=1), max(usual, np.median(reach)))
