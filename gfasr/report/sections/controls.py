"""The selection beside other ways to choose genes."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from gfasr import pl
from gfasr.baselines.registry import METHODS, label_of
from gfasr.report.parts import (
    Columns,
    Findings,
    Picture,
    Section,
    listed,
    table_of,
)

COLUMNS: Columns = {
    "label": ("Method", None),
    "n_genes": ("Genes", "d"),
    "neighborhoods_kept": ("Neighbourhoods kept", ".2f"),
    "acc": ("ACC", ".2f"),
    "nmi": ("NMI", ".2f"),
    "purity": ("Purity", ".2f"),
    "ari": ("ARI", ".2f"),
    "leiden_ari": ("ARI of Leiden", ".2f"),
}


def build(findings: Findings) -> Section:
    kmeans, leiden = (findings.scores[findings.scores["clustering"] == name] for name in ("kmeans", "leiden"))
    scores = _nearest_size(kmeans, findings.n_genes).assign(leiden_ari=_nearest_size(leiden, findings.n_genes)["ari"])
    scores["label"] = scores.index.map(label_of)
    caption = "Higher is better, and further left needs fewer genes."
    if "all_genes" in scores.index:
        caption += " The dashed line is all genes."
    pictures = {
        "comparison": Picture(
            "Against other methods, without labels",
            caption,
            partial(_curves, kmeans, "neighborhoods_kept"),
        ),
        "scores": Picture(
            "Against other methods, with the known classes",
            "The adjusted Rand index (ARI) of k-means is 1 if it finds exactly the known classes, and 0 by chance. "
            "For this score k-means was told how many there are.",
            partial(_curves, kmeans, "ari"),
            findings.without_labels,
        ),
    }
    note = "Every method at the selected size. Higher is better. The file summary.tsv has the other sizes."
    if not findings.without_labels:
        note += " ACC (accuracy), NMI (shared information), purity and ARI compare k-means with the known classes."
    return Section(
        "Other ways to choose genes", _summary(findings, scores.round(2)), (), pictures, note, table_of(scores, COLUMNS)
    )


def _nearest_size(rows: pd.DataFrame, n_genes: int) -> pd.DataFrame:
    distance = (rows["n_genes"] - n_genes).abs()
    return rows.loc[distance.groupby(rows["method"], sort=False).idxmin()].set_index("method")


def _curves(scores: pd.DataFrame, score: str, ax: Axes) -> None:
    pl.comparison(scores, score, ax=ax)
    lines, methods = ax.get_legend_handles_labels()
    legend: dict[str, Any] = {"ncols": 3, "columnspacing": 1, "loc": "lower center", "bbox_to_anchor": (0.5, 1)}
    ax.legend(lines, list(map(label_of, methods)), frameon=False, fontsize="small", **legend)


def _summary(findings: Findings, scores: pd.DataFrame) -> str:
    measures = {"neighborhoods_kept": "At keeping neighbourhoods, judged without labels,"}
    if not findings.without_labels:
        measures["ari"] = "At recovering the known classes (ARI of k-means)"
    parts = [f"The methods are compared at {findings.n_genes:,} genes."] if len(scores) > 1 else []
    for column, opening in measures.items():
        own = scores.loc["gfasr", column]
        others = scores[column].drop("gfasr").sort_values(ascending=False)
        parts.append(f"{opening} gfasr scores {own:.2f}.")
        for heading, these in (("Better", others > own), ("Equal", others == own), ("Worse", others < own)):
            if these.any():
                named = (f"{label_of(method)} ({score:.2f})" for method, score in others[these].items())
                parts.append(f"{heading}: {listed(named)}.")
    slow = [label_of(method) for method in scores.index if METHODS[method].slow]
    if slow and findings.slow_method_samples < findings.adata.n_obs:
        parts.append(f"To save time, {listed(slow)} chose from {findings.slow_method_samples:,} {findings.unit}.")
    return " ".join(parts)
