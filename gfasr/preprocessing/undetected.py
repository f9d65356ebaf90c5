"""Values that are missing because a kind of samples lacks the protein, and not by chance."""

from __future__ import annotations

import numpy as np

from gfasr.numerics.neighbors import nearest_neighbors
from gfasr.numerics.pca import leading_axes

# A sample of a triplicate has two neighbours of its kind.
N_NEIGHBORS = 2
LEAST_SAMPLES = 3
LEAST_SHARE_LACKING = 0.9
# In the distances, being measured or not counts like a difference of this many standard deviations.
WEIGHT_OF_ABSENCE = 2.0
SAMPLES_PER_COMPONENT = 4
MOST_COMPONENTS = 5
# Of the measured values. It stands for the limit of detection.
LOW_QUANTILE = 0.01


def find_undetected(logs: np.ndarray, max_missing: float) -> np.ndarray:
    """Mark the NaN of each gene that some alike samples lack, while the others have it.

    A sample is expected to lack a gene if its nearest neighbours do. The gene counts if nearly all of those
    samples lack it, and at most `max_missing` of the rest. No label is used.
    """
    is_missing = np.isnan(logs)
    if len(logs) < 2 * LEAST_SAMPLES:
        return np.zeros_like(is_missing)
    # The components leave out the noise of values that are missing by chance.
    n_components = min(len(logs) // SAMPLES_PER_COMPONENT, MOST_COMPONENTS)
    points = leading_axes(_points(logs, is_missing, max_missing), count=n_components)[1]
    neighbors = nearest_neighbors(points, N_NEIGHBORS)[0]
    is_expected = is_missing[neighbors].all(axis=1)
    is_undetected = is_expected & is_missing
    n_undetected = is_undetected.sum(axis=0)
    n_others = len(logs) - is_expected.sum(axis=0)
    n_unexplained = is_missing.sum(axis=0) - n_undetected
    is_lacked = n_undetected >= np.maximum(LEAST_SAMPLES, LEAST_SHARE_LACKING * is_expected.sum(axis=0))
    is_measured = (n_unexplained <= max_missing * n_others) & (n_others - n_unexplained >= LEAST_SAMPLES)
    return is_undetected & is_lacked & is_measured


def _points(logs: np.ndarray, is_missing: np.ndarray, max_missing: float) -> np.ndarray:
    """The samples by their nearly complete genes, and by which genes they lack."""
    shares = is_missing.mean(axis=0)
    absences = WEIGHT_OF_ABSENCE * is_missing[:, (shares > 0) & (shares < 1)]
    values = logs[:, shares <= min(max_missing, 0.5)]
    if not values.size:
        return absences
    values = np.nan_to_num(values - np.nanmean(values, axis=0))
    values -= np.median(values, axis=1, keepdims=True)
    return np.hstack([values / (np.median(values.std(axis=0)) or 1.0), absences])


def fill_undetected(logs: np.ndarray, is_undetected: np.ndarray, is_measured: np.ndarray) -> None:
    """Put each at the limit of detection, or at the gene's lowest measured value if that is lower."""
    lowest = np.min(logs, axis=0, where=is_measured, initial=np.quantile(logs[is_measured], LOW_QUANTILE))
    np.copyto(logs, lowest, where=is_undetected)
