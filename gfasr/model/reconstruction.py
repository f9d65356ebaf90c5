"""The default model: F = ‖X̄ - ZX̄WWᵀ‖₂,₁ + α‖Z - A‖² + λ‖W‖₂,₁, solved in a principal subspace."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfasr.model import constants as tuned
from gfasr.model.loop import Solution, alternate, full_representation
from gfasr.model.settings import Settings
from gfasr.model.z_step import SelfRepresentation
from gfasr.numerics.graph import Graph, heat_graph
from gfasr.numerics.heat_filter import filter_matrix, local_filter, smooth
from gfasr.numerics.products import gram, squared_row_norms, times


@dataclass(frozen=True)
class ReconstructionModel:
    """X̄ = smoothed · axesᵀ and W = axes · projection."""

    smoothed: np.ndarray
    axes: np.ndarray
    n_components: int

    def squared_residuals(self, projection: np.ndarray, unexplained: np.ndarray) -> np.ndarray:
        # Through W's complement, since a difference of squared norms would lose the small residuals.
        discarded = self.smoothed @ np.linalg.qr(projection, mode="complete")[0][:, projection.shape[1] :]
        return squared_row_norms(unexplained @ projection) + squared_row_norms(discarded)

    def solve_projection(
        self, unexplained: np.ndarray, residual_weights: np.ndarray, gene_penalties: np.ndarray
    ) -> np.ndarray:
        gain = gram(self.smoothed, residual_weights) - gram(unexplained, residual_weights)
        return self.leading(gain - gram(self.axes, gene_penalties))

    def in_gene_space(self, projection: np.ndarray) -> np.ndarray:
        return times(self.axes, projection)

    def leading(self, symmetric: np.ndarray) -> np.ndarray:
        return np.linalg.eigh(symmetric)[1][:, ::-1][:, : self.n_components]


def _starting_representation(graph: Graph, settings: Settings) -> SelfRepresentation:
    if len(graph.degrees) > tuned.NEIGHBORHOOD and settings.z_solver != "admm":
        columns, weights = local_filter(graph, settings.eta, tuned.NEIGHBORHOOD)
        return SelfRepresentation(weights, weights, columns)
    heat = filter_matrix(graph, settings.eta)
    heat /= heat.sum(axis=1, keepdims=True)
    return full_representation(heat, heat, settings)


def solve_reconstruction(scores: np.ndarray, axes: np.ndarray, settings: Settings) -> Solution:
    """Fit the model to the matrix scores · axesᵀ, where `axes` has orthonormal columns."""
    graph = heat_graph(scores, settings.n_neighbors, approximate=True)
    smoothed = smooth(graph, scores, settings.eta)
    # Rows of unit mean square length leave α and λ without a unit.
    smoothed /= np.sqrt(squared_row_norms(smoothed).mean()) or 1.0
    model = ReconstructionModel(smoothed, axes, settings.n_components)
    start = model.leading(smoothed.T @ smoothed)
    return alternate(model, start, _starting_representation(graph, settings), settings, graph.n_pieces)
