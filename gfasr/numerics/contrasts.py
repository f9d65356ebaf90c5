"""How every gene differs between any two sets of groups."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gfasr.numerics.blocks import Matrix, to_dense
from gfasr.numerics.moments import indicators

MOST_RAISED = 200
MOST_SHARE_RAISED = 0.1
LEAST_EFFECT = 0.2
LEAST_T = 3.0


class Contrasts:
    def __init__(self, matrix: Matrix, groups: np.ndarray, n_groups: int) -> None:
        members = indicators(groups)
        members.resize(n_groups, len(groups))
        self.sizes = np.bincount(groups, minlength=n_groups)
        values = matrix.astype(np.float64)
        self.sums, self.squares = to_dense(members @ values), to_dense(members @ (values * values))

    def effects(self, first: Sequence[int], second: Sequence[int]) -> np.ndarray:
        """Cohen's d, positive where a gene is higher in the first. It is 0 if a side has no samples."""
        sides = list(first), list(second)
        sizes = [self.sizes[side].sum() for side in sides]
        if not all(sizes):
            return np.zeros(self.sums.shape[1])
        means = [self.sums[side].sum(axis=0) / size for side, size in zip(sides, sizes, strict=True)]
        squares = self.squares[sides[0] + sides[1]].sum(axis=0)
        scatter = squares - sizes[0] * means[0] ** 2 - sizes[1] * means[1] ** 2
        return (means[0] - means[1]) / np.sqrt(np.maximum(scatter, 1e-12 * squares + 1e-300) / max(sum(sizes) - 2, 1))

    def raised(self, group: int) -> np.ndarray:
        """The genes that are most clearly higher in the group than in the rest, best first."""
        effects = self.effects([group], [other for other in range(len(self.sizes)) if other != group])
        inside, n = self.sizes[group], self.sizes.sum()
        least = max(LEAST_EFFECT, LEAST_T * np.sqrt(n / max(inside * (n - inside), 1)))
        most = min(MOST_RAISED, max(int(MOST_SHARE_RAISED * len(effects)), 10))
        return np.argsort(-effects, kind="stable")[: min(most, int(np.sum(effects >= least)))]
