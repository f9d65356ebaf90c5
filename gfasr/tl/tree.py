"""Other levels of the groups' tree."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.checks import check_count
from gfasr.discovery.groups.tree import cut
from gfasr.errors import InputError
from gfasr.record.selection import sample_column
from gfasr.record.tree import branches, numbered, numbers_in_tree, stored_tree


def cut_tree(adata: AnnData, n_clusters: int, *, key: str = "gfasr") -> pd.Series:
    """Join the groups into fewer, along their tree. Nothing is fitted again or stored.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`.
    n_clusters
        The number of branches, from 1 to the number of groups. `n_distinct` gives the families.
    key
        The selection's `key_added`.

    Returns
    -------
    Each sample's branch, numbered from "1", largest first.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata)
    >>> adata.obs["lineage"] = gfasr.tl.cut_tree(adata, 2)
    >>> adata.obs["lineage"].nunique()
    2
    """
    tree = stored_tree(adata, key)
    check_count("n_clusters", n_clusters, 1)
    if n_clusters > len(tree) + 1:
        raise InputError(
            f"n_clusters is {n_clusters}, but the tree ends at {len(tree) + 1} groups. "
            f"For more, run gfasr.tl.cluster_samples(adata, {n_clusters})."
        )
    groups = numbers_in_tree(sample_column(adata, f"{key}_cluster"), tree, key)
    joined = cut(branches(tree, "right")[: n_clusters - 1], np.bincount(groups, minlength=len(tree) + 1))
    return pd.Series(numbered(joined[groups]), adata.obs_names, name=f"{key}_cut")
