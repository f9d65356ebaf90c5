"""How many genes are enough."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfasr.caps import MOST_SAMPLES
from gfasr.discovery.neighborhoods import Reference
from gfasr.model.fit import Fit
from gfasr.numerics.blocks import uniform_rows

SIZES = (10, 15, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000, 2000)
# A panel may keep this share less than the best one does. Where the best loses next to nothing that would be
# far too much, so neither may it lose over this share more than the best one loses.
SHARE_LESS_KEPT = 0.03
SHARE_MORE_LOST = 0.5
# But this share of what one direction of the samples holds never matters, or chance would set the size.
SHARE_OF_A_DIRECTION = 0.04
# Where genes go undetected, smaller panels can keep the layout and still lose the finer types.
LEAST_WITH_DROPOUT = 100


@dataclass(frozen=True)
class SizeCurve:
    sizes: np.ndarray
    kept: np.ndarray
    needed: float  # the value of `kept` that counts as about as good as the best
    chosen: int


def _usual_share(positions: np.ndarray) -> float:
    """Of the variance, in one principal direction. It is 1 / d for d directions of equal strength."""
    scatter = positions.T @ positions
    return float(np.square(scatter).sum() / (np.trace(scatter) ** 2 or 1))


def choose_panel_size(fit: Fit, least: int, seed: int) -> SizeCurve:
    """The smallest panel that keeps about what the best one keeps, give or take a standard error."""
    rows = np.flatnonzero(uniform_rows(len(fit.fitted_rows), MOST_SAMPLES["neighborhoods"], seed))
    reference = Reference(fit.fitted_matrix[rows], fit.fitted_design.of_rows(rows).regression)
    least = max(least, LEAST_WITH_DROPOUT if reference.has_dropout else 0)
    sizes = np.unique(np.clip(SIZES, least, fit.n_usable))
    by_sample = np.array([reference.kept_by_genes(fit.order[:size]) for size in sizes])
    kept = by_sample.mean(axis=1)
    best = int(kept.argmax())
    standard_error = by_sample[best].std() / np.sqrt(len(rows))
    negligible = SHARE_OF_A_DIRECTION * _usual_share(reference.positions)
    slack = min(SHARE_LESS_KEPT * abs(kept[best]), max(SHARE_MORE_LOST * (1 - kept[best]), negligible))
    needed = float(kept[best] - slack - standard_error)
    return SizeCurve(sizes, kept, needed, int(sizes[np.argmax(kept >= needed)]))
