"""Refusing, before any heavy work, the input that a baseline cannot handle."""

from __future__ import annotations

from gfasr.errors import InputError
from gfasr.numerics.blocks import MAX_DENSE_BYTES

# A decomposition holds the matrix, its vectors and workspace at once.
SQUARE_COPIES = 4


def check_cluster_count(n_clusters: int, n_samples: int) -> None:
    if n_clusters > n_samples:
        raise InputError(f"n_clusters is {n_clusters:,}, but there are only {n_samples:,} samples. Lower it.")


def check_square_memory(method: str, shape: tuple[int, int]) -> None:
    """Refuse a matrix that is large in both directions, since the smaller one gets a dense decomposition."""
    side = min(shape)
    size = SQUARE_COPIES * 8 * side**2
    if size > MAX_DENSE_BYTES:
        raise InputError(
            f"{method} needs dense {side:,} × {side:,} matrices for {shape[0]:,} samples and {shape[1]:,} "
            f"genes, about {size / 1e9:.1f} GB, and the limit is {MAX_DENSE_BYTES / 1e9:.0f} GB. "
            "Use fewer samples or genes, or GFASR's default model."
        )
