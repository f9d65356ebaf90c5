"""Other levels of the groups' tree."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.checks import check_count
from gfasr.discovery.groups.levels import undo_halvings
from gfasr.discovery.groups.tree import by_size, cut
from gfasr.errors import InputError
from gfasr.evaluation.association import cross_table
from gfasr.evaluation.metrics import adjusted_rand_index
from gfasr.record.selection import sample_column
from gfasr.record.steps import store, stored, table_for_uns
from gfasr.record.study import Study
from gfasr.record.tree import branches, numbered, numbers_in_tree, numbers_of, stored_tree
from gfasr.tl.associations import usable_columns


def cut_tree(adata: AnnData, n_clusters: int, *, key: str = "gfasr") -> pd.Series:
    """Give the samples' groups at another level of their tree. Nothing is fitted again or stored.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`.
    n_clusters
        The number of branches, from 1 to 20 or to twice the number of groups, if there are as many samples.
        Fewer than the groups join them, and more divide them. `n_distinct` gives the families.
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
    n_groups = len(tree) + 1
    # Earlier releases grew no levels below the groups.
    halved = np.asarray(stored(adata, "clusters", key).get("halved", []), dtype=np.int64)
    if n_clusters > n_groups + len(halved):
        raise InputError(
            f"n_clusters is {n_clusters}, but the tree ends at {n_groups + len(halved)} groups. "
            f"For more, run gfasr.tl.cluster_samples(adata, {n_clusters})."
        )
    if n_clusters > n_groups:
        finest = numbers_of(sample_column(adata, f"{key}_finest"), n_groups + len(halved), f"{key}_finest")
        codes = by_size(undo_halvings(halved, n_groups, n_clusters)[finest])
    else:
        groups = numbers_in_tree(sample_column(adata, f"{key}_cluster"), tree, key)
        codes = cut(branches(tree, "right")[: n_clusters - 1], np.bincount(groups, minlength=n_groups))[groups]
    return pd.Series(numbered(codes), adata.obs_names, name=f"{key}_cut")


def compare_levels(adata: AnnData, columns: str | Iterable[str] | None = None, *, key: str = "gfasr") -> pd.DataFrame:
    """Compare the levels that `cut_tree` offers by their stability, their gaps and the metadata that they match.

    Metadata chooses nothing. If you take a level because it matches a column, that match is no finding.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`.
    columns
        The columns of `obs` to match. The default is all that hold classes, but for gfasr's own.
    key
        The selection's `key_added`.

    Returns
    -------
    A row for each `n_clusters`, where `level` marks the "groups" and the "families". `weakest` is the least
    stability of a branch, and `n_stable` counts those of at least 0.85. `gap` says whether a gap parts the split that
    the level adds, with its `gap_p`, and `borderline` whether another seed may turn that. `smallest` is the size of
    the smallest branch. `column` is the one that the level matches best, by the adjusted Rand index in `ari`.
    `uns["gfasr_levels"]` has this `table`, and under `matches` the index of every level and column.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata)
    >>> table = gfasr.tl.compare_levels(adata)
    >>> table.loc[table["ari"].idxmax(), "column"]
    'bulk_labels'
    """
    study = Study(adata, key)
    found = stored(adata, "clusters", key)
    if "levels" not in found:
        raise InputError("These groups come from a release without levels. Run gfasr.tl.cluster_samples again.")
    rows = study.rows("associations", study.design.informative)
    usable = ((name, x) for name, x in usable_columns(study, rows, columns) if not isinstance(x, str))
    classes = {name: values for name, values in usable if values.dtype.kind != "f"}
    matches = []
    summaries = []
    for count in found["levels"]["n_clusters"].tolist():
        codes = cut_tree(adata, count, key=key).cat.codes.to_numpy().astype(np.int64)
        scores = {name: _agreement(codes[rows][x.index], x) for name, x in classes.items()}
        matches += [(count, name, score) for name, score in scores.items()]
        best = max(scores, key=scores.__getitem__, default="")
        kinds = [kind for kind, own in (("groups", "n_clusters"), ("families", "n_distinct")) if found[own] == count]
        summaries.append((" and ".join(kinds), np.bincount(codes).min(), best, scores.get(best, np.nan)))
    table = found["levels"].join(table_for_uns(summaries, {"level": str, "smallest": int, "column": str, "ari": float}))
    table = table[["n_clusters", "level", *table.columns.drop(["n_clusters", "level"])]]
    record = {"table": table, "matches": table_for_uns(matches, {"n_clusters": int, "column": str, "ari": float})}
    store(adata, "levels", key, {"uns/{}_levels": record})
    return table.copy()


def _agreement(codes: np.ndarray, classes: pd.Series) -> float:
    return float(adjusted_rand_index(cross_table(codes, classes.cat.codes.to_numpy())[None])[0])
