"""Groups of samples on the selected genes."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.checks import check_count
from gfasr.discovery.groups import MAX_SAMPLES, STABLE, find_groups, panel_space
from gfasr.errors import InputError, warn
from gfasr.evaluation.confounding import batch_caution, depth_caution
from gfasr.record.selection import batch_codes, excerpt, log_depth, sample_column, selected_values, selection_record
from gfasr.record.steps import store


def cluster_samples(
    adata: AnnData,
    n_clusters: int | Literal["auto"] = "auto",
    *,
    batch_key: str | None = None,
    key: str = "gfasr",
    random_state: int = 0,
) -> None:
    """Group the samples by k-means on the selected genes, and warn if the groups follow batch or depth.

    Any data give groups: `check_structure` says whether they hold more than noise.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`. The groups are learned from at most 5,000 samples, and all are assigned.
    n_clusters
        "auto" takes the largest number, from 2 to 15, at which every group returns in bootstrap samples.
    batch_key
        A column of `obs` to compare the groups with. The default is the selection's.
    key
        The selection's `key_added`.
    random_state
        Seeds k-means and the resampling.

    Notes
    -----
    `obs["gfasr_cluster"]` numbers the groups from "1", largest first. `obs["gfasr_confidence"]` is the share
    of resamples that put a sample in its group. `obsm["X_gfasr_panel"]` holds the principal components that
    were clustered. `uns["gfasr_clusters"]` has `n_clusters`, each group's `stabilities`, the `weakest`
    stability at each number `tried`, whether all groups are `stable`, and `warnings`.
    A sample with the values x of its `genes` lies at `x @ axes`, less its batch's row of `origins`
    (in order of appearance), and belongs to the nearest of the `centres`.
    """
    data = excerpt(adata, key, MAX_SAMPLES, random_state)
    if n_clusters != "auto":
        check_count('n_clusters, unless it is "auto",', n_clusters, 2)
        if n_clusters > len(data.rows):
            raise InputError(f"n_clusters is {n_clusters}, but there are only {len(data.rows)} samples. Lower it.")
    batch_key = batch_key or selection_record(adata, key)["params"].get("batch_key")
    batch = sample_column(adata, batch_key)

    panel = np.sort(data.genes[data.panel])
    axes, origins, points = panel_space(data, selected_values(adata, key, panel), batch_codes(adata, key))
    grouping, weakest = find_groups(points[data.rows], None if n_clusters == "auto" else int(n_clusters), random_state)
    groups, confidence = grouping.assign(points)
    cautions = [*batch_caution(groups, batch, batch_key), *depth_caution(groups[data.rows], log_depth(adata, data))]
    for caution in cautions:
        warn(caution)
    names = [str(number + 1) for number in range(len(grouping.centres))]
    summary = {
        "n_clusters": len(names),
        "automatic": n_clusters == "auto",
        "stable": weakest[len(names)] >= STABLE,
        "stabilities": grouping.stabilities,
        "tried": np.array(list(weakest)),
        "weakest": np.array(list(weakest.values())),
        "warnings": np.array(cautions, dtype=str),
        "genes": np.asarray(adata.var_names[panel], dtype=object).astype(str),
        "axes": axes,
        "origins": origins,
        "centres": grouping.centres,
    }
    fields = {"obs/{}_cluster": pd.Categorical.from_codes(groups, names), "obs/{}_confidence": confidence}
    store(adata, "clusters", key, fields | {"uns/{}_clusters": summary, "obsm/X_{}_panel": points.astype(np.float32)})
