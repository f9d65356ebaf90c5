"""A short card for each group."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from gfasr.discovery.groups.resampling import stability_in_words
from gfasr.evaluation.enrichment import standing_out
from gfasr.names import shown_names
from gfasr.pl.explanations import SIGNIFICANT, set_label
from gfasr.pl.style import colour
from gfasr.report.parts import Findings
from gfasr.report.sample_map import glyph

N_MARKERS = 6
N_PATHWAYS = 3
N_TRAITS = 3
LEAST_MARKER_EFFECT = 0.5


def build_cards(findings: Findings) -> list[dict[str, Any]]:
    adata, uns = findings.adata, findings.adata.uns
    groups, tested = adata.obs["gfasr_cluster"], uns["gfasr_associations"]
    markers = pd.DataFrame(
        {
            "name": shown_names(adata.var),
            "group": adata.var["gfasr_group"].array,
            "effect": adata.var["gfasr_effect"].array,
        }
    )
    markers = markers[markers["effect"] >= LEAST_MARKER_EFFECT].sort_values("effect", ascending=False, kind="stable")
    pathways = standing_out(uns["gfasr_enrichment"]["table"])
    traits = tested["by_group"].sort_values("strength", ascending=False, kind="stable")
    traits = traits[traits["column"].isin(tested["table"].query(f"q < {SIGNIFICANT}")["column"])]
    medians = tested["survival"]["medians"].set_index("group") if "survival" in tested else pd.DataFrame()
    suspects, families = uns["gfasr_suspects"], pd.crosstab(groups, adata.obs["gfasr_distinct"]).idxmax(axis=1)
    shows_family = 1 < uns["gfasr_clusters"]["n_distinct"] < uns["gfasr_clusters"]["n_clusters"]

    cards = []
    for number, (group, size) in enumerate(groups.value_counts(sort=False).items()):
        own = traits[traits["group"] == group].head(N_TRAITS)
        stability = uns["gfasr_clusters"]["stabilities"][number]
        lines = {
            "Markers": [
                ", ".join(markers["name"][markers["group"] == group].drop_duplicates()[:N_MARKERS]) or "none of its own"
            ],
            "Pathways": list(map(set_label, pathways["gene_set"][pathways["group"] == group][:N_PATHWAYS])),
            "Metadata": [f"{column}: {finding}" for column, finding in zip(own["column"], own["finding"], strict=True)],
            "Survival": [_median_in_words(medians.loc[group])] if group in medians.index else [],
            "Its split follows": list(
                dict.fromkeys(suspects["suspect"][(suspects[["left", "right"]] == group).any(axis=1)])
            ),
        }
        cards.append(
            {
                "name": group,
                "colour": colour(number),
                "glyph": glyph(number),
                "size": _size_in_words(size, findings),
                "stability": None if findings.has_few_samples else _stability_in_words(stability),
                "family": families.get(group) if shows_family else None,
                "lines": {heading: items for heading, items in lines.items() if items},
            }
        )
    return cards


def _stability_in_words(stability: float) -> str:
    return stability_in_words(stability) + ("" if np.isnan(stability) else f" ({stability:.2f})")


def _size_in_words(size: int, findings: Findings) -> str:
    share, unit = size / findings.adata.n_obs, findings.unit if size > 1 else findings.unit.removesuffix("s")
    return f"{size:,} {unit} ({share:.0%})" if share >= 0.01 else f"{size:,} {unit} ({share:.1%})"


def _median_in_words(row: pd.Series) -> str:
    median = "not reached" if np.isnan(row["median"]) else f"{row['median']:,.4g}"
    return f"median {median}, with {row['events']:,.0f} events in {row['n']:,.0f}"
