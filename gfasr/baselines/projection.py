"""What SOGFS and UDPFS share: a projection W of standardised genes, made row-sparse by reweighting."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from gfasr.baselines.base import Baseline, check_cluster_count, check_square_memory
from gfasr.checks import check_amount, check_count, generator
from gfasr.numerics.blocks import to_dense

EPSILON = float(np.finfo(np.float64).eps)


def smoothed_norms(projection: np.ndarray) -> np.ndarray:
    """The row norms, kept above zero so that 1 / (2·norm) can weight the next step."""
    return np.sqrt(np.einsum("ij,ij->i", projection, projection) + EPSILON)


class ProjectionBaseline(Baseline):
    """A baseline that scores each gene by the norm of its row in an orthonormal W."""

    n_clusters: int
    n_components: int | None
    gamma: float
    max_iter: int
    random_state: int | None
    n_iter_: int

    def _check_parameters(self) -> None:
        check_count("n_clusters", self.n_clusters)
        check_count("max_iter", self.max_iter)
        check_amount("gamma", self.gamma)
        if self.n_components is not None:
            check_count("n_components", self.n_components)

    def _score(self, X: Any) -> np.ndarray:
        method = type(self).__name__
        check_cluster_count(self.n_clusters, X.shape[0])
        check_square_memory(method, X.shape)
        X = to_dense(X, method)
        X = X - X.mean(axis=0)
        X /= np.linalg.norm(X, axis=0)
        # A square W would give every row the norm 1.
        n_components = min(self.n_components or self.n_clusters, max(X.shape[1] - 1, 1))
        return np.linalg.norm(self._project(X, n_components, generator(self.random_state)), axis=1)

    @abstractmethod
    def _project(self, X: np.ndarray, n_components: int, rng: np.random.Generator) -> np.ndarray:
        """W for centred genes of unit norm."""
