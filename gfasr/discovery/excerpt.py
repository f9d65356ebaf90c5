"""The values that the questions about a selection are answered from."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gfasr.errors import GfasrWarning
from gfasr.model.fit import Fit
from gfasr.model.selection import run_selection
from gfasr.model.settings import Settings
from gfasr.numerics.blocks import Matrix, RowBlocks
from gfasr.numerics.design import Design
from gfasr.numerics.survey import Survey, survey

# Among fewer samples the filter alone smooths nearly everything away.
LEAST_FOR_FIXED_Z = 20


@dataclass(frozen=True)
class Excerpt:
    """Some samples of a selection's input, in memory, with its candidate genes as columns."""

    matrix: Matrix
    rows: np.ndarray  # positions in the whole input
    genes: np.ndarray  # positions in the whole input
    order: np.ndarray  # columns, best first
    n_selected: int
    n_included: int  # on request. They lead the order.
    design: Design
    settings: Settings

    @property
    def panel(self) -> np.ndarray:
        return self.order[: self.n_selected]

    @property
    def included(self) -> np.ndarray:
        return self.order[: self.n_included]

    @cached_property
    def survey(self) -> Survey:
        return survey(RowBlocks(self.matrix))

    def of_rows(self, rows: np.ndarray) -> Excerpt:
        return replace(self, matrix=self.matrix[rows], rows=self.rows[rows], design=self.design.of_rows(rows))

    def quickened(self) -> Excerpt:
        """With Z held at the filter, for questions that take many selections. In the default model Z gains nothing."""
        if self.settings.model == "paper" or len(self.rows) < LEAST_FOR_FIXED_Z:
            return self
        return replace(self, settings=replace(self.settings, z_solver="fixed"))

    def select_again(self, count: int, seed: int) -> np.ndarray:
        """The best `count` columns by the same selection, run on these values."""
        fit = self.fit_again(count, seed)
        return fit.order[: min(count, fit.n_usable)]

    def fit_again(self, count: int, seed: int) -> Fit:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", GfasrWarning)  # the selection itself gave them
            return run_selection(
                RowBlocks(self.matrix),
                self.settings,
                seed,
                gene_label=lambda column: f"gene number {self.genes[column] + 1}",
                batch=self.design,
                first=self.included,
                depth=count,
            )
