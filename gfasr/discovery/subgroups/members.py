"""The samples of one group or subgroup, and their own selection of genes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from gfasr.caps import MOST_SAMPLES
from gfasr.discovery.excerpt import Excerpt
from gfasr.discovery.groups import constants as tuned
from gfasr.model.constants import MODEL_DEFAULTS
from gfasr.model.settings import Settings
from gfasr.numerics.blocks import Matrix, RowBlocks, uniform_rows
from gfasr.numerics.design import Design
from gfasr.numerics.moments import Partition, column_moments

# A branch with up to so many values is held in memory, so that those below it need no pass over a file.
MOST_HELD_VALUES = 40_000_000
# With fewer cells of each, taking off the donors' means would take off the types too.
LEAST_CELLS_PER_DONOR = 10
# Values count as unusual beyond so many standard deviations.
USUAL_Z = 3.0
SAMPLES_PER_STRATUM = 500


@dataclass(frozen=True)
class Members:
    """The values have the selection's candidate genes as columns."""

    values: RowBlocks
    rows: np.ndarray  # positions in the whole input
    design: Design
    log_depth: np.ndarray | None
    settings: Settings

    def __len__(self) -> int:
        return len(self.rows)

    def of_rows(self, rows: np.ndarray) -> Members:
        design = self.design.of_rows(rows)
        return Members(self.values.part(rows), self.rows[rows], design, self.depth_of(rows), self.settings)

    def held(self, values_per_row: float) -> Members:
        if len(self) * values_per_row > MOST_HELD_VALUES:
            return self
        return replace(self, values=RowBlocks(self.values.load()))

    def without_donors(self) -> Members:
        """With each donor's cells as a batch, since within one type donors are often the strongest difference."""
        design = self.design
        if design.subjects is None or not design.of_cells:
            return self
        codes = pd.factorize(design.crossed_batches * (design.subjects.max() + 2) + design.subjects + 1)[0]
        if len(self) < LEAST_CELLS_PER_DONOR * (codes.max() + 1):
            return self
        return replace(self, design=replace(design, batches=(pd.Categorical(codes),)))

    def depth_of(self, rows: np.ndarray) -> np.ndarray | None:
        return None if self.log_depth is None else self.log_depth[rows]

    @property
    def are_sampled(self) -> bool:
        return bool(self.design.informative.sum() > MOST_SAMPLES["subgroups"])

    def uniform_draw(self, seed: int) -> np.ndarray:
        informative = np.flatnonzero(self.design.informative)
        return informative[uniform_rows(len(informative), MOST_SAMPLES["subgroups"], seed)]

    def draw_with_the_unusual(self, seed: int) -> np.ndarray:
        """A uniform draw from a million cells holds too few of a rare type to show it."""
        rows = self.uniform_draw(seed)
        if not self.are_sampled:
            return rows
        n_unusual = int(tuned.UNUSUAL_SHARE * len(rows))
        usual = rows[uniform_rows(len(rows), len(rows) - n_unusual, seed)]
        oddness = _oddness(self.values, self.values.take_rows(usual))
        oddness[~self.design.informative] = -np.inf
        return np.union1d(usual, np.argsort(-oddness, kind="stable")[:n_unusual])

    def selected(self, rows: np.ndarray, n_genes: int, seed: int) -> tuple[Excerpt, np.ndarray]:
        """These members with their own best genes, and the inverse of each gene's noise."""
        settings = self.settings
        if settings.model == "paper":  # whose genes depend on its random start
            settings = replace(settings, model="reconstruction", noise_scaling=True, **MODEL_DEFAULTS["reconstruction"])
        genes = np.arange(self.values.shape[1])
        data = Excerpt(self.values.take_rows(rows), rows, genes, genes, 0, 0, self.design.of_rows(rows), settings)
        fit = data.quickened().fit_again(n_genes, seed)
        return replace(data, order=fit.order[: min(n_genes, fit.n_usable)]), fit.scales


def _oddness(values: RowBlocks, usual: Matrix) -> np.ndarray:
    """How far each sample's high values exceed those of the `usual` ones, beside the samples of its depth."""
    moments = column_moments(usual, Partition(np.zeros(usual.shape[0])))
    variances = moments.total / usual.shape[0]
    scales = (variances + (np.median(variances[variances > 0]) if variances.any() else 1)) ** -0.5
    excess, detected = values.joined("Looking for rare types", partial(_excess, moments.means, scales)).T
    oddness = np.empty(len(excess))
    for rows in np.array_split(np.argsort(detected, kind="stable"), max(len(excess) // SAMPLES_PER_STRATUM, 1)):
        quartiles = np.percentile(excess[rows], [25, 50, 75])
        oddness[rows] = (excess[rows] - quartiles[1]) / (quartiles[2] - quartiles[0] or 1)
    return oddness


def _excess(means: np.ndarray, scales: np.ndarray, block: Matrix) -> np.ndarray:
    """For each row, the summed squares of its z-scores beyond the usual, and its number of genes."""
    if isinstance(block, np.ndarray):
        beyond = np.maximum((block - means) * scales - USUAL_Z, 0) * (block != 0)
        return np.column_stack([np.square(beyond).sum(axis=1), np.count_nonzero(block, axis=1)])
    rows = np.repeat(np.arange(block.shape[0]), np.diff(block.indptr))
    beyond = np.maximum((block.data - means[block.indices]) * scales[block.indices] - USUAL_Z, 0)
    sums = (np.bincount(rows, weights, block.shape[0]) for weights in (beyond**2, block.data != 0))
    return np.column_stack(list(sums))
