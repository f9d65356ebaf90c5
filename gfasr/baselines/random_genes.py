"""The control that ranks genes at random."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfasr.baselines.base import Baseline
from gfasr.checks import generator


class RandomGenes(Baseline):
    """Keep a uniform draw from the genes that are not constant.

    Parameters
    ----------
    n_features_to_select
        The number of genes to keep.
    random_state
        Fixes the draw.

    Examples
    --------
    >>> import gfasr
    >>> X = gfasr.load_dataset("pbmc68k").X[:100]
    >>> gfasr.baselines.RandomGenes(20).fit_transform(X).shape
    (100, 20)
    """

    def __init__(self, n_features_to_select: int = 50, *, random_state: int | None = 0) -> None:
        self.n_features_to_select = n_features_to_select
        self.random_state = random_state

    def _score(self, X: Any) -> np.ndarray:
        return generator(self.random_state).random(X.shape[1])

    def _score_within(self, X: Any, regression: object) -> np.ndarray:
        return self._score(X)
