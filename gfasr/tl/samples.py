"""Samples that went wrong."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.discovery.cell_quality import CellQuality, cell_quality, learning_rows, with_faults_of_cells
from gfasr.discovery.faults import fault_warnings, outlying_samples
from gfasr.errors import InputError, warn
from gfasr.names import mitochondrial_genes
from gfasr.numerics.blocks import RowBlocks
from gfasr.numerics.survey import survey
from gfasr.pp.faults import assay_of, failed_or_repeated
from gfasr.preprocessing.options import FLAGS
from gfasr.record.selection import measured, values_of
from gfasr.record.steps import store


def check_samples(adata: AnnData, *, layer: str | None = None, key: str = "gfasr") -> pd.DataFrame:
    """Flag failed libraries, repeated samples, outliers, damaged cells and doublets. No sample is dropped.

    A bulk library has failed with under a twentieth of the median counts, or a third of the median genes. A
    repeated sample has the values of an earlier one. An outlier lies unusually far from its nearest samples.
    A cell is damaged if its mitochondrial share is over 5% and over five robust standard deviations above the median,
    and a doublet if its score is at least 0.25.

    Parameters
    ----------
    adata
        Samples × genes, log-normalised, as from `gfasr.pp.preprocess`. It needs no selection.
    layer
        Use this layer and not X.
    key
        Takes the place of "gfasr" in the names below.

    Returns
    -------
    The flagged samples, with their `flag` and `detail`.

    - `obs["gfasr_flag"]` is "failed", "repeated", "outlier", "damaged" or "doublet", and missing for a sound sample.
    - `obs["gfasr_flag_detail"]` gives the figures, or the sample that is repeated.
    - For cells, `obs["gfasr_mito_share"]` is the share of their counts in human or mouse mitochondrial genes, and
      `obs["gfasr_doublet_score"]` runs from 0 to 1. Both need logs of normalised counts, and the score 100 cells.
    - `uns["gfasr_samples"]` has the number of each flag, and the `warnings`.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> twice = adata[[*range(40), 0]].copy()
    >>> twice.obs_names_make_unique()
    >>> gfasr.tl.check_samples(twice)["flag"].iloc[-1]
    'repeated'
    """
    matrix = values_of(adata, layer)
    names = adata.obs_names
    profile = survey(RowBlocks(matrix))
    if profile.n_missing or profile.column_infinite.any():
        raise InputError("The matrix has missing or infinite values. Run gfasr.pp.preprocess first.")
    faults = failed_or_repeated(adata, RowBlocks(matrix), profile, np.arange(adata.n_obs))
    faults |= outlying_samples(RowBlocks(matrix), profile, faults)
    measures = {}
    if assay_of(adata, profile) == "single_cell":
        quality = _quality_of_cells(adata, RowBlocks(matrix))
        faults = with_faults_of_cells(faults, quality)
        measures = {"obs/{}_mito_share": quality.mitochondrial, "obs/{}_doublet_score": quality.doublet_scores}

    flags, details = np.full((2, adata.n_obs), None, dtype=object)
    for row, fault in faults.items():
        flags[row], details[row] = fault
    # Preprocessing has warned of the same samples.
    cautions = [] if "dropped" in adata.uns.get("gfasr_preprocess", {}) else fault_warnings(faults, names)
    for caution in cautions:
        warn(caution)
    fields = {
        "uns/{}_samples": {f"n_{flag}": int(np.sum(flags == flag)) for flag in FLAGS} | {"warnings": cautions},
        "obs/{}_flag": pd.Categorical(flags, pd.Index(FLAGS, dtype=object)),
        "obs/{}_flag_detail": pd.Categorical(details, pd.Index(sorted(set(details) - {None}), dtype=object)),
    }
    store(adata, "samples", key, fields | {name: x for name, x in measures.items() if not np.isnan(x).all()})
    return pd.DataFrame({"flag": flags, "detail": details}, index=names).iloc[sorted(faults)]


def _quality_of_cells(adata: AnnData, values: RowBlocks) -> CellQuality:
    totals = (measured(adata, name) for name in ("total_counts", "n_counts"))
    depths = next((found for found in totals if found is not None), np.ones(adata.n_obs))
    return cell_quality(values.take_rows(learning_rows(adata.n_obs)), values, depths, mitochondrial_genes(adata.var))
