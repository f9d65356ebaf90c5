"""What the functions that explain the groups have in common."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.discovery.markers import MAX_SAMPLES
from gfasr.names import shown_names
from gfasr.numerics.blocks import RowBlocks, uniform_rows
from gfasr.numerics.contrasts import Contrasts
from gfasr.record.selection import excerpt, selection_record, values_of
from gfasr.record.steps import has_selection
from gfasr.record.tree import stored_groups, stored_tree

ROWS_CHECKED_FOR_CHANGES = 200
# What preprocessing adds. If the user had these, ours start with gfasr_.
MEASURED = ("total_counts", "n_genes_detected", "size_factor")


def group_contrasts(adata: AnnData, key: str) -> Contrasts:
    """Of all genes, also those that were excluded from the selection."""
    groups, rows = stored_groups(adata, key), uniform_rows(adata.n_obs, MAX_SAMPLES, 0)
    layer = None
    if has_selection(adata, key):  # the groups may have been copied to another object
        excerpt(adata, key, ROWS_CHECKED_FOR_CHANGES, all_genes=True)
        layer = selection_record(adata, key)["params"].get("layer")
    return Contrasts(
        RowBlocks(values_of(adata, layer)).take(rows), groups.codes[rows].astype(np.int64), len(groups.categories)
    )


def tree_with_symbols(adata: AnnData, key: str) -> pd.DataFrame:
    tree, symbols = stored_tree(adata, key), dict(zip(adata.var_names, shown_names(adata.var), strict=True))
    columns = {
        side: [", ".join(symbols.get(x, x) for x in genes.split(", ")) for genes in tree[side]]
        for side in ("left_genes", "right_genes")
    }
    return tree.assign(**columns)


def is_own_column(adata: AnnData, name: str) -> bool:
    keys = {"gfasr", *(key for key in adata.uns if f"{key}_rank" in adata.var)}
    is_measured = name in MEASURED and "gfasr_preprocess" in adata.uns and f"gfasr_{name}" not in adata.obs
    return is_measured or any(name.startswith(f"{key}_") for key in keys)
