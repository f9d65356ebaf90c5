"""The filters, the scaling and the log for cells, for bulk sequencing and for arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from anndata import AnnData

from gfasr.errors import InputError
from gfasr.numerics.blocks import RowBlocks, stack, to_dense
from gfasr.numerics.survey import Survey
from gfasr.preprocessing import kinds
from gfasr.preprocessing.options import PreprocessOptions
from gfasr.preprocessing.plan import DEFAULT_MIN_COUNT, MOST_LOST_IN_SILENCE, Plan, drop_samples
from gfasr.preprocessing.size_factors import median_of_ratios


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


def _usual_min_genes(profile: Survey) -> int:
    """200, but at most 2% of a small panel, and a third of what a typical cell has."""
    # Typical for a count and not for a barcode, most of which may be empty droplets.
    order = np.argsort(profile.row_filled, kind="stable")
    counted = np.cumsum(profile.row_totals[order])
    typical = profile.row_filled[order[np.argmax(counted >= counted[-1] / 2)]]
    return max(min(200, profile.shape[1] // 50, int(typical) // 3), 1)


def plan_cells(plan: Plan, matrix: Any, options: PreprocessOptions) -> None:
    """As scanpy's filter_cells, filter_genes, normalize_total and log1p, in that order."""
    profile = plan.profile
    n_cells = profile.shape[0]
    min_genes = _usual_min_genes(profile) if options.min_genes is None else options.min_genes
    plan.samples = profile.row_filled >= min_genes
    if not plan.samples.any():
        raise InputError(
            f"No cell has {min_genes} genes; the most is {profile.row_filled.max()}. "
            "Lower the setting `min_genes`, or check the setting `orientation`."
        )
    plan.parameters["min_genes"] = min_genes
    plan.steps.append(f"Kept the {plan.samples.sum():,} of {n_cells:,} cells with at least {min_genes} gene(s).")
    if 1 - plan.samples.mean() > MOST_LOST_IN_SILENCE:
        plan.warnings.insert(
            0,
            f"{n_cells - plan.samples.sum():,} of {n_cells:,} cells have fewer than {min_genes} genes and "
            "were dropped. Unless they are empty droplets, lower the setting `min_genes`.",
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


def plan_bulk(plan: Plan, matrix: Any, frame: AnnData, options: PreprocessOptions) -> None:
    min_count = DEFAULT_MIN_COUNT[plan.values] if options.min_count is None else options.min_count
    plan.check_dense_fits("Bulk preprocessing", n_copies=3)
    kept: Any = stack(map(to_dense, plan.kept_blocks(matrix)), int(plan.samples.sum()))
    scale = kinds.factor_to_million(plan.profile) if plan.values == "tpm" else 1
    if scale != 1:
        kept = kept * scale
        plan.steps.append("Scaled the values to parts per million.")
    n_expressing = (kept >= np.float64(min_count)).sum(axis=0)
    n_passing = np.count_nonzero(n_expressing >= _min_samples(plan, options))
    if options.min_count is None and min_count > 1 and 10 * n_passing < np.count_nonzero(plan.profile.column_filled):
        plan.warnings.append(
            f"The counts are very low: only {n_passing:,} gene(s) reach {min_count:g} in enough samples, "
            "so a count of 1 was taken as expressed. If the samples are cells, "
            "change the setting `assay` to single_cell."
        )
        min_count = 1.0
        n_expressing = (kept >= 1).sum(axis=0)
    before = plan.genes.copy()
    _filter_genes(plan, n_expressing, options, f"at {min_count:g} or above")
    plan.parameters["min_count"] = min_count
    kept = kept[:, plan.genes[before]]
    empty = ~(kept > 0).any(axis=1)
    drop_samples(plan, frame, empty, "in which no kept gene is expressed")
    if plan.values == "counts":
        plan.size_factors, n_used = median_of_ratios(kept[~empty] if empty.any() else kept)
        plan.steps.append(
            f"Divided by median-of-ratios size factors from {n_used:,} genes, which run from "
            f"{plan.size_factors.min():.3g} to {plan.size_factors.max():.3g}."
        )
    elif scale != 1:
        plan.size_factors = np.full(plan.samples.sum(), 1 / scale)
    plan.transform = "log2(x + 1)"
    plan.steps.append("Took log2(x + 1).")


def plan_array(plan: Plan) -> None:
    profile = plan.profile
    plan.check_dense_fits("The log", n_copies=1)
    if profile.n_negative:
        plan.steps.append(f"Raised {profile.n_negative:,} negative intensities to 0.")
    # Only the plain log makes a ratio of 2 and one of 1/2 equally far from 1, but a zero rules it out.
    has_zeros = profile.zero_share or profile.n_negative
    plan.transform = "log2(x)" if plan.values == "ratios" and not has_zeros else "log2(x + 1)"
    plan.steps.append(f"Took {plan.transform}.")
