"""The number of groups that survives resampling, and how firmly each sample belongs to its group."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from gfasr.discovery.excerpt import Excerpt
from gfasr.numerics.blocks import RowBlocks, standard_form
from gfasr.numerics.kmeans import run_kmeans
from gfasr.numerics.moments import Batches
from gfasr.numerics.pca import leading_axes
from gfasr.numerics.products import times
from gfasr.numerics.threads import map_threads
from gfasr.progress import tracked

MAX_SAMPLES = 5000
MAX_GROUPS = 15
MIN_SAMPLES_PER_GROUP = 4
N_RESAMPLES = 20
STARTS_PER_RESAMPLE = 5
STARTS = 30
# The usual bound for a highly stable cluster, on the mean Jaccard index of Hennig (2007).
STABLE = 0.85


@dataclass(frozen=True)
class Grouping:
    """k-means centres, largest group first, and their counterparts in each resample."""

    centres: np.ndarray
    resampled_centres: list[np.ndarray]
    stabilities: np.ndarray  # each group's mean Jaccard index with its counterparts

    def assign(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's group, and the share of resamples that put it there too."""
        groups = nearest_centre(points, self.centres)
        votes = sum(nearest_centre(points, centres) == groups for centres in self.resampled_centres)
        return groups, np.asarray(votes) / len(self.resampled_centres)


def nearest_centre(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return np.argmin(np.square(centres).sum(axis=1) - 2 * points @ centres.T, axis=1)


def _best_centres(points: np.ndarray, k: int, n_starts: int, seed: int) -> np.ndarray:
    labels, inertias = run_kmeans(points, k, n_starts, seed)
    groups = Batches(labels[inertias.argmin()])
    centres = groups.means(points)[np.argsort(-groups.sizes, kind="stable")]
    # With too few distinct points some groups are empty. A repeated centre attracts no point.
    return centres[np.minimum(np.arange(k), len(centres) - 1)]


def resampled_grouping(points: np.ndarray, k: int, seed: int) -> Grouping:
    """Cluster the points, and again on bootstrap samples of them."""
    n = len(points)
    centres = _best_centres(points, k, STARTS, seed)
    groups = nearest_centre(points, centres)

    def resample(number: int) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng([seed, number])
        other = _best_centres(points[rng.integers(n, size=n)], k, STARTS_PER_RESAMPLE, int(rng.integers(2**31)))
        shared = np.bincount(groups * k + nearest_centre(points, other), minlength=k * k).reshape(k, k)
        jaccard = shared / np.maximum(shared.sum(axis=0) + shared.sum(axis=1)[:, None] - shared, 1)
        own, matched = linear_sum_assignment(-jaccard)
        return other[matched], jaccard[own, matched]

    others, jaccards = zip(*map_threads(resample, range(N_RESAMPLES)), strict=True)
    return Grouping(centres, list(others), np.mean(jaccards, axis=0))


def find_groups(points: np.ndarray, k: int | None, seed: int) -> tuple[Grouping, dict[int, float]]:
    """The grouping, and the stability of the weakest group at each number tried.

    Without `k`, the number is the largest at which every group is stable, or else the one that comes closest.
    """
    counts = [k] if k else range(2, max(2, min(MAX_GROUPS, len(points) // MIN_SAMPLES_PER_GROUP)) + 1)
    groupings = {count: resampled_grouping(points, count, seed) for count in tracked(counts, "Numbers of groups")}
    weakest = {count: float(grouping.stabilities.min()) for count, grouping in groupings.items()}
    stable = [count for count, stability in weakest.items() if stability >= STABLE]
    return groupings[max(stable) if stable else max(weakest, key=weakest.__getitem__)], weakest


def panel_space(data: Excerpt, panel: RowBlocks, batch_codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The principal axes of the selected genes, each batch's mean on them, and every sample less its batch's."""
    axes = leading_axes(standard_form(data.matrix, np.sort(data.panel)), Batches(data.batch_codes))[0]
    projected, batches = panel.joined("Projecting", partial(times, thin=axes)), Batches(batch_codes)
    return axes, batches.means(projected), batches.centre(projected)
