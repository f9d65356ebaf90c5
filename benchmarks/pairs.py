"""Pairs of cohorts with the same classes: groups are found in the first, and looked for in the second."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from anndata import AnnData

from benchmarks.public.fetching import labelled_set
from gfasr import load_dataset

PLATFORMS = ("breast_er_vdx_nki", "pancreas_baron_xin", "tissues_gtex_hpa")
# Each set's column, and its values in the first cohort.
SPLITS = {
    "kang_pbmc_ifnb": ("condition", ["CTRL"]),
    "cellbench_5cl_celseq2": ("plate", ["p1"]),
    "paul15_myeloid": ("Seq_batch_ID", ["SB19"]),
    "hoek_immune": ("day", ["0 d", "1 d"]),
    "fission_stress": ("strain", ["wt"]),
}
HALVED = ("alizadeh", "bhattacharjee", "chen", "khan", "su", "yeoh")
# The names of three studies' blood cells, matched by a model. Other types are left out.
BLOOD = {
    "B": ("B", "B Activated", "CD19+ B", "b_cell"),
    "monocyte": ("CD14 Mono", "CD16 Mono", "CD14+ Monocyte", "monocyte"),
    "NK": ("NK", "CD56+ NK", "natural_killer"),
    "T": ("CD4 Naive T", "CD4 Memory T", "CD8 T", "T activated", "t_cell", "CD8+ Cytotoxic T", "CD4+/CD45RO+ Memory"),
}
PANCREAS = {name: (name,) for name in ("alpha", "beta", "delta", "ductal", "endothelial", "macrophage")}


@dataclass(frozen=True)
class Pair:
    kind: str
    name: str
    first: AnnData  # as measured, with the class in obs["label"]
    second: AnnData


def _with_classes(name: str, classes: Mapping[str, tuple[str, ...]]) -> AnnData:
    adata = labelled_set(name)
    labels = adata.obs["label"].astype(str).map({own: common for common, names in classes.items() for own in names})
    adata.obs["label"] = labels
    return adata[labels.notna().to_numpy()].copy()


def pairs() -> Iterator[Pair]:
    for name in PLATFORMS:
        yield Pair("platforms", name, labelled_set(f"{name}_a"), labelled_set(f"{name}_b"))
    for name in PLATFORMS[1:]:
        yield Pair("studies", f"{name}, reversed", labelled_set(f"{name}_b"), labelled_set(f"{name}_a"))
    for first, second, classes in (
        ("zheng_pbmc_sorted", "kang_pbmc_ifnb", BLOOD),
        ("kang_pbmc_ifnb", "hoek_immune", BLOOD),
        ("hoek_immune", "zheng_pbmc_sorted", BLOOD),
        ("baron_human1", "baron_mouse1", PANCREAS),
    ):
        yield Pair("studies", f"{first} to {second}", _with_classes(first, classes), _with_classes(second, classes))
    for name, (column, values) in SPLITS.items():
        adata = labelled_set(name)
        is_first = adata.obs[column].isin(values).to_numpy()
        yield Pair("batches", name, adata[is_first].copy(), adata[~is_first].copy())
    for name in HALVED:
        adata = load_dataset(name)
        is_first = np.random.default_rng(0).permutation(adata.n_obs) % 2 == 0
        yield Pair("halves", name, adata[is_first].copy(), adata[~is_first].copy())
