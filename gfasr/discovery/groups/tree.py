"""The tree of the groups. Those that no gap parts join first, so one of its levels is the distinct families."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import cdist

from gfasr.discovery.groups import constants as tuned
from gfasr.discovery.groups.gaps import Explains, Gap, gap_between
from gfasr.discovery.groups.space import Space

# A group is tested against this many of the nearest. It could shade into a farther one only by way of them.
N_NEAREST = 5

Branch = tuple[int, ...]  # groups


@dataclass(frozen=True)
class Split:
    left: Branch
    right: Branch
    gap: Gap  # between the two families that the split parts least clearly
    distinct: bool


def grow_tree(space: Space, groups: np.ndarray, is_spurious: Explains) -> list[Split]:
    """The splits from the root down. The first k - 1 of them make k branches."""

    @cache
    def rows(branch: Branch) -> np.ndarray:
        return np.flatnonzero(np.isin(groups, branch))

    @cache
    def centre(branch: Branch) -> np.ndarray:
        return space.points[rows(branch)].mean(axis=0)

    @cache
    def gap(left: Branch, right: Branch) -> Gap:
        found = gap_between(space, rows(left), rows(right))
        is_claimed = found.is_real(tuned.GAP_P) or found.is_borderline
        return replace(found, p=1.0) if is_claimed and is_spurious(rows(left), rows(right)) else found

    branches: list[Branch] = [(group,) for group in range(groups.max() + 1)]
    splits: list[Split] = []

    def join(left: Branch, right: Branch, found: Gap, distinct: bool) -> None:
        branches[:] = sorted({*branches, tuple(sorted(left + right))} - {left, right})
        splits.insert(0, Split(left, right, found, distinct))

    while True:
        near = [(branches[a], branches[b]) for a, b in near_pairs(np.array([centre(x) for x in branches]), N_NEAREST)]
        if not (gapless := [pair for pair in near if not gap(*pair).is_real(tuned.GAP_P)]):
            break
        pair = min(
            gapless, key=lambda pair: (gap(*pair).separation, np.square(centre(pair[0]) - centre(pair[1])).sum())
        )
        join(*pair, gap(*pair), False)

    families = list(branches)
    for left, right in _average_linkage(families, np.array([centre(family) for family in families])):
        across = [(a, b) for a, b in near if {a[0], b[0]} & set(left) and {a[0], b[0]} & set(right)]
        if not across:
            pairs = [(a, b) for a in families for b in families if a[0] in left and b[0] in right]
            across = [min(pairs, key=lambda pair: np.square(centre(pair[0]) - centre(pair[1])).sum())]
        join(left, right, max((gap(*pair) for pair in across), key=lambda found: found.p), True)
    return splits


def near_pairs(centres: np.ndarray, count: int) -> list[tuple[int, int]]:
    distances = cdist(centres, centres)
    np.fill_diagonal(distances, -1)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, 1 : count + 1].tolist()
    return sorted({(min(own, other), max(own, other)) for own, others in enumerate(nearest) for other in others})


def _average_linkage(leaves: list[Branch], centres: np.ndarray) -> list[tuple[Branch, Branch]]:
    nodes, joins = list(leaves), []
    for first, second in linkage(centres, "average")[:, :2].astype(int) if len(leaves) > 1 else []:
        joins.append((min(nodes[first], nodes[second]), max(nodes[first], nodes[second])))
        nodes.append(tuple(sorted(nodes[first] + nodes[second])))
    return joins


def cut(sides: list[Branch], sizes: np.ndarray) -> np.ndarray:
    """Each group's branch, largest first, after the splits that set these `sides` apart."""
    branches = np.zeros(len(sizes), dtype=np.int64)
    for number, side in enumerate(sides, 1):
        branches[list(side)] = number
    return by_size(branches, sizes)


def by_size(labels: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The labels, numbered again from 0 for the commonest. Ties go to the one that comes first."""
    _, firsts, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.lexsort((firsts, -np.bincount(codes, weights))))[codes]
