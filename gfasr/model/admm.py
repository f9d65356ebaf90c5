"""The paper's ADMM for the Z-step. Its growing penalty can freeze it short of the optimum."""

from __future__ import annotations

import numpy as np

from gfasr.model.z_step import SelfRepresentation
from gfasr.numerics.simplex import project_rows

PENALTY_GROWTH = 1.01
TOLERANCE = 1e-7
MAX_STEPS = 3000


class AdmmRepresentation(SelfRepresentation):
    """A full n × n Z, updated by the paper's iteration."""

    def update(self, embedding: np.ndarray, residual_weights: np.ndarray, alpha: float) -> None:
        weighted = residual_weights[:, None]

        def quadratic(matrix: np.ndarray) -> np.ndarray:
            return (weighted * (matrix @ embedding)) @ embedding.T + alpha * matrix

        linear = (weighted * embedding) @ embedding.T + alpha * self.targets
        rows = twin = self.rows
        multiplier = np.zeros_like(rows)
        penalty = 1.0
        for _ in range(MAX_STEPS):
            previous = rows
            rows = project_rows(twin - (multiplier + quadratic(twin) - 2 * linear) / penalty)
            twin = np.maximum(0, rows + (multiplier - quadratic(rows)) / penalty)
            multiplier += penalty * (rows - twin)
            penalty *= PENALTY_GROWTH
            if max(np.abs(rows - twin).max(), np.abs(rows - previous).max()) < TOLERANCE:
                break
        self.rows = rows
