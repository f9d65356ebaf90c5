"""What every selector here shares: validation, and keeping the top of a ranking."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from gfasr.checks import check_count, check_sample_count, count_selected


def ranks_from_order(order: np.ndarray) -> np.ndarray:
    """Ranks from 1, given positions with the best first."""
    ranks = np.empty(len(order), dtype=np.int64)
    ranks[order] = np.arange(1, len(order) + 1)
    return ranks


class RankedSelector(SelectorMixin, BaseEstimator):
    """A selector that keeps the `n_features_to_select` best of `ranking_`, and never a constant feature."""

    n_features_to_select: int
    ranking_: np.ndarray
    scores_: np.ndarray
    n_features_selected_: int

    def _validated(self, X: Any) -> Any:
        """X as an array or CSR matrix, with the feature names recorded. Values are not checked."""
        check_count("n_features_to_select", self.n_features_to_select)
        X = validate_data(self, X, accept_sparse="csr", dtype="numeric", ensure_all_finite=False)
        check_sample_count(X.shape[0])
        return X

    def _feature_label(self, position: int) -> str:
        names = getattr(self, "feature_names_in_", None)
        return f"column {position}" if names is None else f"gene {names[position]!r}"

    def _store_order(self, order: np.ndarray, n_usable: int) -> None:
        """Record `order`, all positions with the best first, of which the first `n_usable` can be chosen."""
        self.ranking_ = ranks_from_order(order)
        self.n_features_selected_ = count_selected(self.n_features_to_select, n_usable)

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self, "ranking_")
        return self.ranking_ <= self.n_features_selected_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    @abstractmethod
    def fit(self, X: Any, y: object = None, *, batch: Any = None) -> Self:
        """Rank the columns of X, samples × features. `y` is ignored."""
