"""Groups among so few samples that they have no neighbourhoods, and no resample could judge them."""

from __future__ import annotations

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import cdist

from gfasr.discovery.groups import constants as tuned
from gfasr.numerics.moments import indicators

NEGLIGIBLE = 1e-6


def ward_groups(points: np.ndarray, k: int | None) -> np.ndarray:
    """Ward's tree, cut into k groups. Without k, the clearest cut, whose groups are cut again while that is clear."""
    if k is not None:
        tree = linkage(points, "ward")
        n_unlike = 1 + np.sum(tree[:, 2] > NEGLIGIBLE * tree[-1, 2])  # copies stay together
        return cut_tree(tree, min(k, max(n_unlike, 2))).ravel()
    groups = max(_cuts(points), key=lambda cut: mean_silhouette(points, cut))
    waiting = list(range(groups.max() + 1))
    while waiting:
        rows = np.flatnonzero(groups == waiting.pop())
        if (parts := _clear_parts(points[rows])) is not None:
            groups[rows] = groups.max() + 1 + parts
            waiting += np.unique(groups[rows]).tolist()
    return np.unique(groups, return_inverse=True)[1]


def _cuts(points: np.ndarray) -> np.ndarray:
    return cut_tree(linkage(points, "ward"), range(2, max(len(points) // 2, 2) + 1)).T


def _clear_parts(points: np.ndarray) -> np.ndarray | None:
    if len(points) < 2 * tuned.MIN_GROUP_SIZE:
        return None
    cuts = [cut for cut in _cuts(points) if np.bincount(cut).min() >= tuned.MIN_GROUP_SIZE]
    widths = [mean_silhouette(points, cut) for cut in cuts]
    return cuts[np.argmax(widths)] if max(widths, default=0) > tuned.CLEAR_SILHOUETTE else None


def mean_silhouette(points: np.ndarray, groups: np.ndarray) -> float:
    """That of Rousseeuw (1987). It is written out since importing scikit-learn takes longer than the whole search."""
    sizes, own = np.bincount(groups), (groups, np.arange(len(groups)))
    sums = indicators(groups) @ cdist(points, points)
    within = sums[own] / np.maximum(sizes[groups] - 1, 1)
    sums[own] = np.inf
    nearest = (sums / sizes[:, None]).min(axis=0)
    widths = (nearest - within) / np.maximum(np.maximum(nearest, within), np.finfo(float).tiny)
    return float(np.mean(widths * (sizes[groups] > 1)))
