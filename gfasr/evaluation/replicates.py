"""What can be said of a design without a test: whether replicates lie together, and which columns equal the groups."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations
from math import exp, lgamma

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from gfasr.evaluation.association import is_constant_within


def strays(points: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, int, float]:
    """The samples whose nearest neighbour is of another level, the number judged, and how many chance would spare.

    A sample that is alone in its level is not judged.
    """
    distances = cdist(points, points)
    np.fill_diagonal(distances, np.inf)
    n_others = np.bincount(levels)[levels] - 1
    is_stray = (levels[distances.argmin(axis=1)] != levels) & (n_others > 0)
    return np.flatnonzero(is_stray), int(np.sum(n_others > 0)), float(n_others.sum() / (len(levels) - 1))


def equal_columns(groups: np.ndarray, columns: Mapping[str, pd.Series]) -> Iterator[tuple[str, ...]]:
    """The columns whose levels are the groups, or else the pairs whose combinations are.

    `columns` are as `usable` gives them. One that lacks a value equals nothing.
    """
    n_groups = len(np.unique(groups))
    coarser = {
        name: values.cat.codes.to_numpy()
        for name, values in columns.items()
        if values.dtype == "category"
        and len(values) == len(groups)
        and is_constant_within(values.cat.codes.to_numpy(), groups)
    }
    firsts = np.unique(groups, return_index=True)[1]
    for count in (1, 2):
        found = [
            names
            for names in combinations(coarser, count)
            if len(set(zip(*(coarser[name][firsts] for name in names), strict=True))) == n_groups
        ]
        if found:
            yield from found
            return


def chance_of_equality(groups: np.ndarray) -> float:
    """That a column with the groups' sizes equals them, if it is shuffled."""
    sizes = np.unique(groups, return_counts=True)[1].tolist()
    exchangeable = [*sizes, *Counter(sizes).values()]
    return exp(sum(lgamma(count + 1) for count in exchangeable) - lgamma(len(groups) + 1))
