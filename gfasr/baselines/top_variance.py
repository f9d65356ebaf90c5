"""The control that ranks genes by variance."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfasr.baselines.base import Baseline
from gfasr.numerics.regression import Regression


class TopVariance(Baseline):
    """Keep the genes of largest variance, which is their `scores_`.

    Parameters
    ----------
    n_features_to_select
        The number of genes to keep.

    Examples
    --------
    >>> import gfasr
    >>> X = gfasr.load_dataset("pbmc68k").X[:100]
    >>> gfasr.baselines.TopVariance(20).fit_transform(X).shape
    (100, 20)
    """

    def __init__(self, n_features_to_select: int = 50) -> None:
        self.n_features_to_select = n_features_to_select

    def _score(self, X: Any) -> np.ndarray:
        return self._score_within(X, Regression.on_mean(X.shape[0]))

    def _score_within(self, X: Any, regression: Regression) -> np.ndarray:
        return regression.moments(X).within / X.shape[0]
