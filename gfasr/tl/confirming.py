"""The groups of another cohort, looked for in this one."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.caps import MOST_SAMPLES
from gfasr.discovery.reproducibility import (
    against_clouds,
    in_group_proportions,
    marking_genes,
    proportions_in_one_cloud,
)
from gfasr.errors import noting_warnings
from gfasr.names import shown_names
from gfasr.numerics.blocks import RowBlocks, uniform_rows
from gfasr.record.declaration import Declaration
from gfasr.record.selection import values_of
from gfasr.record.steps import store, table_for_uns
from gfasr.record.study import Study
from gfasr.tl.associations import associations_of
from gfasr.transfer.model import GroupModel
from gfasr.transfer.overlap import Scale

GENES_SHOWN = 40
COLUMNS = {
    "group": str,
    "n": int,
    "share": float,
    "share_before": float,
    "similarity": float,
    "in_group_proportion": float,
    "in_one_cloud": float,
    "p": float,
}


def confirm_groups(
    adata: AnnData,
    model: GroupModel | str | os.PathLike[str],
    columns: str | Iterable[str] | None = None,
    *,
    survival: Sequence[str] | None = None,
    adjust_for: str | Iterable[str] | None = None,
    subject_key: str | None = None,
    layer: str | None = None,
    values: str | None = None,
    look_up_symbols: bool = True,
    key: str = "gfasr",
    random_state: int = 0,
) -> pd.DataFrame:
    """Place the samples in the groups of a first cohort, and say whether those groups return.

    Parameters
    ----------
    adata
        The second cohort, as `gfasr.read` gives it. It needs no preprocessing and no selection.
    model
        The first cohort's `gfasr.GroupModel`, or its file.
    columns, survival, adjust_for
        What to compare the calls with, as in `gfasr.tl.associate`. Samples that fit no group are left out of that.
    subject_key
        The column of `obs` with this cohort's patients or donors. The default is that of its own selection, if it
        has one, whose batches and covariates the tests follow too.
    layer, values, look_up_symbols
        As in `gfasr.GroupModel.predict`.
    key
        The start of the fields' names.
    random_state
        Seeds the simulated p-values, and the choice of the 5,000 samples that a larger cohort is judged on.

    Returns
    -------
    A row for each `group`, with its `n` samples here, their `share` of this cohort, the `share_before` in the
    first one, and their median `similarity`. `in_group_proportion` is the share of them whose nearest
    neighbour has the same call. `in_one_cloud` is what a single Gaussian cloud with this cohort's covariance gives,
    and `p` the chance that one does as well. A small p means that the group stands apart in this cohort too.

    `uns["gfasr_reference"]` has this `table`, and whether the groups `returned`, True or False. The evidence is the
    `agreement` of the genes' correlations with those that the groups imply. The `answer` is "yes", "no",
    "borderline", "too few samples" or "too few genes", and `verdict` is a sentence.

    The calls are in `obs["gfasr_reference_cluster"]`, beside `_nearest`, `_similarity`, `_margin` and `_family`,
    and for a panel's model `_probability`.
    `uns["gfasr_reference_associations"]` is what `gfasr.tl.associate` stores, for the calls.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> first, second = adata[::2].copy(), adata[1::2].copy()
    >>> gfasr.pp.select_genes(first, 50)
    >>> gfasr.tl.cluster_samples(first)
    >>> returned = gfasr.tl.confirm_groups(second, gfasr.GroupModel.from_adata(first))
    >>> bool(returned["share"].sum() > 0.9)
    True
    """
    model = model if isinstance(model, GroupModel) else GroupModel.load(model)
    study = Study(adata, key, random_state)
    if subject_key is not None:
        subject = Declaration.checked(adata, None, None, subject_key).subject
        study = study.of_rows(np.arange(adata.n_obs), replace(study.declared, subject=subject))
    scale = Scale.of(values, adata.uns if layer is None else None)
    store_calls(adata, study, values_of(adata, layer), scale, model, look_up_symbols, columns, survival, adjust_for)
    return adata.uns[f"{key}_reference"]["table"].copy()


def store_calls(
    adata: AnnData,
    study: Study,
    matrix: Any,
    scale: Scale,
    model: GroupModel,
    look_up_symbols: bool,
    columns: str | Iterable[str] | None,
    survival: Sequence[str] | None,
    adjust_for: str | Iterable[str] | None,
) -> pd.DataFrame:
    """`study` has the same samples as `adata`, and gives their metadata, design and seed."""
    with noting_warnings() as cautions:
        overlap = model.overlap(adata.var, look_up_symbols, scale)
        calls = model.place(matrix, overlap, adata.obs_names)
    placer = model.placer(overlap)
    groups = pd.Categorical(calls["cluster"])
    # A sample's nearest neighbour would be its own repeat.
    repeats = study.design.repeats
    judged = study.rows("reference", None if repeats is None else ~repeats)
    patterns = placer.patterns(overlap.values(RowBlocks(matrix, overlap.columns).take_rows(judged)))
    by_group = calls.groupby("cluster", observed=False)["similarity"]
    # The clouds can be called only by their ranks, so the samples of a panel are too.
    compared = placer.rule.groups_of(patterns) if model.is_of_a_panel else groups.codes[judged]
    proportions = in_group_proportions(patterns, compared, len(model.groups))
    in_one_cloud, p = against_clouds(proportions, proportions_in_one_cloud(patterns, placer.rule, study.seed))
    table = {
        "group": model.groups.index,
        "n": by_group.size().to_numpy(),
        "share": by_group.size().to_numpy() / adata.n_obs,
        "share_before": (model.groups["n"] / model.groups["n"].sum()).to_numpy(),
        "similarity": by_group.median().to_numpy(),
        "in_group_proportion": proportions,
        "in_one_cloud": in_one_cloud,
        "p": p,
    }
    genes = marking_genes(placer.rule.directions, GENES_SHOWN)
    shown = uniform_rows(len(patterns), MOST_SAMPLES["heatmap"], study.seed)
    stretch = np.sqrt(patterns.shape[1])  # from unit length to a root mean square of 1
    record = {
        "table": table_for_uns(table, COLUMNS),
        **calls.attrs,
        "warnings": cautions,
        "heatmap": {
            "genes": shown_names(model.genes.iloc[overlap.genes[genes]]).astype(str),
            "profiles": stretch * placer.rule.directions[:, genes],
            "samples": stretch * patterns[np.ix_(shown, genes)].astype(np.float32),
            "calls": groups.codes[judged][shown],
        },
    }
    fields: dict[str, Any] = {f"obs/{{}}_reference_{name}": calls[name].array for name in calls}
    if len(groups.dropna().unique()) > 1:
        placed = study.of_rows(np.flatnonzero(groups.notna()))
        own = groups.dropna().remove_unused_categories()
        fields["uns/{}_reference_associations"] = associations_of(placed, own, columns, survival, adjust_for)
    store(adata, "reference", study.key, {"uns/{}_reference": record} | fields)
    return calls
