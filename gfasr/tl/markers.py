"""The group that each gene marks."""

from __future__ import annotations

import pandas as pd
from anndata import AnnData

from gfasr.errors import InputError
from gfasr.numerics.blocks import spread
from gfasr.record.selection import ranked_positions, sample_column
from gfasr.record.steps import store
from gfasr.record.study import Study
from gfasr.record.tree import groups_column


def marker_groups(adata: AnnData, groupby: str | None = None, *, key: str = "gfasr") -> None:
    """Find the group in which each gene is highest, and by how much.

    The selection's batches and covariates are held equal, and a subject's bulk samples in a group count as one.
    There are no p-values: the groups came from the same data, so any test would overstate the evidence.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`. At most 15,000 samples are used.
    groupby
        A column of `obs`. The default is gfasr's groups, under your names if you gave any.
    key
        The selection's `key_added`.

    Notes
    -----
    `var["gfasr_group"]` is the group with the highest mean, `var["gfasr_difference"]` that mean less the
    other samples', and `var["gfasr_effect"]` the difference in pooled standard deviations (Cohen's d).
    They are missing for genes that are constant or were no candidates. `uns["gfasr_markers"]` has `groupby`.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.marker_groups(adata, "bulk_labels")
    >>> adata.var["gfasr_group"]["MS4A1"]
    'CD19+ B'
    """
    candidates = ranked_positions(adata, key)
    if groupby is None and f"{key}_cluster" not in adata.obs:
        raise InputError("There are no groups yet. Run gfasr.tl.cluster_samples, or name a column with groupby=.")
    groupby = groupby or groups_column(adata, key)
    groups = pd.Categorical(sample_column(adata, groupby)).remove_unused_categories()
    if len(groups.categories) < 2:
        raise InputError(f"Markers need at least 2 groups, and there are {len(groups.categories)}.")
    contrasts = Study(adata, key).contrasts(groups, all_genes=False)
    highest, difference, effect = (column[candidates] for column in contrasts.highest_groups())
    fields = {
        "var/{}_group": pd.Categorical.from_codes(spread(highest, candidates, adata.n_vars, -1), groups.categories),
        "var/{}_difference": spread(difference, candidates, adata.n_vars),
        "var/{}_effect": spread(effect, candidates, adata.n_vars),
    }
    store(adata, "markers", key, fields | {"uns/{}_markers": {"groupby": groupby}})
