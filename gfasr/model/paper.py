"""The paper's model: F = ‖X̄W - ZX̄W‖₂,₁ + α‖Z - A‖² + λ‖W‖₂,₁."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfasr.model.loop import Solution, alternate, full_representation
from gfasr.model.settings import Settings
from gfasr.numerics.eigen import lowest_eigenvectors
from gfasr.numerics.graph import heat_graph
from gfasr.numerics.heat_filter import filter_matrix
from gfasr.numerics.products import squared_row_norms
from gfasr.numerics.simplex import project_rows


@dataclass(frozen=True)
class PaperModel:
    smoothed: np.ndarray
    n_components: int
    rng: np.random.Generator

    def squared_residuals(self, projection: np.ndarray, unexplained: np.ndarray) -> np.ndarray:
        return squared_row_norms(unexplained @ projection)

    def solve_projection(
        self, unexplained: np.ndarray, residual_weights: np.ndarray, gene_penalties: np.ndarray
    ) -> np.ndarray:
        factor = np.sqrt(residual_weights)[:, None] * unexplained
        return lowest_eigenvectors(factor, gene_penalties, self.n_components, self.rng)

    def in_gene_space(self, projection: np.ndarray) -> np.ndarray:
        return projection


def random_start(n: int, d: int, n_components: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A random W and Z that meet the constraints."""
    projection = np.linalg.qr(rng.standard_normal((d, n_components)))[0]
    rows = rng.random((n, n))
    return projection, rows / rows.sum(axis=1, keepdims=True)


def solve_paper(matrix: np.ndarray, settings: Settings, rng: np.random.Generator) -> Solution:
    n, d = matrix.shape
    n_components = min(settings.n_components, d)
    projection, start = random_start(n, d, n_components, rng)
    graph = heat_graph(matrix, settings.n_neighbors)
    heat = filter_matrix(graph, settings.eta)
    if settings.z_solver == "fixed":
        start = project_rows(heat)
    model = PaperModel(heat @ matrix, n_components, rng)
    return alternate(model, projection, full_representation(heat, start, settings), settings, graph.n_pieces)
