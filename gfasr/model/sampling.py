"""A sample of the rows of a large matrix that keeps rare types."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from gfasr.numerics.blocks import Matrix, RowBlocks, stack
from gfasr.numerics.survey import Survey
from gfasr.numerics.threads import compiled


@compiled
def _sparse_shares(data: Any, indices: Any, indptr: Any, weights: Any, shares: Any) -> None:
    for row in range(len(shares)):
        total = 0.0
        for entry in range(indptr[row], indptr[row + 1]):
            total += np.float64(data[entry]) ** 2 * weights[np.uint64(indices[entry])]
        shares[row] = total


def _candidates(weights: np.ndarray, cutoff: float, block: Matrix, draws: np.ndarray) -> tuple[np.ndarray, Matrix]:
    if isinstance(block, np.ndarray):
        shares = np.square(block, dtype=np.float64) @ weights
    else:
        shares = np.empty(block.shape[0])
        _sparse_shares(block.data, block.indices, block.indptr, weights, shares)
    keys = draws / np.maximum(1, shares)
    return keys, block[np.flatnonzero(keys <= cutoff)]


def sample_rows(
    source: RowBlocks, found: Survey, eligible: np.ndarray, size: int, rng: np.random.Generator
) -> tuple[np.ndarray, Matrix]:
    """Draw `size` of the eligible rows in one pass. Returns their positions, ascending, and their values.

    A few cells hold nearly all the expression of a rare type's markers, so each of them holds a large
    share of those genes' sums of squares. Cells above the mean share are drawn in proportion to theirs.
    The draw depends on the values and the seed, and not on how the rows are stored or cut into blocks.
    """
    n = source.shape[0]
    draws = np.where(eligible, rng.random(n), np.inf)
    # Favour only lowers a key, so no row above the uniform draw's cutoff can be among the lowest keys.
    cutoff = float(np.partition(draws, size - 1)[size - 1])
    weights = np.zeros(source.shape[1])
    usable = found.varies & (found.column_squares > 0)
    weights[usable] = n / usable.sum() / found.column_squares[usable]
    block_keys, blocks = zip(*source.map("Sampling", partial(_candidates, weights, cutoff), draws), strict=True)
    keys = np.concatenate(block_keys)
    positions = np.flatnonzero(keys <= cutoff)
    best = np.sort(np.argsort(keys[positions], kind="stable")[:size])
    return positions[best], stack(blocks, len(positions))[best]
