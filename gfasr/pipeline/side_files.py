"""What the survival columns and the user's gene sets say of one data set, ahead of any analysis."""

from __future__ import annotations

from collections.abc import Sequence

from anndata import AnnData

from gfasr.evaluation.outcomes import outcomes_in
from gfasr.tl.pathways import match_gene_sets

Account = tuple[list[str], list[str]]  # notes and warnings


def accounts(adata: AnnData, survival: Sequence[str] | None, gene_sets: Sequence[str]) -> dict[str, Account]:
    """By title. A fault raises the InputError that the analysis would end with."""
    found = {}
    if survival:
        outcomes = outcomes_in(adata.obs, *survival)
        found["Survival"] = outcomes.notes, outcomes.cautions
    for name in gene_sets:
        matched = match_gene_sets(name, adata)
        found[f"Gene sets of {name}"] = [f"There are {len(matched.names):,} sets.", *matched.notes], matched.warnings
    return found
