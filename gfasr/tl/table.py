"""The genes of a selection as one table."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.record.selection import ranked_positions

FINDINGS = ("group", "effect", "difference", "frequency", "frequency_or_substitute", "substitutes")


def gene_table(adata: AnnData, *, key: str = "gfasr", selected_only: bool = True) -> pd.DataFrame:
    """The genes, best first, with whatever the functions of `gfasr.tl` have found about them.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`.
    key
        The selection's `key_added`.
    selected_only
        If False, list every candidate gene, with a column `selected`.

    Returns
    -------
    A row for each gene, with its `rank` and `score`. `gene` is the identifier as the file had it. Where identifiers
    repeat, `name` tells the genes apart, and where there are symbols, `symbol` shows them. Nothing is stored.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> list(gfasr.tl.gene_table(adata)["rank"][:3])
    [1, 2, 3]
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
