"""The decisions of preprocessing: what to keep, what to divide by and which log to take."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp
from anndata import AnnData

from gfasr.errors import InputError, name_some
from gfasr.io import limits
from gfasr.numerics.blocks import RowBlocks, rows_where, stack, to_dense
from gfasr.numerics.survey import Survey, survey
from gfasr.preprocessing import kinds
from gfasr.preprocessing.options import PreprocessOptions
from gfasr.preprocessing.size_factors import median_of_ratios

# A sample with more of its values missing than this has failed, and would take good genes with it.
_MOST_MISSING_IN_A_SAMPLE = 0.8
_SAMPLED_VALUES = 4_000_000
_DEFAULT_MIN_COUNT = {"counts": 10.0, "tpm": 1.0}


@dataclass
class Plan:
    """What to do to a matrix, and the sentences that tell of it."""

    profile: Survey
    values: str
    assay: str
    reason: str
    samples: np.ndarray  # masks of what is kept
    genes: np.ndarray
    size_factors: np.ndarray | None = None  # for the samples that are kept
    transform: str = "none"  # or log1p, log2(x + 1), log2(x)
    n_imputed: int = 0
    parameters: dict[str, float] = field(default_factory=dict)
    steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def kept_blocks(self, matrix: Any) -> Iterator[Any]:
        """The kept part of a matrix in blocks of rows."""
        blocks = RowBlocks(matrix, np.flatnonzero(self.genes), keep_type=True)
        return (block for block in blocks.map("Preprocessing", rows_where, self.samples) if block.shape[0])

    def check_dense_fits(self, purpose: str, n_copies: int) -> None:
        n_samples, n_genes = int(self.samples.sum()), int(self.genes.sum())
        limits.check_memory(
            f"{purpose} for {n_samples:,} samples × {n_genes:,} genes takes a dense matrix, which",
            8 * n_samples * n_genes * n_copies,
            "If the samples are cells, change the setting `assay` to single_cell, which keeps the matrix sparse.",
        )


def make_plan(matrix: Any, frame: AnnData, options: PreprocessOptions) -> Plan:
    """Decide from the values alone. Of `frame`, only the names of samples and genes are used."""
    if 0 in matrix.shape:
        raise InputError(f"The matrix is empty: {matrix.shape[0]} samples × {matrix.shape[1]} genes.")
    plan = _identify(survey(RowBlocks(matrix), _SAMPLED_VALUES), frame, options)
    sequenced = plan.values in _DEFAULT_MIN_COUNT
    if plan.profile.n_missing:
        _drop_incomplete(plan, matrix, frame, options)
    if sequenced and plan.assay == "single_cell":
        _plan_cells(plan, matrix, options)
    elif sequenced:
        _plan_bulk(plan, matrix, frame, options)
    elif plan.values == "log":
        plan.steps.append("Left the values as they are, since log values are not logged again.")
    else:
        _plan_array(plan)
    if plan.profile.n_missing:
        plan.n_imputed = sum(int(np.isnan(to_dense(block)).sum()) for block in plan.kept_blocks(matrix))
        plan.check_dense_fits("Imputation", n_copies=5)
        plan.steps.append(
            f"Imputed {plan.n_imputed:,} missing values, each from the {options.impute_neighbors} nearest "
            "samples that have the gene."
        )
        plan.parameters["impute_neighbors"] = options.impute_neighbors
    return plan


def _identify(profile: Survey, frame: AnnData, options: PreprocessOptions) -> Plan:
    if n_infinite := int(profile.column_infinite.sum()):
        raise InputError(
            f"The matrix has {n_infinite:,} infinite value(s), "
            f"in {name_some(frame.var_names[profile.column_infinite > 0])}. "
            "They usually come from the log of zero. Take log(x + 1) instead, or write NA for them."
        )
    if not profile.n_filled:
        raise InputError("Every value is zero or missing. Check that this is the right file, sheet or layer.")
    found, evidence = kinds.find_values(profile)
    values = options.values or found
    background = values == "intensities" and not kinds.is_centred(profile)
    if profile.n_negative and values != "log" and not background:
        raise InputError(
            f"The setting `values` says {values}, but {profile.n_negative:,} values are negative (down to "
            f"{profile.column_lowest.min():.4g}), which {kinds.DESCRIPTIONS[values]} cannot be. If they are logged, "
            "centred or residuals, change it to log."
        )
    assay, assay_evidence = kinds.find_assay(profile, values, frame.obs_names[:100])
    if options.values:
        evidence, found_evidence = "the setting `values` says so", evidence
    if options.assay:
        assay, assay_evidence = options.assay, "the setting `assay` says so"
    reason = (
        f"The values are {kinds.DESCRIPTIONS[values]}: {evidence}. "
        f"The samples are {'bulk' if assay == 'bulk' else 'single cells'}: {assay_evidence}."
    )
    plan = Plan(profile, values, assay, reason, np.ones(frame.n_obs, bool), np.ones(frame.n_vars, bool))
    if found != values and ("log" in (found, values) or values == "counts"):
        plan.warnings.append(
            f"The setting `values` says {values}, but the data look like {kinds.DESCRIPTIONS[found]}: "
            f"{found_evidence}. They were treated as {kinds.DESCRIPTIONS[values]}; if that is wrong, "
            f"change the setting to {found}."
        )
    return plan


def _drop_incomplete(plan: Plan, matrix: Any, frame: AnnData, options: PreprocessOptions) -> None:
    profile = plan.profile
    examples = name_some(frame.var_names[profile.column_missing > 0], 3)
    holes = f"{profile.n_missing:,} missing value(s), in {examples}"
    if plan.assay == "single_cell":
        raise InputError(
            f"The matrix has {holes}. In single cells they usually come from joining tables with different "
            "genes. Keep the genes that all tables have, or write 0 where a gene was not counted."
        )
    if plan.values in _DEFAULT_MIN_COUNT:
        plan.warnings.append(
            f"Sequencing leaves no holes, but the matrix has {holes}. If they stand for zero, write 0 instead."
        )
    n_measured = np.count_nonzero(profile.column_missing < profile.shape[0])
    n_holes = profile.row_missing - (profile.shape[1] - n_measured)
    _drop_samples(plan, frame, n_holes > _MOST_MISSING_IN_A_SAMPLE * n_measured, "with over 80% of values missing")
    n_samples = int(plan.samples.sum())
    missing: Any = sum(np.isnan(to_dense(block)).sum(axis=0) for block in plan.kept_blocks(matrix))
    plan.genes = (missing / n_samples <= options.max_missing) & (missing < n_samples)
    if not plan.genes.any():
        raise InputError(
            f"Every gene lacks more than {options.max_missing:.0%} of its values. Raise the setting `max_missing`."
        )
    plan.parameters |= {"max_missing": options.max_missing, "n_genes_incomplete": int((~plan.genes).sum())}
    plan.steps.append(
        f"Dropped {(~plan.genes).sum():,} of {len(plan.genes):,} genes with more than "
        f"{options.max_missing:.0%} of their values missing."
    )


def _drop_samples(plan: Plan, frame: AnnData, failed: np.ndarray, why: str) -> None:
    """`failed` has an entry for each sample that is still kept."""
    dropped = np.flatnonzero(plan.samples)[failed]
    plan.samples[dropped] = False
    if not plan.samples.any():
        raise InputError(f"There are only samples {why}. Check that this is the right file, sheet or layer.")
    if len(dropped):
        plan.warnings.append(f"Dropped {len(dropped):,} sample(s) {why}: {name_some(frame.obs_names[dropped], 20)}.")


def _min_samples(plan: Plan, options: PreprocessOptions) -> int:
    return min(3, max(int(plan.samples.sum()) // 2, 1)) if options.min_samples is None else options.min_samples


def _filter_genes(plan: Plan, n_expressing: np.ndarray, options: PreprocessOptions, rule: str) -> None:
    """`n_expressing` has an entry for each gene that is still kept."""
    min_samples = _min_samples(plan, options)
    plan.genes[plan.genes] = n_expressing >= min_samples
    rule = f"{rule} in at least {min_samples} {'sample' if plan.assay == 'bulk' else 'cell'}(s)"
    if not plan.genes.any():
        settings = "`min_samples` or `min_count`" if plan.assay == "bulk" else "`min_samples`"
        raise InputError(f"No gene is {rule}. {plan.reason} Lower the setting {settings}, or check `values`.")
    plan.parameters["min_samples"] = min_samples
    plan.steps.append(f"Kept the {plan.genes.sum():,} of {len(n_expressing):,} genes that are {rule}.")


def _plan_cells(plan: Plan, matrix: Any, options: PreprocessOptions) -> None:
    """As scanpy's filter_cells, filter_genes, normalize_total and log1p, in that order."""
    profile = plan.profile
    n_cells, n_genes = profile.shape
    min_genes = min(200, max(n_genes // 50, 1)) if options.min_genes is None else options.min_genes
    plan.samples = profile.row_filled >= min_genes
    if not plan.samples.any():
        raise InputError(
            f"No cell has {min_genes} genes; the most is {profile.row_filled.max()}. "
            "Lower the setting `min_genes`, or check the setting `orientation`."
        )
    plan.parameters["min_genes"] = min_genes
    plan.steps.append(f"Kept the {plan.samples.sum():,} of {n_cells:,} cells with at least {min_genes} gene(s).")
    if 2 * plan.samples.sum() < n_cells:
        plan.warnings.append(
            f"{n_cells - plan.samples.sum():,} of {n_cells:,} cells have fewer than {min_genes} genes and "
            "were dropped. Unless they are empty droplets, lower the setting `min_genes`."
        )
    detected: Any = profile.column_filled
    if not plan.samples.all():
        detected = sum(np.ravel((block > 0).sum(axis=0)) for block in plan.kept_blocks(matrix))
    _filter_genes(plan, detected, options, "detected")
    totals = profile.row_totals[plan.samples]
    if profile.column_filled[~plan.genes].any():
        kept = plan.genes.astype(np.float64)
        totals = np.concatenate([sp.csr_array(block) @ kept for block in RowBlocks(matrix)])[plan.samples]
    target = float(np.median(totals[totals > 0]))
    plan.size_factors = np.where(totals > 0, totals / target, 1)
    plan.transform = "log1p"
    plan.parameters["target_sum"] = target
    plan.steps += [f"Scaled each cell to the median total, {target:,.0f}.", "Took the natural log of x + 1."]


def _plan_bulk(plan: Plan, matrix: Any, frame: AnnData, options: PreprocessOptions) -> None:
    min_count = _DEFAULT_MIN_COUNT[plan.values] if options.min_count is None else options.min_count
    plan.check_dense_fits("Bulk preprocessing", n_copies=3)
    kept: Any = stack(map(to_dense, plan.kept_blocks(matrix)), int(plan.samples.sum()))
    n_expressing = (kept >= np.float64(min_count)).sum(axis=0)
    n_passing = np.count_nonzero(n_expressing >= _min_samples(plan, options))
    if options.min_count is None and min_count > 1 and 10 * n_passing < np.count_nonzero(plan.profile.column_filled):
        plan.warnings.append(
            f"The counts are very low: only {n_passing:,} gene(s) reach {min_count:g} in enough samples, "
            "so a count of 1 was taken as expressed. If the samples are cells, "
            "change the setting `assay` to single_cell."
        )
        min_count, n_expressing = 1.0, (kept >= 1).sum(axis=0)
    before = plan.genes.copy()
    _filter_genes(plan, n_expressing, options, f"at {min_count:g} or above")
    plan.parameters["min_count"] = min_count
    kept = kept[:, plan.genes[before]]
    empty = ~(kept > 0).any(axis=1)
    _drop_samples(plan, frame, empty, "in which no kept gene is expressed")
    if plan.values == "counts":
        plan.size_factors, n_used = median_of_ratios(kept[~empty] if empty.any() else kept)
        plan.steps.append(
            f"Divided by median-of-ratios size factors from {n_used:,} genes, which run from "
            f"{plan.size_factors.min():.3g} to {plan.size_factors.max():.3g}."
        )
    plan.transform = "log2(x + 1)"
    plan.steps.append("Took log2(x + 1).")


def _plan_array(plan: Plan) -> None:
    profile = plan.profile
    plan.check_dense_fits("The log", n_copies=1)
    if profile.n_negative:
        plan.steps.append(f"Raised {profile.n_negative:,} negative intensities to 0.")
    # Only the plain log makes a ratio of 2 and one of 1/2 equally far from 1, but a zero rules it out.
    plan.transform = "log2(x)" if plan.values == "ratios" and not profile.zero_share else "log2(x + 1)"
    plan.steps.append(f"Took {plan.transform}.")
