"""The genes of a selection as one table."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.record.selection import ranked_positions

FINDINGS = ("group", "effect", "difference", "frequency", "frequency_or_substitute", "substitutes")


def gene_table(adata: AnnData, *, key: str = "gfasr", selected_only: bool = True) -> pd.DataFrame:
    """The genes, best first, with whatever the functions of `gfasr.tl` have found about them.

    `gene` is the identifier as the file had it. Where identifiers repeat, `name` tells the genes apart,
    and where the file had symbols, `symbol` shows them. `selected_only=False` lists every candidate,
    with a column `selected`.
    """
    order = ranked_positions(adata, key)
    var = adata.var.iloc[order]
    identifiers = np.asarray(var.get("gene_id", var.index), dtype=object)
    table = pd.DataFrame({"gene": identifiers, "rank": var[f"{key}_rank"].array, "score": var[f"{key}_score"].array})
    selected = (table["rank"] <= adata.uns[key]["n_top_genes"]).to_numpy()
    if not selected_only:
        table["selected"] = selected
    if table["gene"].duplicated().any():
        table["name"] = var.index
    for column, source in {"symbol": "gene_symbol", **{name: f"{key}_{name}" for name in FINDINGS}}.items():
        if source in var:
            table[column] = var[source].array
    return table[selected] if selected_only else table
