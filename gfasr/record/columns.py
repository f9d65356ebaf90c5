"""Which columns of `obs` gfasr wrote itself."""

from __future__ import annotations

from anndata import AnnData

# What preprocessing adds. If the user had these, ours start with gfasr_.
MEASURED = ("total_counts", "n_genes_detected", "size_factor")


def is_own_column(adata: AnnData, name: str) -> bool:
    keys = {"gfasr", *(key for key in adata.uns if f"{key}_rank" in adata.var)}
    is_measured = name in MEASURED and "gfasr_preprocess" in adata.uns and f"gfasr_{name}" not in adata.obs
    return is_measured or any(name.startswith(f"{key}_") for key in keys)
