"""What became of each sample: its flag, and whether it was analysed."""

from __future__ import annotations

import pandas as pd
from anndata import AnnData

from gfasr.record.steps import stored


def sample_table(adata: AnnData, key: str) -> pd.DataFrame:
    """The samples that were analysed, and then those that were dropped by name."""
    stored(adata, "samples", key)
    obs = adata.obs
    prepared = adata.uns["gfasr_preprocess"]
    columns = {"flag": f"{key}_flag", "detail": f"{key}_flag_detail"}
    if prepared["values"] in ("counts", "tpm"):
        for name in ("total_counts", "n_genes_detected"):
            columns[name] = f"gfasr_{name}" if f"gfasr_{name}" in obs else name
    columns |= {name: f"{key}_{name}" for name in ("mito_share", "doublet_score") if f"{key}_{name}" in obs}
    table = pd.DataFrame({name: obs[own].to_numpy(object) for name, own in columns.items()})
    table.insert(0, "sample", obs.index.to_numpy(object))
    dropped = pd.DataFrame({"sample": prepared["dropped"], "flag": "dropped", "detail": prepared["dropped_why"]})
    return pd.concat([table, dropped.astype(object)], ignore_index=True) if len(dropped) else table
