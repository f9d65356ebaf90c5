"""The files that a user takes away from one data set."""

from __future__ import annotations

import json
from pathlib import Path

import h5py
import openpyxl  # noqa: F401  (here, where the job server imports it ahead of time)
import pandas as pd
from anndata import AnnData

from gfasr import tl
from gfasr.atomic import read_json, write_json
from gfasr.discovery.groups.constants import STABLE
from gfasr.discovery.groups.resampling import stability_in_words
from gfasr.discovery.structure import structure_in_a_word
from gfasr.evaluation import hazards
from gfasr.io.writing import write_tsv, write_xlsx
from gfasr.pipeline.provenance import listed_checksums, software_versions
from gfasr.record.design_account import design_sentences
from gfasr.record.files import KEY, open_analysis, save_analysis
from gfasr.record.group_names import stored_names, with_names
from gfasr.record.samples import sample_table
from gfasr.record.selection import warnings_of
from gfasr.record.steps import STEPS, fields_of, store, table_for_uns
from gfasr.record.study import Study
from gfasr.record.subgroups import Subgroups
from gfasr.tl.assays import panel_sentences
from gfasr.tl.stability import store_stability


def write_results(
    matrix: str,
    steps: list[str],
    placed: list[str],
    panel: list[str],
    panel_checksums: list[str],
    subsamples: list[str],
    checksums: list[str],
    **outputs: str,
) -> None:
    with open_analysis(matrix, *steps, *placed, *panel) as adata:
        panels = [genes for part in subsamples for genes in read_json(part)]
        store_stability(adata, Study(adata, KEY).excerpt("stability"), panels, KEY)
        for name, step in STEPS.items():
            if step.function.startswith("tl.") and not (step.on_request or fields_of(adata, name, KEY)):
                getattr(tl, step.function.removeprefix("tl."))(adata)
    # As text, since paths with slashes cannot be keys in an h5ad file.
    provenance = json.dumps(
        {"inputs": listed_checksums([*checksums, *panel_checksums]), "software": software_versions()}
    )
    store(adata, "provenance", KEY, {"uns/{}_provenance": provenance})
    save_analysis(adata, matrix, outputs["selected"])

    genes = tl.gene_table(adata)
    groups = tl.group_table(adata)
    markers = adata.uns["gfasr_marker_table"]["table"]
    write_tsv(genes, outputs["genes"])
    write_tsv(tl.gene_table(adata, selected_only=False), outputs["ranking"])
    write_tsv(groups, outputs["groups"])
    write_tsv(markers, outputs["markers"])
    write_xlsx(genes, outputs["workbook"], more_sheets={"markers": markers, "groups": groups})
    _write_memberships(adata, outputs["clusters"], outputs["cuts"])
    write_tsv(sample_table(adata, KEY), outputs["samples"])
    structure = adata.uns["gfasr_structure"]
    grouping = adata.uns["gfasr_clusters"]
    write_tsv(_with_named_sides(adata, grouping["tree"]), outputs["tree"])
    for name in ("associations", "enrichment", "levels"):
        write_tsv(adata.uns[f"gfasr_{name}"]["table"], outputs[name])
    survival = adata.uns["gfasr_associations"].get("survival", {})
    write_tsv(survival.get("hazards", table_for_uns([], hazards.COLUMNS)), outputs["hazards"])
    write_tsv(adata.uns["gfasr_shares"]["table"], outputs["shares"])
    write_tsv(adata.uns["gfasr_shares"]["tests"], outputs["share_tests"])
    study = Study(adata, KEY)
    verdict = {
        "structure_found": structure["structure_found"],
        "structure": structure_in_a_word(structure),
        "n_genes": len(genes),
        "n_clusters": grouping["n_clusters"],
        "n_distinct": grouping["n_distinct"],
        "n_subgroups": len(Subgroups.of(adata, KEY).column().categories),
        "names": stored_names(adata, KEY),
        "clusters_stable": grouping["stable"],
        "n_unstable": int((grouping["stabilities"] < STABLE).sum()),
        "stabilities": list(map(stability_in_words, grouping["stabilities"])),
        "few_samples": grouping["algorithm"] == "ward",
        "n_borderline_gaps": int(grouping["tree"]["borderline"].sum()),
        "groups_equal": adata.uns["gfasr_associations"]["equal"],
        "gene_correlation": structure["observed"],
        "gene_correlation_needed": structure["needed"],
        "gene_correlation_shuffled": structure["shuffled"],
        "suspects": adata.uns["gfasr_suspects"].to_dict("records"),
        "design": design_sentences(study),
        "panel": panel_sentences(adata.uns["gfasr_panel"]) if panel else [],
        "warnings": warnings_of(adata, KEY),
    }
    write_json(outputs["verdict"], verdict)
    if not placed:
        _remove_former_calls(Path(outputs["verdict"]).parent)
    if not study.declared.subject:
        _remove_former_sums(Path(outputs["verdict"]).with_name("pseudobulk.h5ad"))


def _write_memberships(adata: AnnData, clusters: str, cuts: str) -> None:
    samples = {"sample": adata.obs_names}
    members = {name: adata.obs[f"gfasr_{name}"].array for name in ("cluster", "confidence", "distinct")}
    members |= {"subgroup": Subgroups.of(adata, KEY).column(), "name": Study(adata, KEY).groups}
    write_tsv(pd.DataFrame(samples | members), clusters)
    counts = adata.uns["gfasr_levels"]["table"]["n_clusters"].tolist()
    write_tsv(pd.DataFrame(samples | {f"k{count}": tl.cut_tree(adata, count).array for count in counts}), cuts)


def _with_named_sides(adata: AnnData, tree: pd.DataFrame) -> pd.DataFrame:
    names = stored_names(adata, KEY)
    sides = {f"{side}_names": [with_names(groups, names) for groups in tree[side]] for side in ("left", "right")}
    return tree.assign(**sides) if names else tree


def _remove_former_sums(path: Path) -> None:
    """Those of subjects that are no longer named. A file without gfasr's record is the user's own."""
    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            is_ours = "uns/gfasr_pseudobulk" in file
        if is_ours:
            path.unlink()


def _remove_former_calls(folder: Path) -> None:
    """Those of a reference that is no longer named. Without the work file, a calls.tsv is the user's own."""
    work_file = folder / "work/reference.h5"
    if work_file.exists():
        (folder / "calls.tsv").unlink(missing_ok=True)
        work_file.unlink()
