"""From a matrix to its plan."""

from __future__ import annotations

from typing import Any

import numpy as np
from anndata import AnnData

from gfasr.discovery.faults import failed_libraries, fault_warnings, repeated_samples
from gfasr.errors import InputError, name_some
from gfasr.numerics.blocks import RowBlocks, to_dense
from gfasr.numerics.survey import survey
from gfasr.preprocessing import kinds
from gfasr.preprocessing.assays import plan_array, plan_bulk, plan_cells
from gfasr.preprocessing.missing import drop_incomplete, mark_missing
from gfasr.preprocessing.options import PreprocessOptions
from gfasr.preprocessing.plan import DEFAULT_MIN_COUNT, SAMPLED_VALUES, Plan


def make_plan(matrix: Any, frame: AnnData, options: PreprocessOptions) -> Plan:
    """Decide from the values alone. Of `frame`, only the names of samples and genes are used."""
    if 0 in matrix.shape:
        raise InputError(f"The matrix is empty: {matrix.shape[0]} samples × {matrix.shape[1]} genes.")
    plan = _identify(matrix, frame, options)
    mark_missing(plan, frame, options)
    matrix = plan.matrix
    sequenced = plan.values in DEFAULT_MIN_COUNT
    if plan.profile.n_missing:
        drop_incomplete(plan, matrix, frame, options)
    if sequenced and plan.assay == "single_cell":
        plan_cells(plan, matrix, options)
    elif sequenced:
        plan_bulk(plan, matrix, frame, options)
    elif plan.values == "log":
        plan.steps.append("Left the values as they are, since log values are not logged again.")
    else:
        plan_array(plan)
    if plan.profile.n_missing:
        plan.n_imputed = sum(int(np.isnan(to_dense(block)).sum()) for block in plan.kept_blocks(matrix))
        plan.check_dense_fits("Imputation", n_copies=5)
        n_low = 0 if plan.undetected is None else int(plan.undetected[:, plan.genes].sum())
        plan.steps.append(
            f"Imputed {plan.n_imputed - n_low:,} missing values, each from the {options.impute_neighbors} nearest "
            "samples that have the gene."
        )
        plan.parameters["impute_neighbors"] = options.impute_neighbors
    _find_faults(plan, frame)
    return plan


def _find_faults(plan: Plan, frame: AnnData) -> None:
    names = frame.obs_names[plan.samples]
    detected = plan.profile.row_filled[plan.samples]
    plan.faults = repeated_samples(plan.kept_blocks(plan.matrix), detected, names)
    if plan.assay == "bulk":
        # As `check_samples` will see them, which has the imputed values unless the samples were sequenced.
        if plan.values in DEFAULT_MIN_COUNT:
            plan.faults |= failed_libraries(plan.profile.row_totals[plan.samples], detected)
        else:
            plan.faults |= failed_libraries(None, detected + plan.profile.row_missing[plan.samples])
    plan.warnings += fault_warnings(plan.faults, names)


def _identify(matrix: Any, frame: AnnData, options: PreprocessOptions) -> Plan:
    profile = survey(RowBlocks(matrix), SAMPLED_VALUES)
    n_infinite = int(profile.column_infinite.sum())
    if n_infinite:
        raise InputError(
            f"The matrix has {n_infinite:,} infinite value(s), "
            f"in {name_some(frame.var_names[profile.column_infinite > 0])}. "
            "They usually come from the log of zero. Take log(x + 1) instead, or write NA for them."
        )
    if not profile.n_filled:
        raise InputError("Every value is zero or missing. Check that this is the right file, sheet or layer.")
    found, found_evidence = kinds.find_values(profile, to_dense(next(iter(RowBlocks(matrix)))[:20]))
    values = options.values or found
    background = values == "intensities" and not kinds.is_centred(profile)
    if options.values and profile.n_negative and values != "log" and not background:
        raise InputError(
            f"The setting `values` says {values}, but {profile.n_negative:,} values are negative (down to "
            f"{profile.column_lowest.min():.4g}), which {kinds.DESCRIPTIONS[values]} cannot be. If they are logged, "
            "centred or residuals, change it to log."
        )
    assay, assay_evidence = kinds.find_assay(profile, values, frame.obs_names[:100])
    if options.zeros == "missing" or (values == "log" and kinds.zeros_are_missing(profile, values)):
        assay = "bulk"
        assay_evidence = "their zeros are missing values"
        if options.zeros == "measured":
            assay_evidence = "no other value is near their zeros, as in mass spectrometry"
    evidence = "the setting `values` says so" if options.values else found_evidence
    if options.assay:
        assay = options.assay
        assay_evidence = "the setting `assay` says so"
    reason = (
        f"The values are {kinds.DESCRIPTIONS[values]}: {evidence}. "
        f"The samples are {'bulk' if assay == 'bulk' else 'single cells'}: {assay_evidence}."
    )
    plan = Plan(matrix, profile, values, assay, reason, np.ones(frame.n_obs, bool), np.ones(frame.n_vars, bool))
    if found != values and ("log" in (found, values) or values == "counts"):
        plan.warnings.append(
            f"The setting `values` says {values}, but the data look like {kinds.DESCRIPTIONS[found]}: "
            f"{found_evidence}. They were treated as {kinds.DESCRIPTIONS[values]}; if that is wrong, "
            f"change the setting to {found}."
        )
    return plan
