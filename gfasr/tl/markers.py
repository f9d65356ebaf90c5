"""The group that each gene marks."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.discovery.markers import MAX_SAMPLES, highest_groups
from gfasr.errors import InputError
from gfasr.numerics.blocks import spread
from gfasr.record.selection import excerpt, sample_column
from gfasr.record.steps import store


def marker_groups(adata: AnnData, groupby: str | None = None, *, key: str = "gfasr") -> None:
    """Find the group in which each gene is highest, and by how much.

    There are no p-values: the groups came from the same data, so any test would overstate the evidence.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`. At most 15,000 samples are used.
    groupby
        A column of `obs`. The default is the one that `cluster_samples` wrote.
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
    data = excerpt(adata, key, MAX_SAMPLES)
    if groupby is None and f"{key}_cluster" not in adata.obs:
        raise InputError("There are no groups yet. Run gfasr.tl.cluster_samples, or name a column with groupby=.")
    groupby = groupby or f"{key}_cluster"
    column = pd.Categorical(sample_column(adata, groupby))[data.rows]
    data, column = data.of_rows(np.flatnonzero(column.notna())), column[column.notna()].remove_unused_categories()
    if len(column.categories) < 2:
        raise InputError(f"Markers need at least 2 groups, and there are {len(column.categories)}.")
    highest, difference, effect = highest_groups(data.matrix, column.codes)
    fields = {
        "var/{}_group": pd.Categorical.from_codes(spread(highest, data.genes, adata.n_vars, -1), column.categories),
        "var/{}_difference": spread(difference, data.genes, adata.n_vars),
        "var/{}_effect": spread(effect, data.genes, adata.n_vars),
    }
    store(adata, "markers", key, fields | {"uns/{}_markers": {"groupby": groupby}})
