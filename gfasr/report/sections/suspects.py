"""The splits that have a dull explanation."""

from __future__ import annotations

from gfasr.evaluation.suspects import column_kind
from gfasr.names import has_symbols
from gfasr.pl.explanations import SIGNIFICANT
from gfasr.report.parts import (
    GENES,
    Columns,
    Findings,
    Section,
    groups_in_words,
    quoted,
    table_of,
)

MOST_NAMED = 3
COLUMNS: Columns = {
    "left": ("Groups", None),
    "right": ("Against", None),
    "suspect": ("Follows", None),
    "evidence": ("Evidence", GENES),
    "remedy": ("To remove it", GENES),
}


def build(findings: Findings) -> Section:
    table = findings.adata.uns["gfasr_suspects"]
    first = table.head(MOST_NAMED)
    sentences = [f"{_subject(row.left, row.right)} {row.suspect}: {row.evidence}." for row in first.itertuples()]
    if len(table) > MOST_NAMED:
        sentences.append(f"The table below has {len(table) - MOST_NAMED} more.")
    if table.empty:
        sentences.append("No known batch or sex, nor depth, explains most of any split.")
        sentences.append(
            "None is led by mitochondrial, ribosomal or cell-cycle genes."
            if has_symbols(findings.adata.var)
            else "Kinds of genes could not be checked without symbols."
        )
    else:
        sentences.append(f"If that is unwanted, {'; '.join(dict.fromkeys(first['remedy']))}.")
    lesser = _linked_but_not_suspected(findings)
    if lesser:
        sentences.append(f"The groups do differ in {quoted(lesser)}, but too little to explain a split.")
    if table.empty:
        return Section("Dull explanations", " ".join(sentences))
    note = "This is no verdict. Tumours do differ in how fast they divide, and some diseases go with sex."
    return Section("Dull explanations", " ".join(sentences), note=note, table=table_of(table, COLUMNS))


def _subject(left: str, right: str) -> str:
    if not right:
        return "The groups as a whole follow"
    return f"The split of {groups_in_words(left)} from {groups_in_words(right)} follows"


def _linked_but_not_suspected(findings: Findings) -> list[str]:
    uns = findings.adata.uns
    suspected = set(uns["gfasr_suspects"]["suspect"])
    batches = findings.study.declared.batches
    linked = uns["gfasr_associations"]["table"].query(f"q < {SIGNIFICANT}")["column"]
    return [name for name in linked if column_kind(name, batches) not in {None, *suspected}]
