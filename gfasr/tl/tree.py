"""Other levels of the groups' tree."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.checks import check_count
from gfasr.discovery.groups.tree import cut
from gfasr.errors import InputError
from gfasr.record.selection import sample_column
from gfasr.record.tree import branches, numbered, stored_tree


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
    """
    tree = stored_tree(adata, key)
    check_count("n_clusters", n_clusters, 1)
    if n_clusters > len(tree) + 1:
        raise InputError(
            f"n_clusters is {n_clusters}, but the tree ends at {len(tree) + 1} groups. "
            f"For more, run gfasr.tl.cluster_samples(adata, {n_clusters})."
        )
    # By name, since anndata drops the categories that a subset does not use.
    names = pd.Index(numbered(np.arange(len(tree) + 1)).categories)
    groups = names.get_indexer(np.asarray(sample_column(adata, f"{key}_cluster"), dtype=object))
    if (groups < 0).any():
        raise InputError(f"The groups in obs['{key}_cluster'] were changed. Run gfasr.tl.cluster_samples again.")
    joined = cut(branches(tree, "right")[: n_clusters - 1], np.bincount(groups, minlength=len(names)))
    return pd.Series(numbered(joined[groups]), adata.obs_names, name=f"{key}_cut")
