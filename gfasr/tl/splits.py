"""Splits of the tree that have a dull explanation."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.evaluation.suspects import BATCH_COLUMN, N_TOP_GENES, SEX_COLUMN, suspects_of
from gfasr.names import shown_names
from gfasr.record.steps import store, table_for_uns
from gfasr.record.study import Study
from gfasr.record.tree import branches, numbers_in_tree, stored_tree
from gfasr.vocabulary import plain

COLUMNS = {"split": int, "left": str, "right": str, "suspect": str, "evidence": str}


def check_splits(adata: AnnData, *, key: str = "gfasr") -> pd.DataFrame:
    """Find the splits that follow batch, depth or sex, or mitochondrial, ribosomal or cell-cycle genes.

    A suspect is no verdict: cell types do differ in depth, and tumours in how fast they divide.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`, with all its genes. Kinds of genes are known by their human or mouse
        symbols. Batches are the selection's, and columns with a name such as batch, plate or folder.
    key
        The selection's `key_added`.

    Returns
    -------
    What it stores in `uns["gfasr_suspects"]`: a row for each `split` of the tree and its `suspect`, with the groups
    on the `left` and the `right`, and the `evidence` in words.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata)
    >>> list(gfasr.tl.check_splits(adata))
    ['split', 'left', 'right', 'suspect', 'evidence']
    """
    study = Study(adata, key)
    groups, tree, contrasts = study.groups, stored_tree(adata, key), study.contrasts()
    columns = {}
    for name, column in adata.obs.items():
        if name in study.declared.batches or BATCH_COLUMN.fullmatch(plain(str(name))):
            columns["batch", str(name)] = column.factorize()[0]
        elif SEX_COLUMN.fullmatch(plain(str(name))):
            columns["sex", str(name)] = column.factorize()[0]
    depth = study.log_depth()

    # A group may have lost all its samples to a filter, and its code with them.
    codes = {number: code for code, number in enumerate(numbers_in_tree(groups.categories, tree, key))}
    names, found = shown_names(adata.var), []
    for split, *sides in zip(tree.itertuples(), branches(tree, "left"), branches(tree, "right"), strict=True):
        left, right = ([codes[group] for group in side if group in codes] for side in sides)
        if left and right:
            rows = np.flatnonzero(np.isin(groups.codes, left + right) & study.design.informative)
            top = np.argsort(-np.abs(contrasts.effects(left, right)), kind="stable")[:N_TOP_GENES]
            own = {name: values[rows] for name, values in columns.items()}
            suspects = suspects_of(
                np.isin(groups.codes[rows], left), own, None if depth is None else depth[rows], list(names[top])
            )
            found += [(split.split, split.left, split.right, *suspect) for suspect in suspects]
    store(adata, "suspects", key, {"uns/{}_suspects": (table := table_for_uns(found, COLUMNS))})
    return table.copy()
