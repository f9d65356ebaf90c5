"""A short card for each group."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.discovery.groups.resampling import stability_in_words
from gfasr.evaluation.cell_types import UNKNOWN
from gfasr.evaluation.enrichment import standing_out
from gfasr.pl.explanations import SIGNIFICANT, set_label
from gfasr.pl.style import colour, group_label
from gfasr.record.study import Study
from gfasr.record.subgroups import BY_GAP, Subgroups, is_within, parent_of
from gfasr.report.parts import Findings, groups_in_words
from gfasr.report.sample_map import glyph
from gfasr.tl.group_names import first_markers, group_table
from gfasr.tl.marker_tables import SIBLINGS

N_PATHWAYS = 3
N_TRAITS = 3
N_SUBGROUPS = 6


def build_cards(findings: Findings) -> list[dict[str, Any]]:
    adata, uns = findings.adata, findings.adata.uns
    groups, tested = Study(adata, "gfasr").groups, uns["gfasr_associations"]
    markers = uns["gfasr_marker_table"]["table"]
    pathways = standing_out(uns["gfasr_enrichment"]["table"])
    if findings.unit == "cells":  # of whose types the hallmarks say little
        pathways = pathways[~pathways["gene_set"].str.startswith("HALLMARK_")]
    traits = tested["by_group"].sort_values("strength", ascending=False, kind="stable")
    traits = traits[traits["column"].isin(tested["table"].query(f"q < {SIGNIFICANT}")["column"])]
    medians = tested["survival"]["medians"].set_index("group") if "survival" in tested else pd.DataFrame()
    suspects, families = uns["gfasr_suspects"], pd.crosstab(groups, adata.obs["gfasr_distinct"].array)
    shows_family = 1 < uns["gfasr_clusters"]["n_distinct"] < uns["gfasr_clusters"]["n_clusters"]
    table, parts = group_table(adata).set_index("group"), _parts_of(adata, groups)

    cards = []
    for number, (group, size) in enumerate(groups.value_counts().items()):
        own, nodes = traits[traits["group"] == group].head(N_TRAITS), table.loc[parts[group]]
        below = table[[parent_of(node) in nodes.index for node in table.index]]
        lines = {
            "Suggested name": list(dict.fromkeys(map(_suggestion, nodes[nodes["suggested"] != ""].itertuples()))),
            "Markers": [", ".join(first_markers(markers, group)) or "none of its own"],
            "Caution": [x if len(nodes) == 1 else f"{node}: {x}" for node, x in nodes["caution"].items() if x],
            "Subgroups": _subgroups_in_words(below, markers),
            "Pathways": list(map(set_label, pathways["gene_set"][pathways["group"] == group][:N_PATHWAYS])),
            "Metadata": [f"{column}: {finding}" for column, finding in zip(own["column"], own["finding"], strict=True)],
            "Survival": [_median_in_words(medians.loc[group])] if group in medians.index else [],
            "Its split follows": list(
                dict.fromkeys(suspects["suspect"][suspects[["left", "right"]].isin(list(nodes.index)).any(axis=1)])
            ),
        }
        # Only a group that was found whole has been resampled.
        is_judged = len(nodes) == 1 and nodes["found_by"].iloc[0] != BY_GAP and not findings.has_few_samples
        in_families = families.columns[families.loc[group] > 0] if group in families.index else []
        cards.append(
            {
                "name": group_label(group),
                "numbers": None if list(nodes.index) == [group] else groups_in_words(", ".join(nodes.index)),
                "colour": colour(number),
                "glyph": glyph(number),
                "size": _size_in_words(size, findings),
                "stability": _stability_in_words(nodes["stability"].iloc[0]) if is_judged else None,
                "family": in_families[0] if shows_family and len(in_families) == 1 else None,
                "lines": {heading: items for heading, items in lines.items() if items},
            }
        )
    return cards


def _parts_of(adata: AnnData, groups: pd.Categorical) -> dict[str, list[str]]:
    """For each named group, the largest groups and subgroups that lie wholly in it."""
    subgroups = Subgroups.of(adata, "gfasr")
    of_leaves = pd.Series(groups).groupby(subgroups.column().codes).first()
    parts: dict[str, list[str]] = {group: [] for group in groups.categories}
    for node, leaves in subgroups.nodes().items():
        first, *others = set(of_leaves[leaves])
        if not others and not any(is_within(node, part) for part in parts[first]):
            parts[first].append(node)
    return parts


def _suggestion(row: Any) -> str:
    return row.suggested if row.suggested == UNKNOWN else f"{row.suggested}, by {row.evidence}"


def _subgroups_in_words(rows: pd.DataFrame, markers: pd.DataFrame) -> list[str]:
    lines = []
    for row in rows.head(N_SUBGROUPS).itertuples():
        name = "" if row.suggested in ("", UNKNOWN) else f" {row.suggested}"
        genes = ", ".join(first_markers(markers, row.Index, SIBLINGS)[:3])
        remarks = "; ".join(filter(None, [genes, row.caution]))
        lines.append(f"{row.Index}{name} ({row.n:,})" + (f": {remarks}" if remarks else ""))
    return lines if len(rows) <= N_SUBGROUPS else [*lines, f"and {len(rows) - N_SUBGROUPS} more"]


def _stability_in_words(stability: float) -> str:
    return stability_in_words(stability) + ("" if np.isnan(stability) else f" ({stability:.2f})")


def _size_in_words(size: int, findings: Findings) -> str:
    share, unit = size / findings.adata.n_obs, findings.unit if size > 1 else findings.unit.removesuffix("s")
    return f"{size:,} {unit} ({share:.0%})" if share >= 0.01 else f"{size:,} {unit} ({share:.1%})"


def _median_in_words(row: pd.Series) -> str:
    median = "not reached" if np.isnan(row["median"]) else f"{row['median']:,.4g}"
    return f"median {median}, with {row['events']:,.0f} events in {row['n']:,.0f}"
