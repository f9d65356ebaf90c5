"""Counts of lineages that hold close subtypes, for the tests and the benchmark of subgroups."""

import numpy as np
import pandas as pd
import scipy.sparse as sp
from anndata import AnnData

from gfasr import pp, tl

N_MITOCHONDRIAL = 6


def lineages(sizes, seed=0, *, d=1200, depth=1500, n_own=20, n_donors=1, donor_effect=0.0, n_doublets=0):
    """`sizes` has each lineage's list of subtypes. A depth of 100,000 or more gives bulk samples.

    Lineage i raises the genes from 100 i on, and its subtype j a further `n_own`, which `uns["own"]` names.
    Doublets join the first two lineages, and have the type "doublet".
    """
    rng = np.random.default_rng(seed)
    base = rng.normal(0, 0.9, d)
    base[-N_MITOCHONDRIAL:] = 1.5
    spare = iter(rng.permutation(np.arange(100 * len(sizes), d - N_MITOCHONDRIAL)))
    profiles, types, own = [], [], {}
    for lineage, subtypes in enumerate(sizes):
        for number, size in enumerate(subtypes):
            name, logs = f"L{lineage}.{number}", base.copy()
            logs[100 * lineage : 100 * lineage + 100] += 2
            own[name] = [next(spare) for _ in range(n_own if number else 0)]
            logs[own[name]] = np.maximum(base[own[name]], 0) + 2.3
            profiles += [logs] * size
            types += [name] * size
    n = len(types)
    donors = rng.integers(n_donors, size=n)
    shifts = rng.normal(0, 1, (n_donors, d)) * (rng.random((n_donors, d)) < 0.1) * donor_effect
    gradients = rng.normal(size=(n, 2)) @ (rng.normal(0, 0.2, (2, d)) * (rng.random((2, d)) < 0.05))
    rates = np.exp(np.array(profiles) + shifts[donors] + gradients) * rng.gamma(15, 1 / 15, (n, d))
    means = rates / rates.sum(axis=1, keepdims=True) * depth * rng.lognormal(0, 0.25, (n, 1))
    counts = rng.poisson(means)
    if n_doublets:
        first, second = (rng.choice(np.flatnonzero(np.array(types) == f"L{x}.0"), n_doublets) for x in (0, 1))
        # Drawn anew, so that they are no exact sums of cells that are there too.
        counts = np.vstack([counts, rng.poisson(means[first] + means[second])])
        types, donors = types + ["doublet"] * n_doublets, np.r_[donors, donors[first]]
    genes = [f"g{number}" for number in range(d - N_MITOCHONDRIAL)] + [f"MT-ND{x + 1}" for x in range(N_MITOCHONDRIAL)]
    obs = pd.DataFrame({"type": types, "donor": [f"d{x}" for x in donors]}, [f"s{row}" for row in range(len(types))])
    obs["lineage"] = obs["type"].str.partition(".")[0]
    values = counts.astype(np.float32) if depth >= 100_000 else sp.csr_matrix(counts, dtype=np.float32)
    adata = AnnData(values, obs, pd.DataFrame(index=genes))
    adata.uns["own"] = {name: np.array([genes[x] for x in places], dtype=str) for name, places in own.items()}
    return adata[rng.permutation(adata.n_obs)].copy()


def with_lineages(raw, seed=0, **design):
    """Preprocessed, with as many groups as there are lineages."""
    adata = pp.preprocess(raw, assay="single_cell" if sp.issparse(raw.X) else "bulk")
    pp.select_genes(adata, 50, random_state=seed, **design)
    tl.cluster_samples(adata, len(set(adata.obs["lineage"]) - {"doublet"}), random_state=seed)
    return adata


def best_f1(truth, groups):
    """Of each true type, with the group that matches it best."""
    shared = pd.crosstab(np.asarray(truth), np.asarray(groups))
    return (2 * shared / np.add.outer(shared.sum(axis=1).to_numpy(), shared.sum(axis=0).to_numpy())).max(axis=1)


def with_damage(raw, rows, seed=0):
    """These cells keep a third of their counts, and all of the mitochondrial ones three times over."""
    values = raw.X.toarray()
    values[rows, :-N_MITOCHONDRIAL] = np.random.default_rng(seed).binomial(
        values[rows, :-N_MITOCHONDRIAL].astype(int), 1 / 3
    )
    values[rows, -N_MITOCHONDRIAL:] *= 3
    raw.X = sp.csr_matrix(values)
    return raw
