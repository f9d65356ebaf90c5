"""Whether groups that were found in one cohort hold together in another."""

from __future__ import annotations

import numpy as np

from gfasr.numerics.neighbors import nearest_neighbors


def in_group_proportions(patterns: np.ndarray, calls: np.ndarray, n_groups: int) -> np.ndarray:
    """The share of each group's samples whose nearest neighbour is in it too (Kapp and Tibshirani 2007).

    A sample that fits no group, with the call -1, counts as a neighbour outside it.
    """
    is_known = patterns.any(axis=1)
    patterns, calls = patterns[is_known], calls[is_known]
    if len(calls) < 2:
        return np.full(n_groups, np.nan)
    agrees = calls[nearest_neighbors(patterns, 1)[0][:, 0]] == calls
    return np.array([agrees[calls == group].mean() if group in calls else np.nan for group in range(n_groups)])


def marking_genes(directions: np.ndarray, most: int) -> np.ndarray:
    """Genes by the group in which they are highest. The groups take turns to name their clearest."""
    in_turn = np.argsort(-directions, axis=1, kind="stable").T.ravel()
    genes = np.array(list(dict.fromkeys(in_turn))[:most])
    return genes[np.argsort(directions[:, genes].argmax(axis=0), kind="stable")]
