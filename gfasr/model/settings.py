"""The solver's settings."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """See `gfasr.GFASR` for what each one means."""

    model: str
    n_components: int
    n_neighbors: int
    eta: float
    alpha: float
    lam: float
    ranking: str
    tol: float
    max_iter: int
    z_solver: str
    noise_scaling: bool
    coverage_power: float
    coverage_ridge: float
    max_samples: int | None


RANKINGS = ("coverage", "row_norm")
Z_SOLVERS = ("exact", "admm", "fixed")
