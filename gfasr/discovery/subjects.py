"""Bulk samples that say no more than another of their subject, and groups that are only one subject."""

from __future__ import annotations

import numpy as np

from gfasr.numerics.products import squared_row_norms

# With fewer, nothing would be left to learn from.
LEAST_SUBJECTS = 3
# A group is one subject's if that subject gives it this share of its samples.
OWN_SHARE = 0.75


def find_repeats(points: np.ndarray, subjects: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Mark each sample that lies nearer to an unmarked one of its subject than to any of another subject.

    So a patient's metastases count once, while a tumour and its normal tissue both count. The order is random,
    since a file may list every subject's samples in one order of conditions.
    """
    is_repeat = np.zeros(len(points), dtype=bool)
    norms = squared_row_norms(points)
    for subject in np.flatnonzero(np.bincount(subjects) > 1):
        own = rng.permutation(np.flatnonzero(subjects == subject))
        distances = norms - 2 * points[own] @ points.T  # squared, up to a constant in each row
        to_others = distances[:, subjects != subject].min(axis=1)
        kept: list[int] = []
        for row, to_all, limit in zip(own, distances, to_others, strict=True):
            is_repeat[row] = (to_all[kept] <= limit).any()
            if not is_repeat[row]:
                kept.append(row)
    return is_repeat


def sole_owners(groups: np.ndarray, subjects: np.ndarray) -> dict[int, int]:
    """The groups that are one subject's, each with that subject. A negative code is none."""
    owners = {}
    for group in np.unique(groups):
        own = subjects[groups == group]
        counts = np.bincount(own[own >= 0], minlength=1)
        if counts.max() >= OWN_SHARE * len(own):
            owners[int(group)] = int(counts.argmax())
    return owners
