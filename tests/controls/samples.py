"""What is said of single samples, and of the values' scale."""

import numpy as np

from gfasr import pp, tl
from tests.controls.control import control, listening
from tests.simulated_groups import SHAPES, apart, one_cloud

SIZES = {6: 50, 12: 50, 60: 50, 2000: 10}


def _counts(seed, n):
    kind = "cells" if n > 200 else "bulk"
    raw = apart([n // 2] * 2, kind, seed) if seed % 2 else one_cloud(n, SHAPES[seed // 2 % 4], kind, seed)
    raw.X = raw.X if kind == "bulk" else raw.X.toarray()
    return raw


def _flagged(raw, flag, is_true):
    adata = pp.preprocess(raw)
    tl.check_samples(adata)
    is_flagged = (adata.obs["gfasr_flag"] == flag).reindex(raw.obs_names, fill_value=True)
    return is_flagged.iloc[-1] if is_true else is_flagged[adata.obs_names]


@control("Sound samples", "One has a fiftieth of the reads", {6: 50, 12: 50, 60: 50}, (12, 3))
def failed(is_true, seed, n):
    raw = _counts(seed, n)
    raw.X[-1] = np.random.default_rng(seed).binomial(raw.X[-1].astype(int), 1 / 50 if is_true else 1)
    return {"A library has failed": _flagged(raw, "failed", is_true)}


@control("Sound samples", "One is a copy", SIZES, (12, 3))
def repeated(is_true, seed, n):
    raw = _counts(seed, n)
    raw.X[-1] = raw.X[0 if is_true else -1]
    return {"A sample is repeated": _flagged(raw, "repeated", is_true)}


@control("Sound samples", "One has half its genes shuffled", SIZES, (12, 3))
def outlier(is_true, seed, n):
    raw = _counts(seed, n)
    if is_true:
        raw.X[-1, ::2] = np.random.default_rng(seed).permutation(raw.X[-1, ::2])
    return {"A sample is an outlier": _flagged(raw, "outlier", is_true)}


@control("Log values", "Counts, or values scaled by gene", SIZES, (12, 3))
def scale(is_true, seed, n):
    raw = _counts(seed, n)
    adata = pp.preprocess(raw)
    if is_true:
        logs = adata.to_df()
        adata.X = ((logs - logs.mean()) / logs.std()).fillna(0).clip(upper=10).to_numpy()
    with listening() as heard:
        pp.select_genes(adata, 10)
        pp.select_genes(raw if is_true else adata, 10)
    return {
        "The values were scaled": heard("scaled by gene"),
        "The values are no logs": heard("expects log-normalised"),
    }
