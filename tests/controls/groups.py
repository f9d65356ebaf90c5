"""What is said of structure, groups and their dull explanations."""

import numpy as np
from sklearn.metrics import adjusted_rand_score

from gfasr import pp, tl
from gfasr.discovery.groups.resampling import stability_in_words
from gfasr.discovery.structure import structure_in_a_word
from tests.controls.control import LEVEL, control, listening
from tests.simulated_designs import add_effect, grouped, kinds_of
from tests.simulated_groups import SHAPES, apart, one_cloud
from tests.synthetic import noise

LEAST_CELLS = 300


def _study(is_true, seed, n, shape):
    """From raw values: two groups or, with enough samples, three. From 300 on they are cells."""
    kind, k = "cells" if n >= LEAST_CELLS else "array" if seed % 2 and not is_true else "bulk", 2 + (n > 6)
    raw = apart([n // k] * k, kind, seed) if is_true else one_cloud(n, shape, kind, seed)
    adata = pp.preprocess(raw)
    pp.select_genes(adata, 40)
    return adata


def said_of_groups(adata):
    found = adata.uns["gfasr_clusters"]
    said = {"Distinct families, or borderline": found["n_distinct"] > 1 or found["tree"]["borderline"].any()}
    said["p of a gap"] = found["tree"]["gap_p"] < LEVEL
    if found["algorithm"] != "ward":
        said["All groups are stable"] = found["stable"]
        said["A group is stable"] = [stability_in_words(value) == "stable" for value in found["stabilities"]]
    return said


@control("Noise", "Clear groups", {4: 60, 6: 60, 12: 60, 24: 40, 200: 20, 2000: 10}, (24, 6))
def structure(is_true, seed, n):
    found = tl.check_structure(_study(is_true, seed, n, "noise"))
    return {"Structure, or borderline": structure_in_a_word(found) in ("found", "borderline")}


@control("Noise of unequal variance or depth", "Clear groups", {"30 to 300": 20})
def structure_in_uneven_noise(is_true, seed, _):
    if is_true:
        return structure.trial(True, seed, (30, 60, 150, 300)[seed % 4])
    adata = pp.preprocess(noise(("gaussian", "poisson")[seed // 10 % 2], seed))
    pp.select_genes(adata, 50)
    return {"Structure, or borderline": structure_in_a_word(tl.check_structure(adata)) in ("found", "borderline")}


@control(
    "One cloud, also skewed or long",
    "Clear groups",
    {4: 100, 6: 100, 12: 100, 24: 100, 40: 100, 200: 50, 2000: 25, 10_000: 10},
    (40, 10),
)
def groups(is_true, seed, n):
    adata = _study(is_true, seed, n, SHAPES[seed % len(SHAPES)])
    tl.cluster_samples(adata)
    return said_of_groups(adata)


def said_of_depth(adata, n_clusters, depths=None):
    """If `depths` are given, nothing is due unless the groups follow them."""
    with listening() as heard:
        tl.cluster_samples(adata, n_clusters)
    if depths is not None and adjusted_rand_score(depths, adata.obs["gfasr_cluster"]) < 0.5:
        return {}
    return {"A split is depth's": heard("sequencing depth") or "depth" in set(tl.check_splits(adata)["suspect"])}


@control("Two types, one three times as deep", "One type that was split by those depths", {400: 30}, (400, 2))
def depth(is_true, seed, n):
    halves = np.random.default_rng(seed).permutation(np.arange(n) * 2 // n)
    raw = apart([n] if is_true else [n // 2] * 2, "cells", seed, depths=np.where(halves, 1.5, 0.5))
    adata = pp.preprocess(raw)
    pp.select_genes(adata, 40)
    return said_of_depth(adata, 2, halves[adata.obs_names.astype(int)] if is_true else None)


@control("A column drawn at random", "Each group is of one level", {12: 100, 40: 50, 200: 20}, (40, 5))
def batch_and_sex(is_true, seed, n):
    rng, kinds = np.random.default_rng(seed), np.arange(n) % 4
    plate, sex = (kinds % 2, kinds // 2) if is_true else rng.integers(2, size=(2, n))
    adata = kinds_of(kinds, seed, plate=plate, sex=sex)
    pp.select_genes(adata, 40)
    with listening() as heard:
        tl.cluster_samples(adata, batch_key="plate")
    suspects = set(tl.check_splits(adata)["suspect"])
    return {
        "The groups follow the batches": heard("follow the batches"),
        "Batch or sex is a suspect": [kind in suspects for kind in ("batch", "sex")],
    }


@control("Batches that hold all types", "Each batch has types of its own", {24: 50, 90: 30}, (90, 2))
def corrected_batches(is_true, seed, n):
    kinds = np.arange(n) % 4
    batch = kinds % 2 if is_true else np.random.default_rng(seed).permutation(n) % 2
    with listening() as heard:
        grouped(add_effect(kinds_of(kinds, seed, batch=batch), batch, 1, seed), batch_key="batch")
    return {"Batch and group cannot be told apart": heard("cannot be told apart")}


@control("One in twenty genes is ribosomal", "A group's markers are", {60: 50}, (60, 3))
def kinds_of_genes(is_true, seed, n):
    adata = kinds_of(np.arange(n) % 3, seed)
    places = np.arange(45) if is_true else np.random.default_rng(seed).choice(adata.n_vars, 45, replace=False)
    names = np.array(adata.var_names, dtype=object)
    names[places] = [f"RPL{number}" for number in range(45)]
    adata.var_names = names
    return {"A kind of genes is a suspect": len(tl.check_splits(grouped(adata))) > 0}


@control("A panel with every group's markers", "One without two groups' markers", {60: 30}, (60, 2))
def panels(is_true, seed, n):
    adata = grouped(kinds_of(np.arange(n) % 4, seed))
    genes = [f"g{30 * kind + number}" for kind in range(2 if is_true else 4) for number in range(3)]
    return {"A panel confuses two groups": len(tl.score_panel(adata, genes).confused) > 0}
