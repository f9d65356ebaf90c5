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
from gfasr.numerics.design import Design
from gfasr.numerics.survey import Survey, survey

# The paper's model and the ADMM hold several n × n matrices: 0.2 GB each at this size.
MAX_SAMPLES_FOR_FULL_MATRICES = 5000
# Pairs leave half.
LEAST_SHARE_OF_FREEDOM = 0.4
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
) -> Fit:
    """Check the data, and rank its genes. `batch` is as for `as_design`."""
    design = as_design(batch, source.shape[0])
    source, found = checked_source(source, settings, gene_label)
    eligible = eligible_samples(design)
    rng = generator(random_state)
    return fit_genes(source, found, settings, rng, design=design, eligible=eligible, first=first, depth=depth)


def checked_source(source: RowBlocks, settings: Settings, gene_label: Callable[[int], str]) -> tuple[RowBlocks, Survey]:
    """The matrix and its first pass, if genes can be selected from it. `gene_label` names a column for messages."""
    n, d = source.shape
    check_sample_count(n)
    _check_size(n, d, settings)
    if settings.max_samples is None or n <= settings.max_samples:
        source = RowBlocks(source.load())  # a file or a Dask array is then read once
    found = survey(source)
    check_finite(found, gene_label)
    if settings.model == "paper" and found.varies.sum() > n:
        warn(
            f"With more genes ({found.varies.sum():,}) than samples ({n:,}), the genes that the paper's model "
            "picks depend on the seed (random_state). The default model, 'reconstruction', is far less sensitive to it."
        )
    return source, found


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


def as_design(batch: Any, n: int) -> Design:
    """From None, a batch for each of the n samples, or a whole design."""
    if batch is None:
        return Design(n)
    if isinstance(batch, Design):
        return batch
    if np.shape(batch) != (n,):
        raise InputError(f"There must be one batch for each of the {n:,} samples, not {np.shape(batch)}.")
    codes, names = pd.Series(batch).factorize()
    if (codes < 0).any():
        raise InputError(
            f"The batch of {np.sum(codes < 0):,} samples is missing, first in row {np.argmin(codes)}. "
            "Give them one, or leave them out."
        )
    return Design(n, batches=(pd.Categorical.from_codes(codes, pd.Index(list(names), dtype=object)),))


def eligible_samples(design: Design) -> np.ndarray:
    """Marks the informative samples whose batches are large enough to learn from."""
    eligible = design.informative
    if eligible.sum() < MIN_SAMPLES:
        raise InputError(
            f"Of the {design.n_samples:,} samples, only {eligible.sum()} share their level of each covariate with "
            "another, so removing the covariates leaves nothing. Name coarser ones. If one is a measurement, make "
            "sure that it holds only numbers."
        )
    for batch in design.batches:
        sizes = np.bincount(batch.codes, design.informative, len(batch.categories))
        if sizes.max() < MIN_SAMPLES:
            raise InputError(
                f"No batch has {MIN_SAMPLES} samples to learn from. Name a coarser grouping as the batch, or none. "
                "Pairs, and measurements such as purity, belong among the covariates."
            )
        too_small = (sizes > 0) & (sizes < MIN_SAMPLES)
        if too_small.any():
            warn(
                f"Batches with fewer than {MIN_SAMPLES} samples to learn from take no part in choosing genes: "
                f"{name_some(batch.categories[too_small])}."
            )
        eligible = eligible & ~too_small[batch.codes]
    if eligible.sum() < MIN_SAMPLES:
        raise InputError("Nearly every sample lies in a batch that is too small. Name fewer batches, or coarser ones.")
    return eligible


def check_freedom(design: Design) -> None:
    """Refuse or warn of a design that uses up the samples."""
    n = design.n_samples
    left = n - design.regression.rank
    account = f"The batches and covariates take {n - 1 - left:,} of the samples' {max(n - 1, 0):,} degrees of freedom"
    if left < MIN_SAMPLES - 1:
        raise InputError(f"{account}, which leaves nothing to select genes by. Name fewer columns, or coarser ones.")
    if left < LEAST_SHARE_OF_FREEDOM * (n - 1):
        warn(f"{account}. So little is left that the genes and groups may be noise. Name fewer columns if you can.")
