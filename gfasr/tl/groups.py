"""Groups of samples on the top genes."""

from __future__ import annotations

from functools import partial
from typing import Literal

import numpy as np
from anndata import AnnData

from gfasr.checks import check_count
from gfasr.discovery.groups import constants as tuned
from gfasr.discovery.groups.grouping import group_samples, telling_genes
from gfasr.discovery.groups.search import divide
from gfasr.discovery.groups.space import mean_origins, place_samples
from gfasr.errors import InputError, warn
from gfasr.evaluation.confounding import batch_caution, confounding_caution, depth_caution
from gfasr.record.selection import batch_codes, excerpt, log_depth, sample_column, selected_values, selection_record
from gfasr.record.steps import store
from gfasr.record.tree import numbered, tree_table


def cluster_samples(
    adata: AnnData,
    n_clusters: int | Literal["auto"] = "auto",
    *,
    batch_key: str | None = None,
    key: str = "gfasr",
    random_state: int = 0,
) -> None:
    """Find the groups that return under resampling, and the coarser families that real gaps part.

    Any data give at least two groups. If `n_distinct` is 1, they are only a way to divide one cloud.
    The selection's batches are corrected, and you are warned if the groups follow batch or depth.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`. The groups are learned from at most 5,000 samples on the top 50 to 800
        genes, however many were selected. All samples are assigned.
    n_clusters
        The number of groups. "auto" takes the finest division that returns in resamples.
    batch_key
        A column of `obs` to compare the groups with. The default is the selection's.
    key
        The selection's `key_added`.
    random_state
        Seeds the resampling.

    Notes
    -----
    `obs["gfasr_cluster"]` numbers the groups from "1", largest first, and `obs["gfasr_distinct"]` the families.
    `obs["gfasr_confidence"]` is the share of resamples that put a sample in its group. An outlier gets the
    nearest group, no family and a confidence of 0. `obsm["X_gfasr_panel"]` holds the corrected principal
    components of the top 200 genes.

    `uns["gfasr_clusters"]` has `n_clusters`, `n_distinct`, the `tree`, each group's `stabilities`, whether all
    groups are `stable`, the `weakest` stability at each number of branches `tried`, the `gene_counts` that
    the resamples used, and `warnings`.

    It also has what places a sample. Take its values x of the `genes`, less its mean over all candidate genes if
    `brightness` is true. It lies at p = `x @ axes`, less its batch's row of `origins` (in order of appearance).
    Its group has the least ‖p / √‖p‖ − `centres`‖² + `handicaps`.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata, 3)
    >>> list(adata.obs["gfasr_cluster"].cat.categories)
    ['1', '2', '3']
    """
    data, record = excerpt(adata, key, tuned.MAX_SAMPLES, random_state), selection_record(adata, key)
    if n_clusters != "auto":
        check_count('n_clusters, unless it is "auto",', n_clusters, 2)
        if n_clusters > len(data.rows):
            raise InputError(f"n_clusters is {n_clusters}, but there are only {len(data.rows)} samples. Lower it.")
    k, corrected_key = None if n_clusters == "auto" else int(n_clusters), record["params"].get("batch_key")
    compared = sample_column(adata, batch_key or corrected_key)

    scales = np.asarray(adata.var.get(f"{key}_scale", np.ones(adata.n_vars)), dtype=float)  # format 1 has none
    depth, codes = log_depth(adata, data), batch_codes(adata, key)
    division = divide(data, scales[data.genes], depth, record["n_candidates"], k, random_state)
    space = division.space
    points = place_samples(space, data, partial(selected_values, adata, key), codes)
    found = group_samples(division, points, data.rows, random_state)

    n_groups, n_distinct, groups = len(found.stabilities), int(found.families.max()) + 1, found.groups[data.rows]
    cautions = [
        *batch_caution(found.groups, compared, batch_key or corrected_key),
        *confounding_caution(groups, n_distinct, data, sample_column(adata, corrected_key), corrected_key),
        *depth_caution(groups, depth),
    ]
    if k and n_groups < k:
        cautions.append(f"There are {n_groups} groups and not {k}, since the other samples are copies of theirs.")
    for caution in cautions:
        warn(caution)
    names = np.asarray(adata.var_names[data.genes], dtype=object).astype(str)
    summary = {
        "n_clusters": n_groups,
        "n_distinct": n_distinct,
        "tree": tree_table(found, telling_genes(space.values, groups[space.rows], found.splits), names[space.top]),
        "automatic": k is None,
        "algorithm": division.algorithm,
        "gene_counts": np.array(space.gene_counts),
        "stable": bool(found.stabilities.min() >= tuned.STABLE),
        "stabilities": found.stabilities,
        "tried": np.arange(2, n_groups + 1),
        "weakest": found.weakest,
        "warnings": np.array(cautions, dtype=str),
        "genes": names[space.columns],
        "brightness": space.has_brightness,
        "axes": space.axes,
        "origins": mean_origins(space, data, codes),
        "centres": found.centres.means,
        "handicaps": found.centres.handicaps,
    }
    fields = {
        "uns/{}_clusters": summary,
        "obs/{}_cluster": numbered(found.groups),
        "obs/{}_distinct": numbered(found.families),
        "obs/{}_confidence": found.confidence,
        "obsm/X_{}_panel": points,
    }
    store(adata, "clusters", key, fields)
