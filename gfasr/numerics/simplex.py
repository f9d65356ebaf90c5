"""Euclidean projection onto the probability simplex."""

from __future__ import annotations

import numpy as np


def project_rows(values: np.ndarray) -> np.ndarray:
    """The nearest matrix whose rows are non-negative and sum to 1."""
    # A shift changes nothing in exact arithmetic, and keeps the 1 from vanishing beside huge values.
    values = values - values.max(axis=1, keepdims=True)
    descending = -np.sort(-values, axis=1)
    levels = (np.cumsum(descending, axis=1) - 1) / np.arange(1, values.shape[1] + 1)
    return np.maximum(values - levels.max(axis=1, keepdims=True), 0)
