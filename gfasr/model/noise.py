"""What is noise and not signal: the spread that goes with a gene's mean, and a cell's detection rate."""

from __future__ import annotations

import numpy as np

from gfasr.model import constants as tuned
from gfasr.numerics.blocks import Matrix
from gfasr.numerics.moments import Moments
from gfasr.numerics.regression import Regression
from gfasr.numerics.survey import Survey

MIN_GENES_FOR_BRIGHTNESS = 50


def has_dropout(found: Survey) -> bool:
    """Whether zeros stand for genes that went undetected."""
    never_negative = found.column_lowest[found.varies].min(initial=0) == 0
    return bool(never_negative and found.detected.mean() < (1 - tuned.MIN_ZERO_SHARE) * found.varies.sum())


def has_brightness(found: Survey) -> bool:
    """Whether a sample's mean over the genes is technical. With dropout it is no offset, and of few genes no mean."""
    return not has_dropout(found) and len(found.varies) >= MIN_GENES_FOR_BRIGHTNESS


def brightness(matrix: Matrix) -> np.ndarray:
    """Each sample's mean over the genes, as a column."""
    return np.asarray(matrix.mean(axis=1, dtype=np.float64)).reshape(-1, 1)


def noise_scales(moments: Moments) -> np.ndarray:
    """1 / the spread that is usual for genes of the same mean, with a floor for near-silent genes."""
    n_bins = max(1, len(moments.means) // tuned.GENES_PER_BIN)
    # Rounded, so that genes of equal mean fall into the same bins however their sums were ordered.
    means = moments.means.astype(np.float32)
    bins = np.array_split(np.argsort(means, kind="stable"), n_bins)
    trend = np.interp(
        means,
        [np.median(means[genes]) for genes in bins],
        [np.median(moments.within[genes]) for genes in bins],
    )
    return (trend + tuned.NOISE_FLOOR_SHARE * np.median(moments.within)) ** -0.5


def without_detection_rate(scores: np.ndarray, detected: np.ndarray, regression: Regression) -> np.ndarray:
    """Scores that are free of the design, less their regression on log(1 + genes detected)."""
    rate = regression.residuals(np.log1p(detected)[:, None])
    spread = float(np.vdot(rate, rate)) + len(rate) * tuned.EVEN_DEPTH_SPREAD**2
    rate = rate.astype(scores.dtype)
    return scores - rate * (rate.T @ scores / spread)
