"""What is said of the metadata, survival and gene sets."""

import numpy as np
import pandas as pd

from gfasr import pp, tl
from gfasr.evaluation.enrichment import standing_out
from gfasr.report.sections.components import replicate_sentences
from tests import simulated_designs as designs
from tests.controls.control import LEVEL, control
from tests.simulated_designs import grouped, kinds_of, with_groups

N_COLUMNS = 20


def _with_columns(adata, kinds, is_true, seed):
    """Categories, rare categories, numbers and numbers that are mostly zero, each shuffled unless it is true."""
    rng, n = np.random.default_rng(seed), len(kinds)
    makers = (
        lambda: kinds.astype(str),
        lambda: (kinds == 0) & (rng.random(n) < max(0.2, 12 / n)),
        lambda: rng.normal(size=n) + 3 * (kinds == 0),
        lambda: rng.exponential(size=n) * (kinds == 0),
    )
    columns = (makers[number % len(makers)]() for number in range(N_COLUMNS))
    for number, column in enumerate(columns):
        adata.obs[f"c{number}"] = column if is_true else rng.permutation(column)
    return adata


@control("Shuffled columns", "Columns that follow a group", {6: 50, 12: 50, 24: 50, 100: 50, 10_000: 50}, (24, 10))
def columns(is_true, seed, n):
    kinds = np.arange(n) % (2 + (n > 6))
    table = tl.associate(
        _with_columns(with_groups(kinds, pd.DataFrame(index=range(n)), cells=n > 1000), kinds, is_true, seed),
        random_state=seed,
    )
    return {"p of a column": table["p"] < LEVEL, "The groups follow some column": (table["q"] < LEVEL).any()}


@control("Shuffled columns", "Columns that follow the groups", {6: 50, 12: 50, 24: 50, 200: 50, 2000: 30}, (12, 8))
def components(is_true, seed, n):
    kinds = np.arange(n) % 2
    adata = _with_columns(kinds_of(kinds, seed), kinds, is_true, seed)
    pp.select_genes(adata, 10)
    links = tl.explain_components(adata, random_state=seed)["links"]
    return {"p of a component's link": links.loc[(links["component"] == 1) | (not is_true), "p"] < LEVEL}


@control("A shuffled column", "The column of the design", {8: 200, 12: 100, 24: 50}, (12, 5))
def replicates(is_true, seed, n):
    kinds = np.arange(n) % (n // 4)
    adata = grouped(
        kinds_of(kinds, seed, kind=(kinds if is_true else np.random.default_rng(seed).permutation(kinds)).astype(str))
    )
    tl.associate(adata)
    sentences = " ".join(replicate_sentences(tl.explain_components(adata)["replicates"]))
    return {
        "The groups equal a column": len(adata.uns["gfasr_associations"]["equal"]) > 0,
        "Replicates lie together": "nearest to one" in sentences,
    }


GROUP_SIZES = {"6 + 6": [6, 6], "50 + 38 + 4 × 3": [50, 38, 3, 3, 3, 3], "3 × 30": [30] * 3, "3 × 300": [300] * 3}


@control("Groups that fare alike", "A hazard ratio of 4", dict.fromkeys(GROUP_SIZES, 500), ("50 + 38 + 4 × 3", 60))
def survival(is_true, seed, sizes):
    rng, groups = np.random.default_rng(seed), np.repeat(range(len(GROUP_SIZES[sizes])), GROUP_SIZES[sizes])
    death, loss = rng.exponential(1 / 4 ** (is_true * (groups == 1))), rng.exponential(2, len(groups))
    adata = with_groups(groups, {"time": np.minimum(death, loss), "event": (death < loss) * 1})
    p = tl.associate(adata, [], survival=("time", "event"), random_state=seed)["p"]
    hazards = adata.uns["gfasr_associations"]["survival"]["hazards"].dropna(subset="p")
    hazards = hazards[hazards["level"] == "2"] if is_true else hazards
    return {"p of the log-rank test": p < LEVEL, "p of a hazard ratio": hazards["p"] < LEVEL}


@control("Patients with several samples, who fare alike", "A hazard ratio of 3", {80: 1000})
def survival_by_patient(is_true, seed, n):
    rng = np.random.default_rng(seed)
    patient, groups = np.repeat(np.arange(n), rng.choice([1, 1, 2, 8], n)), rng.integers(2, size=n)
    death, loss = rng.exponential(1 / 3 ** (is_true * groups)), rng.exponential(2, n)
    obs = {"patient": patient, "time": np.minimum(death, loss)[patient], "event": (death < loss)[patient] * 1}
    adata = with_groups(groups[patient], obs, subject_key="patient")
    return {"p of the log-rank test": tl.associate(adata, [], survival=("time", "event"))["p"] < LEVEL}


@control("Nine designs, with a column that follows only the design", "It follows the groups too", {"30 to 2,400": 180})
def columns_under_a_design(is_true, seed, _):
    study = designs.STUDIES[seed % len(designs.STUDIES)]
    return {"p of a column": designs.column_p_values(study, is_true, 5 if is_true else 50, seed) < LEVEL}


DONORS = {"3 + 3 donors": {}, "6 + 6": {"n_donors": 12}, "6 pairs": {"paired": True}}


@control("A sham condition", "One that doubles a type", dict.fromkeys(DONORS, 200))
def shares(is_true, seed, donors):
    adata = designs.donors_cells(np.random.default_rng(seed), fold=1 + is_true, **DONORS[donors])
    tests = tl.group_shares(adata, "treated")
    return {"p of a group's share": tests.loc[(tests["group"] == "4") | (not is_true), "p"] < LEVEL}


@control("Random gene sets", "A third of a set marks a group", {12: 200, 60: 200}, (60, 2))
def gene_sets(is_true, seed, n):
    rng, adata = np.random.default_rng(seed), grouped(kinds_of(np.arange(n) % 3, seed), 3)
    sets = {f"set{number}": rng.choice(adata.var_names, 30, replace=False) for number in range(30)}
    if is_true:
        sets = {"set": pd.unique(np.r_[adata.var_names[:10], sets["set0"][:20]])}
    table = tl.enrich(adata, sets)
    p = table["p"].min() if is_true else table["p"]
    return {"p of a gene set": p < LEVEL, "Some gene set is named": len(standing_out(table)) > 0}
