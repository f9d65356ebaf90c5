"""How often each gene is selected when the samples change, and which genes could stand in for it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gfasr.checks import MIN_SAMPLES
from gfasr.discovery.excerpt import Excerpt
from gfasr.numerics.blocks import to_dense
from gfasr.numerics.moments import Partition, column_moments
from gfasr.numerics.products import transposed_times, unit_length
from gfasr.numerics.threads import spans
from gfasr.progress import tracked

MAX_SAMPLES = 15_000
SUBSAMPLE_SHARE = 0.8
N_SUBSTITUTES = 3
MIN_CORRELATION = 0.3


def subsample_panels(data: Excerpt, numbers: Sequence[int], seed: int) -> list[np.ndarray]:
    """The columns that each numbered subsample selects. Separate jobs can share the numbers out."""
    members = [np.flatnonzero(data.batch_codes == code) for code in np.unique(data.batch_codes)]
    panels = []
    for number in tracked(numbers, "Subsamples"):
        rng = np.random.default_rng([seed, number])
        drawn = [rng.permutation(rows)[: max(MIN_SAMPLES, int(SUBSAMPLE_SHARE * len(rows)))] for rows in members]
        subsample = data.of_rows(np.sort(np.concatenate(drawn)))
        panels.append(subsample.select_again(data.n_selected, int(rng.integers(2**31))))
    return panels


def nearest_substitutes(data: Excerpt) -> tuple[np.ndarray, np.ndarray]:
    """For each selected column, the others that correlate best with it within batches, and how well, or NaN."""
    batches = Partition(data.batch_codes)
    lengths = np.sqrt(column_moments(data.matrix, batches).within)
    lengths[lengths == 0] = np.inf
    columns = np.zeros((data.n_selected, min(N_SUBSTITUTES, len(lengths))), dtype=np.int64)
    correlations = np.zeros(columns.shape)
    for span in spans(data.n_selected, 64):
        picks = unit_length(batches.centre(to_dense(data.matrix[:, data.panel[span]])), axis=0)
        with_all = (transposed_times(data.matrix, picks).T / lengths).round(10)
        with_all[:, data.panel] = -np.inf
        for place in range(columns.shape[1]):
            columns[span, place] = best = with_all.argmax(axis=1)
            correlations[span, place] = with_all[np.arange(len(best)), best]
            with_all[np.arange(len(best)), best] = -np.inf
    return columns, np.where(correlations >= MIN_CORRELATION, correlations, np.nan)


def frequencies(
    data: Excerpt, panels: Sequence[Sequence[int] | np.ndarray], substitutes: np.ndarray, close: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The share of panels with each column, and with each selected column or one of its close substitutes.

    Both are NaN for the genes that were included on request, which no subsample could leave out.
    """
    chosen = np.zeros((len(panels), len(data.genes)), dtype=bool)
    for row, panel in zip(chosen, panels, strict=True):
        row[panel] = True
    itself, either = chosen.mean(axis=0), np.full(len(data.genes), np.nan)
    either[data.panel] = (chosen[:, data.panel] | (chosen[:, substitutes] & close).any(axis=2)).mean(axis=0)
    itself[data.included] = either[data.included] = np.nan
    return itself, either
