"""Failed and repeated samples among log values, whether or not gfasr took the logs."""

from __future__ import annotations

import numpy as np
from anndata import AnnData

from gfasr.discovery.faults import Faults, failed_libraries, repeated_samples
from gfasr.numerics.blocks import RowBlocks
from gfasr.numerics.survey import Survey
from gfasr.preprocessing.kinds import find_assay
from gfasr.record.selection import measured


def assay_of(adata: AnnData, profile: Survey) -> str:
    """Bulk or single_cell, as preprocessing found or else as the log values suggest."""
    return adata.uns.get("gfasr_preprocess", {}).get("assay") or find_assay(profile, "log", adata.obs_names[:100])[0]


def failed_or_repeated(adata: AnnData, values: RowBlocks, profile: Survey, rows: np.ndarray) -> Faults:
    """`values` and `profile` are of these `rows` of `adata`."""
    names = adata.obs_names[rows]
    faults = repeated_samples(values, profile.row_filled, names)
    if assay_of(adata, profile) == "bulk":
        totals, detected = (measured(adata, name) for name in ("total_counts", "n_genes_detected"))
        faults |= failed_libraries(
            None if totals is None else totals[rows], profile.row_filled if detected is None else detected[rows]
        )
    return faults
