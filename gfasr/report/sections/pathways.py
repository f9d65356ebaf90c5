"""The gene sets among each group's raised genes."""

from __future__ import annotations

from functools import partial

from gfasr import pl
from gfasr.evaluation.enrichment import standing_out
from gfasr.numerics.contrasts import MOST_RAISED
from gfasr.pl.explanations import best_sets, enrichment_size
from gfasr.report.parts import Findings, Picture, Section, table_of

SETS_IN_FIGURE = 3
SETS_IN_TABLE = 10
COLUMNS: dict[str, tuple[str, str | None]] = {
    "group": ("Group", None),
    "gene_set": ("Gene set", None),
    "overlap": ("Raised", "d"),
    "size": ("Measured", "d"),
    "fold": ("Times chance", ".1f"),
    "q": ("q", ".1g"),
    "genes": ("Raised genes", None),
}


def build(findings: Findings) -> Section:
    found = findings.adata.uns["gfasr_enrichment"]
    table, notes = found["table"], list(found["notes"])
    clear = standing_out(table)
    picture = Picture(
        "Each group's best gene sets",
        "There is a dot where a set stands out. It is larger for more genes, and darker for more evidence.",
        partial(pl.enrichment, findings.adata, SETS_IN_FIGURE),
        None if len(clear) else "No gene set stands out." if len(table) else "No gene sets were tested.",
        enrichment_size(len(best_sets(findings.adata, SETS_IN_FIGURE, "gfasr"))) if len(clear) else None,
    )
    if table.empty:
        return Section("Pathways", " ".join(notes), pictures={"enrichment": picture})
    summary = (
        f"Of {table['gene_set'].nunique():,} gene sets, {clear['gene_set'].nunique():,} stand out among the raised "
        f"genes of a group. {clear['group'].nunique()} of the {table['group'].nunique()} groups have such a set."
    )
    methods = (
        f"Up to {MOST_RAISED} genes that were raised in each group, by Cohen's d, were tested against gene sets by the "
        "hypergeometric test, with all measured genes as the background. Each set's mean expression was also "
        "compared between the group's samples and the others by a one-sided t test. A set was named if both tests "
        "gave q < 0.05 after the Benjamini-Hochberg correction."
    )
    note = (
        f"Up to {SETS_IN_TABLE} sets for each group. enrichment.tsv has them all. The groups were found in these "
        "same values, so use q to rank. Mouse genes are matched to human ones by their symbol alone."
    )
    shown = table_of(clear.groupby("group", sort=False).head(SETS_IN_TABLE), COLUMNS) | {"searchable": True}
    return Section(
        "Pathways",
        " ".join([summary, *notes]),
        [methods, *found["credits"]],
        {"enrichment": picture},
        note if len(clear) else "",
        shown if len(clear) else None,
    )
