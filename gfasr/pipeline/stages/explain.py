"""What the groups are: their metadata, survival, pathways and suspects, and a map of them."""

from __future__ import annotations

from pathlib import Path

from anndata import AnnData

from gfasr.atomic import write_json
from gfasr.evaluation.enrichment import TooFewMatch
from gfasr.names import has_symbols
from gfasr.pipeline import provenance
from gfasr.pipeline.missing_tables import noted_as_lacking
from gfasr.public.catalogue import read_references
from gfasr.public.obtaining import Unobtainable, local_or_downloaded
from gfasr.record.declaration import columns_in_text
from gfasr.record.files import KEY, open_analysis, save_result
from gfasr.tl.associations import associate
from gfasr.tl.components import explain_components
from gfasr.tl.donors import group_shares
from gfasr.tl.mapping import map_samples
from gfasr.tl.pathways import enrich, store_enrichment
from gfasr.tl.splits import check_splits
from gfasr.tl.tree import compare_levels

STEPS = ("associations", "pca", "enrichment", "shares", "suspects", "levels", "map")


def explain(
    matrix: str,
    selection: str,
    groups: str,
    named: list[str],
    gene_set_files: list[str],
    gene_sets: list[str],
    survival: list[str] | None,
    adjust_for: str | None,
    conditions: str | None,
    seed: int,
    checksums: str,
    **outputs: str,
) -> None:
    # In the user's order, with each file where this job finds it.
    files = iter(gene_set_files)
    gene_sets = [name if name in read_references("gene_sets") else next(files) for name in gene_sets]
    with open_analysis(matrix, selection, groups, *named) as adata:
        associate(adata, survival=survival, adjust_for=columns_in_text(adata, adjust_for), random_state=seed)
        explain_components(adata, random_state=seed)
        group_shares(adata, columns_in_text(adata, conditions))
        _enrich_as_far_as_possible(adata, gene_sets, Path(checksums).parent)
        check_splits(adata)
        compare_levels(adata)
        map_samples(adata, random_state=seed)
    for step in STEPS:
        save_result(adata, step, outputs[f"{step}_file"])
    write_json(checksums, provenance.checksums(*gene_set_files))


def _enrich_as_far_as_possible(adata: AnnData, gene_sets: list[str], work: Path) -> None:
    """The user's own sets must match. Those of the catalogue suit only some data, and may be out of reach."""
    public = read_references("gene_sets")
    usable = []
    notes = []
    cautions = []
    for name in gene_sets:
        try:
            if name in public and not has_symbols(adata.var):
                notes.append(
                    f"The {name} sets were left out, since the genes have no human or mouse symbols. The setting "
                    "symbols takes a table of them, and gene_sets a GMT file."
                )
                continue
            if name in public:
                local_or_downloaded(public[name])  # now, so that a failure leaves out only these sets
            usable.append(name)
        except Unobtainable as fault:
            cautions.append(noted_as_lacking(work, public[name], f"The {name} gene sets", fault))
    store_enrichment(adata, KEY, None, [], [], [])
    try:
        if usable:
            enrich(adata, usable)
    except TooFewMatch as fault:
        if not set(usable) <= public.keys():
            raise
        notes.append(str(fault))
    found = adata.uns[f"{KEY}_enrichment"]
    found |= {"notes": [*found["notes"], *notes], "warnings": [*found["warnings"], *cautions]}
