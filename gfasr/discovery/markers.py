"""The group in which each gene is highest."""

from __future__ import annotations

import numpy as np

from gfasr.numerics.blocks import Matrix
from gfasr.numerics.moments import Partition, column_moments

MAX_SAMPLES = 15_000


def highest_groups(matrix: Matrix, group_codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each column's highest group, its lead over the other samples, and Cohen's d. -1 and NaN if it is constant."""
    groups, n = Partition(group_codes), len(group_codes)
    moments = column_moments(matrix, groups)
    highest = moments.batch_means.argmax(axis=0)
    inside = groups.sizes[highest]
    varies = moments.total > 1e-20 * n * moments.means**2
    difference = np.where(varies, (moments.batch_means.max(axis=0) - moments.means) * n / (n - inside), np.nan)
    pooled = (moments.total - difference**2 * inside * (n - inside) / n) / max(n - 2, 1)
    with np.errstate(divide="ignore", invalid="ignore"):  # a gene without noise has an infinite effect
        return np.where(varies, highest, -1), difference, difference / np.sqrt(np.maximum(pooled, 0))
