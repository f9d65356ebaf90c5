"""k-means on a panel, for scoring it against known classes."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfasr.checks import check_choice, check_count
from gfasr.errors import InputError
from gfasr.numerics.blocks import to_dense
from gfasr.numerics.kmeans import run_kmeans


def kmeans_runs(
    points: Any, n_clusters: int, n_runs: int, seed: int, init: str = "random"
) -> tuple[np.ndarray, np.ndarray]:
    """Run Lloyd's k-means from several starts, each until no label changes (at most 300 steps).

    Parameters
    ----------
    points
        Samples × features, dense or sparse.
    n_clusters, n_runs
        The number of clusters, and of independent runs.
    seed
        Fixes the starts. The thread count changes no result.
    init
        "random" starts from samples drawn without replacement, "k-means++" from greedy seeding, as in scikit-learn.

    Returns
    -------
    labels : ndarray of shape (n_runs, n_samples)
        A cluster stays empty only if there are fewer distinct points than clusters.
    inertias : ndarray of shape (n_runs,)
        Each run's sum of squared distances to the cluster means.
    """
    check_count("n_clusters", n_clusters)
    check_count("n_runs", n_runs)
    check_count("seed", seed, 0)
    check_choice("init", init, ("random", "k-means++"))
    points = to_dense(points, "k-means")
    if points.ndim != 2 or not points.size:
        raise InputError(f"k-means needs a matrix of samples × features, not shape {points.shape}.")
    if len(points) < n_clusters:
        raise InputError(f"k-means cannot put {len(points):,} samples in {n_clusters:,} clusters.")
    if not np.isfinite(points).all():
        raise InputError("k-means cannot use NaN or infinite values. Remove or impute them.")
    return run_kmeans(points, n_clusters, n_runs, seed, init)
