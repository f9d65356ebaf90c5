"""How often each gene is selected when the samples change, and which genes could stand in for it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gfasr.checks import MIN_SAMPLES
from gfasr.discovery.excerpt import Excerpt
from gfasr.errors import InputError
from gfasr.numerics.blocks import to_dense
from gfasr.numerics.design import Design
from gfasr.numerics.products import transposed_times, unit_length
from gfasr.numerics.threads import spans
from gfasr.progress import tracked

SUBSAMPLE_SHARE = 0.8
N_SUBSTITUTES = 3
MIN_CORRELATION = 0.3


def subsample_panels(data: Excerpt, numbers: Sequence[int], seed: int) -> list[np.ndarray]:
    """The columns that each numbered subsample selects. Separate jobs can share the numbers out."""
    units, members = _units_to_draw(data.design)
    panels = []
    for number in tracked(numbers, "Subsamples"):
        rng = np.random.default_rng([seed, number])
        drawn = [rng.permutation(own)[: max(MIN_SAMPLES, int(SUBSAMPLE_SHARE * len(own)))] for own in members]
        subsample = data.of_rows(np.flatnonzero(np.isin(units, np.concatenate(drawn))))
        # A design that few samples barely support may be too much for fewer. The subsample then picks nothing.
        try:
            panels.append(subsample.select_again(data.n_selected, int(rng.integers(2**31))))
        except InputError:
            if not data.design.has_nuisances:
                raise
            panels.append(np.arange(0))
    return panels


def _units_to_draw(design: Design) -> tuple[np.ndarray, list[np.ndarray]]:
    """Each sample's unit, and the sets of units from each of which a subsample takes its share."""
    units = design.resampling_units.copy()
    batch_of_unit = design.first_batch[np.unique(units, return_index=True)[1]]
    members = [np.flatnonzero(batch_of_unit == code) for code in np.unique(batch_of_unit)]
    # These batches would be in every subsample, whole.
    small = [own for own in members if len(own) <= MIN_SAMPLES]
    if small and len(batch_of_unit) < len(units):
        return units, [np.arange(len(batch_of_unit))]
    if len(small) <= MIN_SAMPLES:
        return units, members
    # A part of one would be too small to learn from, so each is drawn or left out as one unit.
    for own in small:
        units[np.isin(units, own)] = own[0]
    large = [own for own in members if len(own) > MIN_SAMPLES]
    return units, [*large, np.array([own[0] for own in small])]


def nearest_substitutes(data: Excerpt) -> tuple[np.ndarray, np.ndarray]:
    """For each selected column, the others that correlate best with it beyond the design, and how well, or NaN."""
    regression = data.design.regression
    lengths = np.sqrt(regression.moments(data.matrix).within)
    lengths[lengths == 0] = np.inf
    columns = np.zeros((data.n_selected, min(N_SUBSTITUTES, len(lengths))), dtype=np.int64)
    correlations = np.zeros(columns.shape)
    for span in spans(data.n_selected, 64):
        picks = unit_length(regression.residuals(to_dense(data.matrix[:, data.panel[span]])), axis=0)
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
    itself = chosen.mean(axis=0)
    either = np.full(len(data.genes), np.nan)
    either[data.panel] = (chosen[:, data.panel] | (chosen[:, substitutes] & close).any(axis=2)).mean(axis=0)
    itself[data.included] = either[data.included] = np.nan
    return itself, either
