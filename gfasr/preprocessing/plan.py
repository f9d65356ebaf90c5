"""The decisions of preprocessing: what to keep, what to divide by and which log to take."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from anndata import AnnData

from gfasr.discovery.faults import Faults
from gfasr.errors import InputError, name_some
from gfasr.io import limits
from gfasr.numerics.blocks import RowBlocks, rows_where
from gfasr.numerics.survey import Survey

MOST_LOST_IN_SILENCE = 0.1
SAMPLED_VALUES = 4_000_000
DEFAULT_MIN_COUNT = {"counts": 10.0, "tpm": 1.0}


@dataclass
class Plan:
    """What to do to a matrix, and the sentences that tell of it."""

    matrix: Any  # with NaN for whatever counts as missing
    profile: Survey
    values: str
    assay: str
    reason: str
    samples: np.ndarray  # masks of what is kept
    genes: np.ndarray
    size_factors: np.ndarray | None = None  # for the samples that are kept
    transform: str = "none"  # or log1p, log2(x + 1), log2(x)
    n_imputed: int = 0  # with the undetected values
    undetected: np.ndarray | None = None  # marks those that are missing for being low: kept samples × all genes
    dropped: dict[str, str] = field(default_factory=dict)  # the reason, by name. Cells with few genes are only counted.
    faults: Faults = field(default_factory=dict)  # by row among the samples that are kept
    parameters: dict[str, float] = field(default_factory=dict)
    steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def kept_blocks(self, matrix: Any) -> Iterator[Any]:
        """The kept part of a matrix in blocks of rows."""
        blocks = RowBlocks(matrix, np.flatnonzero(self.genes), keep_type=True)
        return (block for block in blocks.map("Preprocessing", rows_where, self.samples) if block.shape[0])

    def check_dense_fits(self, purpose: str, n_copies: int) -> None:
        n_samples = int(self.samples.sum())
        n_genes = int(self.genes.sum())
        limits.check_memory(
            f"{purpose} for {n_samples:,} samples × {n_genes:,} genes takes a dense matrix, which",
            8 * n_samples * n_genes * n_copies,
            "If the samples are cells, change the setting `assay` to single_cell, which keeps the matrix sparse.",
        )


def drop_samples(plan: Plan, frame: AnnData, failed: np.ndarray, why: str) -> None:
    """`failed` has an entry for each sample that is still kept."""
    dropped = np.flatnonzero(plan.samples)[failed]
    plan.samples[dropped] = False
    if plan.undetected is not None:
        plan.undetected = plan.undetected[~failed]
    if not plan.samples.any():
        raise InputError(f"There are only samples {why}. Check that this is the right file, sheet or layer.")
    plan.dropped |= dict.fromkeys(frame.obs_names[dropped], f"a sample {why}")
    if len(dropped):
        plan.warnings.append(f"Dropped {len(dropped):,} sample(s) {why}: {name_some(frame.obs_names[dropped], 20)}.")
