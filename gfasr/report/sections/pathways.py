"""The gene sets among each group's raised genes."""

from __future__ import annotations

from functools import partial

import pandas as pd

from gfasr import pl
from gfasr.evaluation.enrichment import standing_out
from gfasr.numerics.contrasts import MOST_RAISED
from gfasr.pl.explanations import best_sets, enrichment_size
from gfasr.report.parts import (
    GENES,
    GROUP,
    P_VALUE,
    Columns,
    Findings,
    Picture,
    Section,
    listed,
    table_of,
)
from gfasr.wording import counted

SETS_IN_FIGURE = 3
SETS_IN_TABLE = 10
N_GENES = 8
COLUMNS: Columns = {
    "group": ("Group", GROUP),
    "gene_set": ("Gene set", None),
    "overlap": ("Raised", "d"),
    "size": ("Measured", "d"),
    "fold": ("Times chance", ".1f"),
    "q": ("q", P_VALUE),
    "genes": ("Raised genes", GENES),
}


def _summary(tested: pd.DataFrame, clear: pd.DataFrame) -> str:
    of_all = f"Of {counted(tested['gene_set'].nunique(), 'gene set')}"
    n_sets = clear["gene_set"].nunique()
    if not n_sets:
        return f"{of_all}, none stands out among the raised genes of a group."
    where = f"{clear['group'].nunique()} of the {tested['group'].nunique()} groups"
    return f"{of_all}, {n_sets:,} {'stands' if n_sets == 1 else 'stand'} out among the raised genes of {where}."


def _first_genes(genes: str, n_raised: int) -> str:
    """The table itself lists only some of the raised genes, so they cannot be counted there."""
    first = genes.split(", ")[:N_GENES]
    if n_raised > len(first):
        first.append(f"{n_raised - len(first):,} more")
    return listed(first)


def build(findings: Findings) -> Section:
    found = findings.adata.uns["gfasr_enrichment"]
    table = found["table"]
    notes = list(found["notes"])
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
    summary = _summary(table, clear)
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
    best = clear.groupby("group", sort=False).head(SETS_IN_TABLE)
    shown = table_of(best.assign(genes=list(map(_first_genes, best["genes"], best["overlap"]))), COLUMNS)
    return Section(
        "Pathways",
        " ".join([summary, *notes]),
        [methods, *found["credits"]],
        {"enrichment": picture},
        note if len(clear) else "",
        shown if len(clear) else None,
    )
