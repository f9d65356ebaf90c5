"""The splits that have a dull explanation."""

from __future__ import annotations

from gfasr.names import has_symbols
from gfasr.report.parts import Findings, Section, listed, table_of

MOST_NAMED = 3
MOST_GROUPS_NAMED = 4
COLUMNS: dict[str, tuple[str, str | None]] = {
    "left": ("Groups", None),
    "right": ("Against", None),
    "suspect": ("Follows", None),
    "evidence": ("Evidence", None),
}


def _side(groups: str) -> str:
    names = groups.split(", ")
    names[MOST_GROUPS_NAMED:] = [f"{len(names) - MOST_GROUPS_NAMED} more"] * (len(names) > MOST_GROUPS_NAMED)
    return f"group{'s' * (len(names) > 1)} {listed(names)}"


def build(findings: Findings) -> Section:
    table = findings.adata.uns["gfasr_suspects"]
    if table.empty:
        if has_symbols(findings.adata.var):
            return Section(
                "Suspects",
                "No split follows a known batch, depth or sex, or mitochondrial, ribosomal or cell-cycle genes.",
            )
        return Section(
            "Suspects",
            "No split follows a known batch, depth or sex. Kinds of genes could not be checked without symbols.",
        )
    # Depth goes with most cell types, so it comes last.
    first = table.sort_values("suspect", key=lambda kinds: kinds == "depth", kind="stable").head(MOST_NAMED)
    sentences = [
        f"The split of {_side(row.left)} from {_side(row.right)} follows {row.suspect}: {row.evidence}."
        for row in first.itertuples()
    ]
    sentences += [f"The table below has {len(table) - MOST_NAMED} more."] * (len(table) > MOST_NAMED)
    note = "A suspect is no verdict. Cell types do differ in depth, and tumours in how fast they divide."
    return Section("Suspects", " ".join(sentences), note=note, table=table_of(table, COLUMNS))
