"""The graph filter A = exp(-ηL), as a series in the sparse graph G = I - L."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.special import gammaln, xlogy

from gfasr.numerics.graph import Graph
from gfasr.numerics.products import times
from gfasr.numerics.threads import compiled, map_threads, spans
from gfasr.numerics.vector_kernels import PANEL_WIDTH

SERIES_TOLERANCE = 1e-13


def series_weights(eta: float, tolerance: float = SERIES_TOLERANCE) -> np.ndarray:
    """e^-η η^t / t! for t = 0, 1, ..., until the weights left out sum to less than `tolerance`."""
    steps = np.arange(int(eta + 10 * np.sqrt(eta) + 30))
    weights = np.exp(xlogy(steps, eta) - eta - gammaln(steps + 1))
    return weights[np.cumsum(weights[::-1])[::-1] >= tolerance]


def apply_filter(graph: Graph, signals: np.ndarray, eta: float) -> np.ndarray:
    """A · signals, without forming A."""
    weights = series_weights(eta)
    filtered = np.empty(signals.shape)

    def filter_columns(columns: slice) -> None:
        part = np.ascontiguousarray(signals[:, columns], dtype=np.float64)
        total = weights[-1] * part
        for weight in weights[-2::-1]:
            total = times(graph.normalized, total)
            total += weight * part
        filtered[:, columns] = total

    map_threads(filter_columns, spans(signals.shape[1], PANEL_WIDTH))
    return filtered


def smooth(graph: Graph, signals: np.ndarray, eta: float) -> np.ndarray:
    """The filter with its rows scaled to sum 1: each sample becomes a mean of those around it."""
    filtered = apply_filter(graph, np.column_stack([signals, np.ones(len(signals))]), eta)
    return filtered[:, :-1] / filtered[:, -1:]


def filter_matrix(graph: Graph, eta: float) -> np.ndarray:
    return apply_filter(graph, np.eye(len(graph.degrees)), eta)


@compiled
def _heaviest_of_square(indptr: Any, indices: Any, data: Any, first_row: int, columns: Any, weights: Any) -> None:
    """Rows of M², for a non-negative CSR matrix M, cut to their heaviest entries."""
    sums = np.zeros(len(indptr) - 1)
    touched = np.empty(len(indptr), dtype=np.int64)
    last = columns.shape[1] - 1
    for row in range(columns.shape[0]):
        n_touched = 0
        for step in range(indptr[first_row + row], indptr[first_row + row + 1]):
            via = indices[step]
            for entry in range(indptr[via], indptr[via + 1]):
                weight = data[step] * data[entry]
                touched[n_touched] = indices[entry]
                n_touched += (sums[indices[entry]] == 0) & (weight > 0)
                sums[indices[entry]] += weight
        for position in range(n_touched):
            column = touched[position]
            if sums[column] > weights[row, last]:
                slot = last
                while slot > 0 and weights[row, slot - 1] < sums[column]:
                    weights[row, slot] = weights[row, slot - 1]
                    columns[row, slot] = columns[row, slot - 1]
                    slot -= 1
                weights[row, slot] = sums[column]
                columns[row, slot] = column
            sums[column] = 0


def _pruned_square(matrix: tuple[np.ndarray, np.ndarray, np.ndarray], width: int) -> tuple[np.ndarray, np.ndarray]:
    n = len(matrix[0]) - 1
    columns = np.full((n, width), -1)
    weights = np.zeros((n, width))
    map_threads(lambda rows: _heaviest_of_square(*matrix, rows.start, columns[rows], weights[rows]), spans(n, 640))
    return columns, weights


def local_filter(graph: Graph, eta: float, width: int) -> tuple[np.ndarray, np.ndarray]:
    """About the `width` heaviest entries of each row of A, scaled to sum 1: their columns and weights.

    A row that reaches fewer samples is padded with column -1. A is the limit of (I - ηL/m)^m, taken
    here by repeated squaring, with each square cut to `width` entries a row.
    """
    n = len(graph.degrees)
    n_squarings = max(2, int(np.ceil(np.log2(2 * eta + 1e-12))))
    share = eta / 2**n_squarings
    step = (share * graph.normalized + (1 - share) * sp.eye_array(n)).tocsr()
    matrix = (step.indptr.astype(np.int64), step.indices.astype(np.int64), step.data)
    for _ in range(n_squarings):
        columns, weights = _pruned_square(matrix, width)
        kept = columns >= 0
        # Cutting loses weight. Only ratios matter, so bring it back before it underflows.
        matrix = (np.append(0, np.cumsum(kept.sum(axis=1))), columns[kept], weights[kept] / weights.max())
    return columns, weights / weights.sum(axis=1, keepdims=True)
