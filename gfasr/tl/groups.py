"""Groups of samples on the top genes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from anndata import AnnData

from gfasr.checks import check_count
from gfasr.discovery.excerpt import Excerpt
from gfasr.discovery.groups import constants as tuned
from gfasr.discovery.groups.grouping import Grouping, group_samples, telling_genes
from gfasr.discovery.groups.search import divide
from gfasr.discovery.groups.space import mean_origins, place_samples
from gfasr.errors import InputError, warn
from gfasr.evaluation.confounding import batch_caution, cohort_caution, depth_caution, design_cautions, subject_caution
from gfasr.evaluation.undeclared import groups_of_one_identifier
from gfasr.record.declaration import cohort_column, column_names
from gfasr.record.selection import sample_column
from gfasr.record.steps import store
from gfasr.record.study import Study
from gfasr.record.tree import level_table, numbered, tree_table


def cluster_samples(
    adata: AnnData,
    n_clusters: int | Literal["auto"] = "auto",
    *,
    batch_key: str | Sequence[str] | None = None,
    key: str = "gfasr",
    random_state: int = 0,
) -> None:
    """Find the groups that return under resampling, and the coarser families that real gaps part.

    Any data give at least two groups. If `n_distinct` is 1, they are only a way to divide one cloud.
    The selection's batches and covariates are removed, and its subjects are resampled whole. You are warned if the
    groups follow the design or depth.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`. The groups are learned from at most 5,000 samples on the top 50 to 800
        genes, however many were selected. All samples are assigned.
    n_clusters
        The number of groups. "auto" takes the finest division that returns in resamples. Up to 24 samples are
        too few for that, and get the clearest cut of Ward's tree.
    batch_key
        One or more columns of `obs` to compare the groups with. The default is the selection's batches.
    key
        The selection's `key_added`.
    random_state
        Seeds the resampling.

    Notes
    -----
    `obs["gfasr_cluster"]` numbers the groups from "1", largest first, and `obs["gfasr_distinct"]` the families.
    `obs["gfasr_confidence"]` is the share of resamples that put a sample in its group. An outlier gets the
    nearest group, no family and a confidence of 0. `obsm["X_gfasr_panel"]` holds the corrected principal
    components of the top 200 genes. `obs["gfasr_finest"]` is the tree's last level, from which `cut_tree` gives any.

    `uns["gfasr_clusters"]` has `n_clusters`, `n_distinct`, the `tree`, each group's `stabilities`, whether all
    groups are `stable`, the `weakest` stability at each number of branches `tried`, the `gene_counts` that
    the resamples used, the `levels` that `compare_levels` shows, and `warnings`.
    Stabilities are NaN for groups of one or two. With up to 24 samples all of
    them are, and the confidences too, and `stable` is False.

    It also has what places a sample, unless there are covariates or several batch columns. Take its values x of the
    `genes`, less its mean over all candidate genes if `brightness` is true. It lies at p = `x @ axes`, less its
    batch's row of `origins` (in order of appearance).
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
    study = Study(adata, key, random_state)
    data = study.excerpt("groups")
    if n_clusters != "auto":
        check_count('n_clusters, unless it is "auto",', n_clusters, 2)
        if n_clusters > len(data.rows):
            raise InputError(
                f"n_clusters is {n_clusters}, but there are only {len(data.rows)} samples to learn from. Lower it."
            )
    k = None if n_clusters == "auto" else int(n_clusters)
    compared = {name: sample_column(adata, name) for name in column_names(batch_key or study.declared.batches)}

    scales = np.asarray(adata.var.get(f"{key}_scale", np.ones(adata.n_vars)), dtype=float)  # format 1 has none
    depth = study.log_depth(data)
    division = divide(data, scales[data.genes], depth, study.record["n_candidates"], k, study.seed)
    space = division.space
    points = place_samples(space, data, study.values, study.design)
    found = group_samples(division, data, points, study.design, study.seed)

    n_groups = len(found.stabilities)
    n_distinct = int(found.families.max()) + 1
    groups = found.groups[data.rows]
    names = np.asarray(adata.var_names[data.genes], dtype=object).astype(str)
    tree = tree_table(found, telling_genes(space.values, groups[space.rows], found.splits), names[space.top])
    cautions = [text for name, batch in compared.items() for text in batch_caution(found.groups, batch, name)]
    cautions += _design_cautions(study, data, found, n_distinct)
    cautions += depth_caution(tree)
    if k and n_groups < k:
        cautions.append(f"There are {n_groups} groups and not {k}, since the other samples are copies of theirs.")
    for caution in cautions:
        warn(caution)
    levels = level_table(found)
    summary = {
        "n_clusters": n_groups,
        "n_distinct": n_distinct,
        "tree": tree,
        "automatic": k is None,
        "algorithm": division.algorithm,
        "gene_counts": np.array(space.gene_counts if len(division.resamples) else [len(space.columns)]),
        "stable": bool(found.stabilities.min() >= tuned.STABLE),
        "stabilities": found.stabilities,
        "tried": np.arange(2, n_groups + 1),
        "weakest": levels["weakest"].to_numpy()[: n_groups - 1],
        "levels": levels,
        "halved": found.halved,
        "warnings": np.array(cautions, dtype=str),
        "genes": names[space.columns],
        "brightness": space.has_brightness,
        "axes": space.axes,
        "origins": mean_origins(space, study.design.first_batch),
        "centres": found.centres.means,
        "handicaps": found.centres.handicaps,
    }
    fields = {
        "uns/{}_clusters": summary,
        "obs/{}_cluster": numbered(found.groups),
        "obs/{}_distinct": numbered(found.families),
        "obs/{}_finest": numbered(found.pieces),
        "obs/{}_confidence": found.confidence,
        "obsm/X_{}_panel": points,
    }
    store(adata, "clusters", key, fields)


def _design_cautions(study: Study, data: Excerpt, found: Grouping, n_distinct: int) -> list[str]:
    declared = study.declared
    design = study.design
    cautions = list(design_cautions(found.groups[data.rows], n_distinct, data, declared))
    cohort = cohort_column(study.adata)
    if cohort in declared.batches:
        cautions += cohort_caution(found.groups, design.batches[declared.batches.index(cohort)])
    if declared.subject:
        cautions += subject_caution(found.groups, design, declared.subject)
    elif not study.is_of_cells:
        cautions += groups_of_one_identifier(study.adata, found.groups)
    return cautions
