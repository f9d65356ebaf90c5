"""Feature selection by multi-Subspace Randomization and Collaboration (Huang, Cai and Wang, 2019)."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfasr.baselines.affinity import gaussian_affinity, neighbors_of
from gfasr.baselines.base import Baseline
from gfasr.baselines.laplacian_score import smoothness
from gfasr.checks import check_count, generator
from gfasr.numerics.blocks import to_dense


class SRCFS(Baseline):
    """Average each gene's Laplacian Score over graphs built on random blocks of genes.

    `scores_` is the mean of 1 - gᵀLg / gᵀDg over the shuffles.

    Parameters
    ----------
    n_features_to_select
        The number of genes to keep.
    n_blocks
        The number of blocks that each shuffle of the genes is cut into.
    n_shuffles
        The number of shuffles.
    n_neighbors
        Neighbours per sample.
    random_state
        Fixes the shuffles.

    Examples
    --------
    >>> import gfasr
    >>> X = gfasr.load_dataset("pbmc68k").X[:100]
    >>> gfasr.baselines.SRCFS(20).fit_transform(X).shape
    (100, 20)
    """

    def __init__(
        self,
        n_features_to_select: int = 50,
        *,
        n_blocks: int = 20,
        n_shuffles: int = 10,
        n_neighbors: int = 5,
        random_state: int | None = 0,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.n_blocks = n_blocks
        self.n_shuffles = n_shuffles
        self.n_neighbors = n_neighbors
        self.random_state = random_state

    def _check_parameters(self) -> None:
        for name in ("n_blocks", "n_shuffles", "n_neighbors"):
            check_count(name, getattr(self, name))

    def _score(self, X: Any) -> np.ndarray:
        X = to_dense(X, "SRCFS")
        rng = generator(self.random_state)
        d = X.shape[1]
        block_size = -(-d // self.n_blocks)
        totals = np.zeros(d)
        for _ in range(self.n_shuffles):
            for genes in np.split(rng.permutation(d), range(block_size, d, block_size)):
                block = X.take(genes, axis=1)
                neighbors, distances = neighbors_of(block, self.n_neighbors)
                totals[genes] += smoothness(block, gaussian_affinity(neighbors, distances, distances.mean()))
        return totals / self.n_shuffles
