"""The user's own names for the groups, and the table in which they are given."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.errors import InputError, about, name_some
from gfasr.evaluation.suspects import leading_genes
from gfasr.io.group_files import GroupRow, read_group_file
from gfasr.names import shown_names
from gfasr.record.group_names import identifiers, store_names, stored_names
from gfasr.record.steps import stored
from gfasr.record.study import Study
from gfasr.record.subgroups import Subgroups
from gfasr.record.tree import groups_column
from gfasr.tl.marker_tables import REST, names_by_leaves
from gfasr.tl.subgroups import divide_on_request, nodes_called, store_subgroups

N_MARKERS = 6
# A group is made of flagged cells from this share on.
MOSTLY = 0.5
FLAGS_IN_WORDS = {"damaged": "damaged cells", "doublet": "doublets"}
TABLE_COLUMNS = (
    *("group", "id", "name", "open", "n", "suggested", "evidence", "markers", "caution"),
    *("found_by", "gap", "gap_p", "separation", "stability", "genes", "stays_whole"),
)


def name_groups(
    adata: AnnData, names: Mapping[Any, str | None] | str | os.PathLike[str], *, key: str = "gfasr"
) -> None:
    """Give groups and subgroups your own names, which every later table, figure and model then goes by.

    Groups that get one name are merged. A named subgroup becomes a group of its own.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`.
    names
        A mapping from numbers such as "3" or "3.1", or from earlier names, to names. It adds to the earlier names, and
        None takes one away. Or the path of a saved `group_table` with the column `name` filled in, which replaces
        them. Its column `open` can divide a group as `open_group` does. A row whose samples no longer form a group
        raises `gfasr.InputError`, so a saved name never lands on another group.
    key
        The selection's `key_added`.

    Notes
    -----
    `obs["gfasr_name"]` has each sample's nearest name, or else a number. `obs["gfasr_cluster"]` keeps its numbers.
    Markers, associations, pathways and shares that were stored before are removed, so run those afterwards.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata, 3)
    >>> gfasr.tl.name_groups(adata, {"1": "Lymphoid", "3": "Lymphoid"})
    >>> list(adata.obs["gfasr_name"].cat.categories)
    ['Lymphoid', '2']
    """
    if isinstance(names, str | os.PathLike):
        given: dict[str, Any] = _from_file(adata, key, read_group_file(names))
    elif isinstance(names, Mapping | pd.Series):
        changes = {node: name for group, name in names.items() for node in nodes_called(adata, key, group)}
        given = stored_names(adata, key) | changes
    else:
        raise InputError(f"names is a {type(names).__name__}. Give a mapping such as {{'1': 'T cells'}}, or a file.")
    # Names that look alike must merge, whichever spaces they were typed with.
    words = {node: str(name).split() for node, name in given.items() if not pd.isna(name)}
    named = {node: " ".join(own) for node, own in words.items() if own}
    nodes = Subgroups.of(adata, key).nodes()
    numbers = [name for node, name in named.items() if name in nodes and name != node]
    if numbers:
        raise InputError(
            f"The name(s) {name_some(numbers)} are the numbers of other groups. To merge groups, give them one name."
        )
    store_names(adata, key, named)


def _from_file(adata: AnnData, key: str, rows: list[GroupRow]) -> dict[str, str]:
    """The rows' names, once the groups that they ask for are open. If a row is stale, nothing is stored."""
    study = Study(adata, key)
    found = Subgroups.of(adata, key)
    waiting = [row for row in rows if row.open]
    while True:
        nodes = {word: node for node, word in identifiers(found, adata.obs_names).items()}
        ready = [row for row in waiting if row.identifier in nodes]
        if not ready:
            break
        # Outer groups first, since opening one replaces all below it.
        row = min(ready, key=lambda row: nodes[row.identifier].count("."))
        waiting.remove(row)
        node = nodes[row.identifier]
        # Opening it again, with the selection's seed, could give other parts than those that the file names.
        is_open = found.rows.get(node, {}).get("open") == str(row.open)
        if is_open and all(other.identifier in nodes for other in rows):
            continue
        with about(row.place):
            divide_on_request(study, found, node, row.open or "auto")
    stale = [row for row in rows if row.identifier not in nodes]
    if stale:
        raise InputError(
            f"{stale[0].place}: the samples of {name_some(row.name or row.identifier for row in stale)} no longer form "
            "a group, since the data, a setting or the version has changed. Run without this file, and copy the names "
            "into the new groups.tsv after checking them against its markers."
        )
    if any(row.open for row in rows):
        store_names(adata, key, {})
        store_subgroups(adata, key, found)
    return {nodes[row.identifier]: row.name for row in rows}


def group_table(adata: AnnData, *, key: str = "gfasr") -> pd.DataFrame:
    """Every group and subgroup, with all that is known about it. Saved and filled in, it is a file of names.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`, and any of `find_subgroups`, `check_samples`, `marker_table` and
        `suggest_names`.
    key
        The selection's `key_added`.

    Returns
    -------
    A row for each `group`, with its `id`, your `name`, what you asked to `open` it with, and its size `n`. The id
    follows from the names of its samples. `suggested`, `evidence` and `markers` are from the steps above. `caution`
    says if most of its cells are damaged or doublets, or if a dull kind of genes sets a subgroup apart. The other
    columns are those of `find_subgroups`. Nothing is stored.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata, 2)
    >>> table = gfasr.tl.group_table(adata).assign(name=["First", "Second"])
    >>> gfasr.io.write_tsv(table, "names.tsv")
    >>> gfasr.tl.name_groups(adata, "names.tsv")
    >>> list(gfasr.tl.group_table(adata)["name"])
    ['First', 'Second']
    """
    subgroups = Subgroups.of(adata, key)
    leaves = subgroups.column()
    nodes = subgroups.nodes()
    names = stored_names(adata, key)
    words = identifiers(subgroups, adata.obs_names)
    sizes = np.bincount(leaves.codes)
    suggested = _own_table(adata, key, "suggestions", ["group", "name", "evidence"]).set_index("group")
    markers = _own_table(adata, key, "marker_table", ["group", "against", "gene"])
    marked_as = names_by_leaves(pd.Categorical(adata.obs[groups_column(adata, key)]), leaves)
    symbols = dict(zip(adata.var_names, shown_names(adata.var), strict=True))
    flags = np.asarray(adata.obs.get(f"{key}_flag", np.full(adata.n_obs, None)), dtype=object)
    flagged = {flag: np.bincount(leaves.codes, flags == flag) for flag in FLAGS_IN_WORDS}
    stabilities = dict(enumerate(stored(adata, "clusters", key).get("stabilities", []), 1))
    rows = []
    for node, own in nodes.items():
        row = {"group": node, "id": words[node], "name": names.get(node, "")} | subgroups.rows.get(node, {})
        genes = [symbols.get(gene, gene) for gene in row.get("genes", "").split(", ") if gene]
        shares = {flag: counts[own].sum() / sizes[own].sum() for flag, counts in flagged.items()}
        cautions = [f"{share:.0%} {FLAGS_IN_WORDS[flag]}" for flag, share in shares.items() if share >= MOSTLY]
        cautions += [f"set apart by {kind}" for kind, *_ in leading_genes(genes)]
        row |= {
            "n": sizes[own].sum(),
            "suggested": suggested["name"].get(node, ""),
            "evidence": suggested["evidence"].get(node, ""),
            "markers": ", ".join(first_markers(markers, marked_as.get(tuple(own), node))),
            "caution": "; ".join(cautions),
            "genes": ", ".join(genes),
        }
        if node.isdecimal():
            row["stability"] = stabilities.get(int(node), np.nan)
            row["gap"] = np.nan  # the tree tells of the gaps between groups
        rows.append(row)
    blank = dict.fromkeys(("open", "found_by", "stays_whole"), "")
    return pd.DataFrame([blank | row for row in rows], columns=TABLE_COLUMNS)


def first_markers(markers: pd.DataFrame, group: str, against: str = REST) -> list[str]:
    """From a marker table, by symbol where there is one."""
    own = markers[(markers["group"] == group) & (markers["against"] == against)]
    shown = [symbol or gene for symbol, gene in zip(own.get("symbol", own["gene"]), own["gene"], strict=True)]
    return list(dict.fromkeys(shown))[:N_MARKERS]


def _own_table(adata: AnnData, key: str, step: str, columns: list[str]) -> pd.DataFrame:
    """The step's table, or an empty one if it has not run on gfasr's groups."""
    record = adata.uns.get(f"{key}_{step}", {})
    is_own = record.get("groupby") in (f"{key}_cluster", f"{key}_name")
    return record["table"] if is_own else pd.DataFrame(columns=columns)
