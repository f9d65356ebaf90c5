"""Raw values with known groups, or none, for the tests and the benchmark of groups."""

import numpy as np
import scipy.sparse as sp
from anndata import AnnData

SHAPES = ("noise", "modules", "skewed", "gradient", "two_depths")


def _annotated(values, truth):
    adata = AnnData(values)
    adata.obs["truth"] = truth
    return adata


def _counts(rng, log_fold, depths, level):
    """Negative binomial counts. A level of 0.3 is like cells, and one of 200 like bulk."""
    means = level * rng.lognormal(-1, 1.5, log_fold.shape[1]) * np.exp(log_fold) * depths[:, None]
    counts = rng.negative_binomial(10, 10 / (10 + means)).astype(np.float32)
    return sp.csr_matrix(counts) if level < 5 else counts


def one_cloud(n, shape, kind, seed, d=3000):
    """No groups, in one of the SHAPES. `kind` is "bulk", "cells" or "array"."""
    rng = np.random.default_rng(seed)
    factors = (rng.gamma(3, size=(n, 6)) - 3) / np.sqrt(3) if shape == "skewed" else rng.normal(size=(n, 6))
    if shape == "gradient":
        factors[:, 0] = rng.uniform(-3, 3, n)
    log_fold = factors @ (rng.normal(0, 0.5, (6, d)) * (rng.random((6, d)) < 0.06)) * (shape != "noise")
    depths = (
        rng.lognormal(0, 0.15, n) * 5.0 ** (np.arange(n) % 2) if shape == "two_depths" else rng.lognormal(0, 0.4, n)
    )
    if kind == "array":
        values = rng.lognormal(6, 1, d) * np.exp(log_fold + rng.normal(0, 0.3, (n, d))) * depths[:, None]
        return _annotated(values, 0)
    return _annotated(_counts(rng, log_fold, depths, 200 if kind == "bulk" else 0.3), 0)


def apart(sizes, kind, seed, d=3000, depths=None):
    """Groups of these sizes, each with 40 raised genes of its own, beside weaker modules that they all share."""
    rng = np.random.default_rng(seed)
    truth = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    n, markers = len(truth), rng.choice(d, (len(sizes), 40), replace=False)
    log_fold = rng.normal(size=(n, 3)) @ (rng.normal(0, 0.2, (3, d)) * (rng.random((3, d)) < 0.05))
    log_fold[np.arange(n)[:, None], markers[truth]] += 1.5 if kind == "bulk" else 3
    depths = rng.lognormal(0, 0.3, n) if depths is None else depths
    return _annotated(_counts(rng, log_fold, depths, 200 if kind == "bulk" else 0.6), truth)


def unequal_sizes(k, kind, seed):
    """Sizes over a tenfold range: from 6 samples, or from 20 cells."""
    return np.round((6 if kind == "bulk" else 20) * 10 ** np.random.default_rng(seed).random(k)).astype(int)
