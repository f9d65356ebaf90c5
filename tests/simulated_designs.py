"""Studies with subjects, batches and covariates, for the tests and the benchmark of designs."""

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr import pp, tl

N_GENES = 900
# Genes from here on mark no kind, and are free for nuisances.
FREE = 300


def kinds_of(kinds, seed=0, shift=2.0, **obs):
    """Log values in which each kind raises 30 genes of its own."""
    rng = np.random.default_rng(seed)
    values = rng.normal(9, 1.2, N_GENES) + rng.normal(0, 0.6, (len(kinds), N_GENES))
    values[:, :FREE] += shift * (np.asarray(kinds)[:, None] == np.arange(FREE) // 30)
    names = [f"s{row}" for row in range(len(kinds))]
    return AnnData(values, pd.DataFrame(obs, names), pd.DataFrame(index=[f"g{column}" for column in range(N_GENES)]))


def add_effect(adata, by, spread, seed=1, genes=slice(FREE, None)):
    """Each level of `by`, or each unit of a number, moves these genes at random."""
    rng, by = np.random.default_rng(seed), np.asarray(by)
    width = adata.X[:, genes].shape[1]
    if by.dtype.kind == "f":
        adata.X[:, genes] += np.outer(by, rng.normal(0, spread, width))
    else:
        codes = pd.factorize(by)[0]
        adata.X[:, genes] += rng.normal(0, spread, (codes.max() + 1, width))[codes]
    return adata


def grouped(adata, n_clusters="auto", seed=0, **design):
    pp.select_genes(adata, 40, random_state=seed, **design)
    tl.cluster_samples(adata, n_clusters, random_state=seed)
    return adata


def with_groups(groups, obs, cells=False, **design):
    """These groups under this design, on values that play no part."""
    values = np.random.default_rng(0).normal(size=(len(groups), 3))
    adata = AnnData(values, pd.DataFrame(obs).rename(index=str))
    adata.uns["gfasr_preprocess"] = {"assay": "single_cell" if cells else "bulk"}
    pp.select_genes(adata, 2, max_samples=200, **design)
    adata.obs["gfasr_cluster"] = pd.Categorical(np.asarray(groups) + 1).rename_categories(str)
    return adata


def _draw(rng, log_odds):
    return (log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=1)


def _unequal_subjects(rng, n_subjects=50):
    return np.repeat(np.arange(n_subjects), rng.choice([1, 1, 2, 3, 10], n_subjects))


# Each gives the study, and a function from `link` to a column. At a link of 0, the groups say nothing of the column
# beyond the design.


def patients_in_one_group(rng):
    patient = _unequal_subjects(rng)
    groups = rng.integers(3, size=50)
    adata = with_groups(groups[patient], {"patient": patient}, subject_key="patient")
    return adata, lambda link: (rng.normal(size=50) + 1.5 * link * (groups == 0))[patient]


def patients_in_several_groups(rng):
    patient = _unequal_subjects(rng)
    leaning = rng.normal(0, 2, (50, 3))
    adata = with_groups(_draw(rng, leaning[patient]), {"patient": patient}, subject_key="patient")
    return adata, lambda link: (rng.normal(size=50) + link * (leaning[:, 0] - leaning[:, 1]) > 0)[patient]


def column_varies_within_patients(rng):
    patient = _unequal_subjects(rng)
    groups = _draw(rng, rng.normal(0, 1, (50, 3))[patient])
    adata = with_groups(groups, {"patient": patient}, subject_key="patient")
    return adata, lambda link: rng.normal(0, 0.5, 50)[patient] + rng.normal(size=len(groups)) + 2 * link * (groups == 0)


def rare_group_and_rare_level(rng):
    patient, is_first = np.arange(120) // 10, np.arange(120) % 10 == 0
    adata = with_groups(is_first * 1, {"patient": patient}, subject_key="patient")
    return adata, lambda link: is_first if link else rng.permuted(is_first.reshape(12, 10), axis=1).ravel()


def cells_of_paired_samples(rng):
    sample = np.arange(2400) // 100
    leaning = rng.normal(0, 0.5, (24, 4))
    adata = with_groups(_draw(rng, leaning[sample]), {"donor": sample // 2}, cells=True, subject_key="donor")

    def column(link):
        order = np.argsort(rng.normal(size=(12, 2)) + 20 * link * leaning[:, 0].reshape(12, 2), axis=1)
        return order.ravel()[sample] == 1

    return adata, column


def groups_rich_in_a_batch(rng, n=90):
    batch = rng.integers(3, size=n)
    groups = _draw(rng, 2 * np.eye(3)[batch])
    adata = with_groups(groups, {"batch": batch}, batch_key="batch")
    return adata, lambda link: rng.normal(size=n) + 2 * (batch == 0) + 2 * link * (groups == 0) > 1


def few_samples_rich_in_a_batch(rng):
    return groups_rich_in_a_batch(rng, 30)


def groups_follow_a_covariate(rng):
    purity = rng.normal(size=80)
    groups = (purity + rng.normal(size=80) > 0) * 1
    adata = with_groups(groups, {"purity": purity}, covariates="purity")
    return adata, lambda link: purity + rng.normal(size=80) + 1.5 * link * groups


def pairs_as_a_covariate(rng):
    patient, treated = np.arange(40) // 2, np.arange(40) % 2
    adata = with_groups(treated, {"patient": patient}, covariates="patient")
    return adata, lambda link: rng.normal(0, 2, 20)[patient] + rng.normal(size=40) + 1.5 * link * treated


STUDIES = (
    patients_in_one_group,
    patients_in_several_groups,
    column_varies_within_patients,
    rare_group_and_rare_level,
    cells_of_paired_samples,
    groups_rich_in_a_batch,
    few_samples_rich_in_a_batch,
    groups_follow_a_covariate,
    pairs_as_a_covariate,
)


def column_p_values(study, link, n_columns, seed):
    adata, column = study(np.random.default_rng(seed))
    columns = pd.DataFrame({f"c{number}": column(link) for number in range(n_columns)}, adata.obs_names)
    adata.obs = adata.obs.join(columns)
    return tl.associate(adata, list(columns))["p"].to_numpy()


def donors_cells(rng, fold=1.0, n_donors=6, spread=0.2, paired=False):
    """The types of 500 to 1,500 cells a sample, whose abundances vary by `spread`. Treatment multiplies type 3."""
    n_samples = n_donors * (2 if paired else 1)
    donor, treated = np.arange(n_samples) // (2 if paired else 1), np.arange(n_samples) % 2
    abundances = np.array([0.35, 0.25, 0.15, 0.1, 0.1, 0.04, 0.01]) * rng.lognormal(0, spread, (n_samples, 7))
    if paired:
        abundances *= rng.lognormal(0, 0.5, (n_donors, 7))[donor]
    abundances[treated == 1, 3] *= fold
    counts = rng.multinomial(rng.integers(500, 1500, n_samples), abundances / abundances.sum(axis=1, keepdims=True))
    sample, types = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), 7)
    obs = {"donor": [f"d{number}" for number in donor[sample]], "treated": np.array(["no", "yes"])[treated[sample]]}
    return with_groups(types, obs, cells=True, subject_key="donor")
