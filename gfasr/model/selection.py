"""The checks and warnings around a fit, which the estimator and the AnnData function share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from gfasr.checks import MIN_SAMPLES, check_finite, check_sample_count, generator
from gfasr.errors import InputError, name_some, warn
from gfasr.model.fit import Fit, fit_genes
from gfasr.model.settings import Settings
from gfasr.numerics.blocks import MAX_DENSE_BYTES, RowBlocks
from gfasr.numerics.survey import Survey, survey

# The paper's model and the ADMM hold several n × n matrices: 0.2 GB each at this size.
MAX_SAMPLES_FOR_FULL_MATRICES = 5000
NO_GENES = np.array([], dtype=np.int64)


def run_selection(
    source: RowBlocks,
    settings: Settings,
    random_state: Any,
    *,
    gene_label: Callable[[int], str],
    batch: Any = None,
    first: np.ndarray = NO_GENES,
    depth: int | None = None,
    on_survey: Callable[[Survey], None] | None = None,
) -> Fit:
    """Check the data, and rank its genes. `gene_label` names a column for messages."""
    n, d = source.shape
    check_sample_count(n)
    _check_size(n, d, settings)
    rng = generator(random_state)
    batch_codes, eligible = usable_batches(batch, n)
    if settings.max_samples is None or n <= settings.max_samples:
        source = RowBlocks(source.load())  # a file or a Dask array is then read once
    found = survey(source)
    check_finite(found, gene_label)
    if on_survey:
        on_survey(found)
    if settings.model == "paper" and found.varies.sum() > n:
        warn(
            f"With more genes ({found.varies.sum():,}) than samples ({n:,}), the genes that the paper's model "
            "picks depend on the seed (random_state). The default model, 'reconstruction', is far less sensitive to it."
        )
    return fit_genes(source, found, settings, rng, batch_codes=batch_codes, eligible=eligible, first=first, depth=depth)


def _check_size(n: int, d: int, settings: Settings) -> None:
    most = MAX_SAMPLES_FOR_FULL_MATRICES
    remedy = "Use the default model, model='reconstruction', which has no such limit."
    if settings.model == "paper" and n > most:
        raise InputError(
            f"The paper's model needs n × n memory and takes at most {most:,} samples, not {n:,}. {remedy}"
        )
    if settings.model == "paper" and 8 * n * d > MAX_DENSE_BYTES:
        raise InputError(
            f"The paper's model needs dense copies of the matrix, {8 * n * d / 1e9:.1f} GB each, and the limit "
            f"is {MAX_DENSE_BYTES / 1e9:.0f} GB. {remedy}"
        )
    if settings.z_solver == "admm" and min(n, settings.max_samples or n) > most:
        raise InputError(
            f"z_solver='admm' needs n × n memory and takes at most {most:,} samples, not {n:,}. "
            "Use the default, z_solver='exact'."
        )


def usable_batches(batch: Any, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's batch as a number, and whether that batch is large enough to learn from."""
    if batch is None:
        return np.zeros(n, dtype=np.int64), np.ones(n, dtype=bool)
    if np.shape(batch) != (n,):
        raise InputError(f"There must be one batch for each of the {n:,} samples, not {np.shape(batch)}.")
    codes, names = pd.Series(batch).factorize()
    if (codes < 0).any():
        raise InputError(
            f"The batch of {np.sum(codes < 0):,} samples is missing, first in row {np.argmin(codes)}. "
            "Give them one, or leave them out."
        )
    too_small = np.bincount(codes) < MIN_SAMPLES
    if too_small.all():
        raise InputError(f"No batch has {MIN_SAMPLES} samples. Name a coarser grouping as the batch, or none.")
    if too_small.any():
        warn(
            f"Batches of fewer than {MIN_SAMPLES} samples take no part in choosing genes: "
            f"{name_some(names[too_small])}."
        )
    return codes, ~too_small[codes]
