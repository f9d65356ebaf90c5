"""The tree of the groups as a table, with a row for each split from the root down."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.discovery.groups.constants import GAP_P, STABLE
from gfasr.discovery.groups.grouping import Grouping
from gfasr.discovery.groups.tree import Branch
from gfasr.errors import InputError
from gfasr.names import shown_names
from gfasr.record.steps import stored


def numbered(codes: np.ndarray) -> pd.Categorical:
    """Codes from 0 as names from "1". -1 is missing."""
    return pd.Categorical.from_codes(codes, [str(number + 1) for number in range(codes.max() + 1)])


def _listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))


def tree_table(found: Grouping, genes: list[tuple[np.ndarray, np.ndarray]], names: np.ndarray) -> pd.DataFrame:
    """`genes` has the places in `names` of those that are higher on each side of each split."""
    sizes = np.bincount(found.groups)
    splits = found.splits
    columns = {
        "split": np.arange(1, len(splits) + 1),
        "left": [_listed(group + 1 for group in split.left) for split in splits],
        "right": [_listed(group + 1 for group in split.right) for split in splits],
        "n_left": [sizes[list(split.left)].sum() for split in splits],
        "n_right": [sizes[list(split.right)].sum() for split in splits],
        "distinct": [split.distinct for split in splits],
        "stability": found.split_stabilities,
        "gap_p": [split.gap.corrected_p for split in splits],
        "separation": [split.gap.separation for split in splits],
        "left_genes": [_listed(names[left]) for left, _ in genes],
        "right_genes": [_listed(names[right]) for _, right in genes],
        "borderline": [split.gap.is_borderline for split in splits],
        "by_depth": found.by_depth,
    }
    return pd.DataFrame(columns)


def level_table(found: Grouping) -> pd.DataFrame:
    levels = found.levels
    columns = {
        "n_clusters": np.arange(2, len(levels) + 2),
        "weakest": [np.fmin.reduce(level.stabilities) for level in levels],
        "n_stable": [np.sum(level.stabilities >= STABLE) for level in levels],
        "gap": [level.gap.is_real(GAP_P) for level in levels],
        "gap_p": [level.gap.corrected_p for level in levels],
        "borderline": [level.gap.is_borderline for level in levels],
    }
    return pd.DataFrame(columns)


def stored_tree(adata: AnnData, key: str) -> pd.DataFrame:
    found = stored(adata, "clusters", key)
    if "tree" not in found:
        raise InputError("These groups come from a release that grew no tree. Run gfasr.tl.cluster_samples again.")
    return found["tree"]


def tree_with_symbols(adata: AnnData, key: str) -> pd.DataFrame:
    tree = stored_tree(adata, key)
    symbols = dict(zip(adata.var_names, shown_names(adata.var), strict=True))
    columns = {
        side: [_listed(symbols.get(gene, gene) for gene in genes.split(", ")) for genes in tree[side]]
        for side in ("left_genes", "right_genes")
    }
    return tree.assign(**columns)


def branches(tree: pd.DataFrame, side: str) -> list[Branch]:
    """The groups, numbered from 0, on that side of each split."""
    return [tuple(int(name) - 1 for name in names.split(", ")) for names in tree[side]]


def splits_by_branch(tree: pd.DataFrame) -> dict[Branch, tuple[Branch, Branch, Any]]:
    """The two sides of each branch that splits, and its row of the table."""
    splits = zip(branches(tree, "left"), branches(tree, "right"), tree.itertuples(), strict=True)
    return {tuple(sorted(left + right)): (left, right, row) for left, right, row in splits}


def numbers_of(column: Any, count: int, name: str) -> np.ndarray:
    """The codes that `numbered` was given. By name, since anndata drops the categories that a subset does not use."""
    column = pd.Categorical(column)
    known = pd.Index(numbered(np.arange(count)).categories).get_indexer(column.categories.astype(object))
    numbers = np.append(known, -1)[column.codes]
    if (numbers < 0).any():
        raise InputError(
            f"The groups in obs[{name!r}] were changed, and their tree goes by their numbers. Run "
            "gfasr.tl.cluster_samples again, and give your own names with gfasr.tl.name_groups."
        )
    return numbers


def numbers_in_tree(groups: Any, tree: pd.DataFrame, key: str) -> np.ndarray:
    """Each group as `branches` numbers it."""
    return numbers_of(groups, len(tree) + 1, f"{key}_cluster")


def groups_column(adata: AnnData, key: str) -> str:
    """The column of `obs` that results go by: the user's names, if there are any."""
    return f"{key}_name" if f"{key}_names" in adata.uns and f"{key}_name" in adata.obs else f"{key}_cluster"


def stored_groups(adata: AnnData, key: str) -> pd.Categorical:
    if f"{key}_cluster" not in adata.obs:
        raise InputError("There are no groups yet. Run gfasr.tl.cluster_samples first.")
    groups = pd.Categorical(adata.obs[f"{key}_cluster"])
    if groups.isna().any():
        raise InputError(f"Some samples have no {key}_cluster. Run gfasr.tl.cluster_samples again.")
    return groups.rename_categories(str)
