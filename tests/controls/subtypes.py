"""What is said of subgroups, finer levels, cell types and the quality of cells."""

import numpy as np

from gfasr import pp, tl
from tests.controls.control import LEVEL, control
from tests.simulated_groups import SHAPES, one_cloud
from tests.simulated_subtypes import lineages, with_damage, with_lineages

LEAST_CELLS = 300


def _has_subgroups(adata):
    return (tl.find_subgroups(adata)["found_by"] != "").any()


def _two_lineages(n, seed, share=0.0, **options):
    """A subtype holds this share of the first."""
    rare = round(share * n / 2)
    depth = 1500 if n >= LEAST_CELLS else 200_000
    first = [n // 2 - rare, rare] if rare else [n // 2]
    return lineages([first, [n // 2]], seed, depth=depth, **options)


@control(
    "One cloud, also skewed, long or of two depths",
    "A subtype with 20 genes of its own",
    {60: 50, 200: 50, 600: 50, 3000: 20, 14_000: 10},
    (600, 5),
)
def subgroups(is_true, seed, n):
    if is_true:
        adata = with_lineages(_two_lineages(n, seed, max(0.05, 24 / n)))
    else:
        raw = one_cloud(n, SHAPES[seed % len(SHAPES)], "cells" if n >= LEAST_CELLS else "bulk", seed, d=1500)
        adata = pp.preprocess(raw)
        pp.select_genes(adata, 40)
        tl.cluster_samples(adata)
    levels = tl.compare_levels(adata).query(f"n_clusters > {adata.uns['gfasr_clusters']['n_clusters']}")
    return {
        "Some group has subgroups": _has_subgroups(adata),
        "p of a gap below the groups": (levels["gap_p"] < LEVEL).any() if is_true else levels["gap_p"] < LEVEL,
    }


@control("A tenth of a group are doublets", "A tenth are a subtype", {1000: 30}, (1000, 2))
def subgroups_of_doublets(is_true, seed, n):
    raw = _two_lineages(n, seed, 0.1 * is_true, n_doublets=0 if is_true else n // 20)
    return {"Some group has subgroups": _has_subgroups(with_lineages(raw))}


@control("Four donors who differ, as subjects", "They share a subtype", {1000: 30}, (1000, 2))
def subgroups_of_donors(is_true, seed, n):
    raw = _two_lineages(n, seed, 0.15 * is_true, n_donors=4, donor_effect=1.2)
    return {"Some group has subgroups": _has_subgroups(with_lineages(raw, subject_key="donor"))}


@control("Fifty types with random markers", "One has the group's markers", {60: 30, 600: 30}, (600, 3))
def suggestions(is_true, seed, n):
    adata, rng = pp.preprocess(_two_lineages(n, seed)), np.random.default_rng(seed)
    markers = {f"type {number}": rng.choice(adata.var_names, 8, replace=False) for number in range(50)}
    if is_true:
        markers |= {f"L{lineage}": [f"g{100 * lineage + x}" for x in range(8)] for lineage in range(2)}
    found = tl.suggest_names(adata, markers, groupby="lineage")
    return {"A name is suggested": found["name"] == found["group"] if is_true else found["name"] != "unknown"}


@control("Sound single cells", "A twentieth are damaged, or doublets", {400: 20, 4000: 10}, (400, 3))
def quality_of_cells(is_true, seed, n):
    raw = _two_lineages(n, seed, n_doublets=n // 20 * is_true)
    is_doublet = (raw.obs["type"] == "doublet").to_numpy()
    damaged = np.flatnonzero(~is_doublet)[: n // 20]
    adata = pp.preprocess(with_damage(raw, damaged, seed) if is_true else raw, assay="single_cell", min_genes=50)
    tl.check_samples(adata)
    flags = adata.obs["gfasr_flag"].to_numpy()
    return {
        "A cell is damaged": (flags[damaged] if is_true else flags) == "damaged",
        "A cell is a doublet": (flags[is_doublet] if is_true else flags) == "doublet",
    }


@control("Groups of sound cells", "A group of damaged cells", {600: 20}, (600, 2))
def flagged_groups(is_true, seed, n):
    raw = lineages([[n // 2], [n // 2], [n // 10]], seed)
    rows = np.flatnonzero(raw.obs["lineage"] == "L2")
    adata = with_lineages(with_damage(raw, rows, seed) if is_true else raw)
    tl.check_samples(adata)
    return {"A group is made of flagged cells": tl.group_table(adata)["caution"].str.contains("%").any()}
