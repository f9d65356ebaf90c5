"""The markers of every group and subgroup."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.checks import check_count
from gfasr.discovery.markers import Expression, best_markers
from gfasr.errors import InputError
from gfasr.names import as_text, identifiers_of
from gfasr.record.selection import sample_column
from gfasr.record.steps import store, table_for_uns
from gfasr.record.study import Study
from gfasr.record.subgroups import Subgroups, parent_of
from gfasr.record.tree import groups_column

N_MARKERS = 25
REST = "rest"
SIBLINGS = "siblings"
COLUMNS = {
    "group": str,
    "against": str,
    "rank": int,
    "gene": str,
    "symbol": str,
    "difference": float,
    "effect": float,
    "share": float,
    "share_others": float,
}


def marker_table(
    adata: AnnData, groupby: str | None = None, *, n_genes: int = N_MARKERS, key: str = "gfasr"
) -> pd.DataFrame:
    """The genes that mark each group and subgroup, against all other samples and against its siblings.

    Where genes go undetected, as in cells, a marker ranks high if it is both much higher in the group and nearly
    absent elsewhere. Otherwise markers rank by their effect. The selection's batches and covariates are held equal.
    There are no p-values: the groups came from the same data, so any test would overstate the evidence.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`. At most 15,000 samples are used, with the small groups whole.
    groupby
        A column of `obs` to use in place of gfasr's groups. Then log values are all that `adata` needs.
    n_genes
        The most markers of a group in each comparison.
    key
        The selection's `key_added`.

    Returns
    -------
    A row for each `group` and `gene`, best first, with its `symbol` if there are symbols. `against` is "rest", and
    then "siblings": the other parts of a subgroup's parent, or the groups across a group's last split in the tree.
    `difference` is that of the mean logs, and `effect` is that in standard deviations, averaged over the two sides.
    `share` and `share_others` are the shares of cells in which the gene was detected, and are missing for data
    without dropout. `uns["gfasr_marker_table"]` has this `table`.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> table = gfasr.tl.marker_table(adata, "bulk_labels")
    >>> "CD79A" in set(table.query("group == 'CD19+ B'")["gene"][:5])
    True
    """
    check_count("n_genes", n_genes)
    study = Study(adata, key)
    return store_markers(study, Described.of(study, groupby), n_genes)


@dataclass(frozen=True)
class Described:
    """The finest groups, their expression, and all the groups that are made of them."""

    leaves: pd.Categorical
    nodes: dict[str, list[int]]  # each one's leaves
    expression: Expression
    groupby: str | None

    @classmethod
    def of(cls, study: Study, groupby: str | None = None) -> Described:
        if groupby is None:
            subgroups = Subgroups.of(study.adata, study.key)
            leaves = subgroups.column()
            nodes = subgroups.nodes()
        else:
            leaves = pd.Categorical(sample_column(study.adata, groupby)).remove_unused_categories()
            nodes = {name: [code] for code, name in enumerate(as_text(leaves.categories))}
        if len(leaves.categories) < 2:
            raise InputError(f"Markers need at least 2 groups, and there are {len(leaves.categories)}.")
        return cls(leaves, nodes, study.expression(leaves), groupby)


def store_markers(study: Study, described: Described, n_genes: int = N_MARKERS) -> pd.DataFrame:
    adata = study.adata
    key = study.key
    scores = adata.var.get(f"{key}_score")
    allowed = np.ones(adata.n_vars, dtype=bool) if scores is None else scores.notna().to_numpy()
    genes = np.array(identifiers_of(adata.var), dtype=object)
    symbols = np.array(as_text(adata.var.get("gene_symbol", [""] * adata.n_vars)), dtype=object)
    parts = []
    for group, against, own, others in _comparisons(study, described):
        found = best_markers(described.expression, own, others, allowed, n_genes)
        columns = {"group": group, "against": against, "rank": np.arange(len(found.genes)) + 1}
        parts.append(pd.DataFrame(columns | {"gene": genes[found.genes], "symbol": symbols[found.genes]} | vars(found)))
    table = table_for_uns(pd.concat(parts), COLUMNS)
    table = table if "gene_symbol" in adata.var else table.drop(columns="symbol")
    record = {"table": table, "groupby": described.groupby or groups_column(adata, key)}
    store(adata, "marker_table", key, {"uns/{}_marker_table": record})
    return table.copy()


def _comparisons(study: Study, described: Described) -> Iterator[tuple[str, str, list[int], list[int]]]:
    """Each group's label, what it is compared with, and the leaves on the two sides."""
    nodes = described.nodes
    everything = set(range(len(described.leaves.categories)))
    numbers = {tuple(own): node for node, own in nodes.items()}
    labels = dict(numbers)
    if described.groupby is None:
        labels |= names_by_leaves(study.groups, described.leaves)
    for own in sorted(labels, key=lambda own: (own[0], -len(own))):
        rest = everything - set(own)
        if rest:
            yield labels[own], REST, list(own), sorted(rest)
        siblings = set() if described.groupby or own not in numbers else _siblings(study, nodes, numbers[own])
        if siblings and siblings != rest:
            yield labels[own], SIBLINGS, list(own), sorted(siblings)


def names_by_leaves(groups: pd.Categorical, leaves: pd.Categorical) -> dict[tuple[int, ...], str]:
    """The name of each group, by the codes of the leaves that it is made of."""
    of_leaves = pd.Series(groups).groupby(leaves.codes).first()
    return {tuple(own): str(name) for name, own in of_leaves.groupby(of_leaves, observed=True).groups.items()}


def _siblings(study: Study, nodes: dict[str, list[int]], node: str) -> set[int]:
    if parent_of(node) in nodes:
        return set(nodes[parent_of(node)]) - set(nodes[node])
    tree = study.adata.uns.get(f"{study.key}_clusters", {}).get("tree", pd.DataFrame(columns=["left", "right"]))
    across = [*tree["right"][tree["left"] == node], *tree["left"][tree["right"] == node]]
    return {leaf for side in across for group in side.split(", ") for leaf in nodes.get(group, [])}
