"""The files that a user takes away from one data set."""

from __future__ import annotations

import json
from pathlib import Path

import openpyxl  # noqa: F401  (here, where the job server imports it ahead of time)
import pandas as pd

from gfasr import tl
from gfasr.atomic import read_json, write_json
from gfasr.discovery import stability
from gfasr.discovery.groups.constants import STABLE
from gfasr.io.writing import write_tsv, write_xlsx
from gfasr.pipeline.provenance import listed_checksums, software_versions
from gfasr.record.files import KEY, open_analysis, save_analysis
from gfasr.record.samples import sample_table
from gfasr.record.selection import excerpt, warnings_of
from gfasr.record.steps import STEPS, fields_of, store
from gfasr.tl.stability import store_stability


def write_results(
    matrix: str, steps: list[str], placed: list[str], subsamples: list[str], checksums: list[str], **outputs: str
) -> None:
    with open_analysis(matrix, *steps, *placed) as adata:
        panels = [panel for part in subsamples for panel in read_json(part)]
        store_stability(adata, excerpt(adata, KEY, stability.MAX_SAMPLES), panels, KEY)
        for name, step in STEPS.items():
            if step.function.startswith("tl.") and not (step.on_request or fields_of(adata, name, KEY)):
                getattr(tl, step.function.removeprefix("tl."))(adata)
    # As text, since paths with slashes cannot be keys in an h5ad file.
    provenance = json.dumps({"inputs": listed_checksums(checksums), "software": software_versions()})
    store(adata, "provenance", KEY, {"uns/{}_provenance": provenance})
    save_analysis(adata, matrix, outputs["selected"])

    write_tsv(genes := tl.gene_table(adata), outputs["genes"])
    write_xlsx(genes, outputs["workbook"])
    write_tsv(tl.gene_table(adata, selected_only=False), outputs["ranking"])
    members = {name: adata.obs[f"gfasr_{name}"].array for name in ("cluster", "confidence", "distinct")}
    write_tsv(pd.DataFrame({"sample": adata.obs_names, **members}), outputs["clusters"])
    write_tsv(sample_table(adata, KEY), outputs["samples"])
    structure, grouping = adata.uns["gfasr_structure"], adata.uns["gfasr_clusters"]
    write_tsv(grouping["tree"], outputs["tree"])
    for name in ("associations", "enrichment"):
        write_tsv(adata.uns[f"gfasr_{name}"]["table"], outputs[name])
    verdict = {
        "structure_found": structure["structure_found"],
        "n_genes": len(genes),
        "n_clusters": grouping["n_clusters"],
        "n_distinct": grouping["n_distinct"],
        "clusters_stable": grouping["stable"],
        "n_unstable": int((grouping["stabilities"] < STABLE).sum()),
        "gene_correlation": structure["observed"],
        "gene_correlation_needed": structure["needed"],
        "gene_correlation_shuffled": structure["shuffled"],
        "suspects": adata.uns["gfasr_suspects"].to_dict("records"),
        "warnings": warnings_of(adata, KEY),
    }
    write_json(outputs["verdict"], verdict)
    if not placed:
        _remove_former_calls(Path(outputs["verdict"]).parent)


def _remove_former_calls(folder: Path) -> None:
    """Those of a reference that is no longer named. Without the work file, a calls.tsv is the user's own."""
    if (work_file := folder / "work/reference.h5").exists():
        (folder / "calls.tsv").unlink(missing_ok=True)
        work_file.unlink()
