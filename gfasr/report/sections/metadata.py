"""The columns of the metadata that the groups follow."""

from __future__ import annotations

from functools import partial

from gfasr import pl
from gfasr.pl.explanations import SIGNIFICANT
from gfasr.report.parts import Findings, Picture, Section, listed, table_of

MOST_NAMED = 5
# Among thousands of cells, any smaller effect has a small q too.
LEAST_EFFECT_IN_CELLS = 0.2
COLUMNS: dict[str, tuple[str, str | None]] = {
    "column": ("Column", None),
    "effect": ("Effect size", ".2f"),
    "p": ("p", ".2g"),
    "q": ("q", ".2g"),
    "test": ("Test", None),
    "n": ("With a value", "d"),
}
NOT_INDEPENDENT = "Cells of one donor are not independent, so p and q overstate the evidence. Go by the effect size."


def build(findings: Findings, key: str = "gfasr", groups: str = "groups") -> Section:
    found, is_cells = findings.adata.uns[f"{key}_associations"], findings.unit == "cells"
    table, skipped = found["table"], found["skipped"].query('reason != "gfasr\'s own"')
    columns = table[table["test"] != "log-rank"]
    reasons = [
        f"{listed(rows['column'][:20])}{' and more' * (len(rows) > 20)} ({why})"
        for why, rows in skipped.groupby("reason")
    ]
    note = f"Not tested: {'; '.join(reasons)}. " if reasons else ""
    caption = (
        "At 1 the groups follow the column exactly, and at 0 not at all. With few samples, chance alone gives "
        "large effects."
    )
    picture = Picture(
        f"The {groups} and the metadata",
        caption,
        partial(pl.associations, findings.adata, key=key),
        None if len(columns) else "No metadata was tested.",
    )
    if columns.empty:
        summary = "There is no metadata to compare the groups with. The setting metadata takes a table of it."
        return Section("Metadata", summary, pictures={"associations": picture}, note=note)

    clear = columns[(columns["q"] < SIGNIFICANT) & (columns["effect"] >= LEAST_EFFECT_IN_CELLS * is_cells)]
    named = [
        f"{row.column} (effect {row.effect:.2f}{'' if is_cells else f', q = {row.q:.1g}'})"
        for row in clear.itertuples()
    ]
    named[MOST_NAMED:] = [f"{len(named) - MOST_NAMED} more"] * (len(named) > MOST_NAMED)
    summary = (
        f"The {groups} follow {listed(named)}."
        if named
        else f"The {groups} follow none of the {len(columns)} column(s) tested."
    )
    methods = (
        "The groups were compared with categories by Fisher's exact or the chi-squared test, and with numbers by the "
        "Kruskal-Wallis test, with simulated p-values for small counts and the Benjamini-Hochberg correction."
    )
    return Section(
        "Metadata",
        f"{summary} {NOT_INDEPENDENT * is_cells}".strip(),
        [methods],
        {"associations": picture},
        f"{note}gfasr's own columns are never tested. q is p corrected for the number of columns.",
        table_of(table, COLUMNS),
    )
