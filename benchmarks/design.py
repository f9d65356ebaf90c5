"""Declared designs: merged cohorts, and how often each test and warning fires on nothing and on a clear case."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Callable

import anndata
import numpy as np
import pandas as pd
from anndata import AnnData
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from benchmarks.measuring import Targets
from benchmarks.pairs import PLATFORMS
from benchmarks.public.fetching import labelled_set
from gfasr import pp, tl
from tests import simulated_designs as simulated
from tests.simulated_warnings import CASES, warned

N_DRAWS = 20


def _thinned(cohorts: dict[str, AnnData], seed: int) -> dict[str, AnnData]:
    """Each cohort keeps only a quarter of the samples of every other class."""
    rng = np.random.default_rng(seed)
    classes = rng.permutation(sorted(set(cohorts["a"].obs["label"])))
    return {
        name: adata[~adata.obs["label"].isin(classes[place::2]).to_numpy() | (rng.random(adata.n_obs) < 0.25)].copy()
        for place, (name, adata) in enumerate(cohorts.items())
    }


def _merging_scores(cohorts: dict[str, AnnData]) -> dict[str, float]:
    logs = {name: pp.preprocess(adata) for name, adata in cohorts.items()}
    joined = anndata.concat(logs, label="cohort", index_unique=":")
    labels, k = joined.obs["label"].astype(str), joined.obs["label"].nunique()
    found = {}
    for name, adata in {"merged": pp.merge(logs), "joined by hand": joined.copy()}.items():
        pp.select_genes(adata, "auto", batch_key="cohort")
        tl.cluster_samples(adata, k)
        found[name] = adata.obs["gfasr_cluster"]
    by_cohort = joined.to_df().groupby(joined.obs["cohort"], observed=True)
    standardised = ((joined.to_df() - by_cohort.transform("mean")) / by_cohort.transform("std")).fillna(0)
    found["standardised"] = KMeans(k, n_init=10, random_state=0).fit_predict(standardised.clip(-1e6, 1e6))
    return {name: 100 * adjusted_rand_score(labels, groups) for name, groups in found.items()}


def cohorts(targets: Targets) -> None:
    rows = []
    for name in PLATFORMS:
        whole = {part: labelled_set(f"{name}_{part}") for part in "ab"}
        rows.append({"classes": "as published", "pair": name, **_merging_scores(whole)})
        rows += [{"classes": "unequal", "pair": name, **_merging_scores(_thinned(whole, seed))} for seed in range(4)]
    table = pd.DataFrame(rows).groupby(["classes", "pair"]).mean()
    print(table.round(1).to_string(), table.groupby("classes").mean().round(1).to_string(), sep="\n")
    targets.at_least("ARI of merged cohorts", table.loc["as published", "merged"].mean(), 55)


def _share_below(draw: Callable[[int], np.ndarray], n_draws: int) -> float:
    return 100 * float(np.mean(np.concatenate([draw(seed) for seed in range(n_draws)]) < 0.05))


def columns(targets: Targets) -> None:
    for study in simulated.STUDIES:
        null = _share_below(lambda seed, x=study: simulated.column_p_values(x, 0, 100, seed), N_DRAWS)
        undeclared = _share_below(lambda seed, x=study: simulated.column_p_values(x, 0, 20, seed, False), N_DRAWS)
        power = _share_below(lambda seed, x=study: simulated.column_p_values(x, 1, 5, seed), N_DRAWS)
        targets.at_most(f"{study.__name__} (undeclared {undeclared:.0f}%, power {power:.0f}%), % on nothing", null, 8)


def survival(targets: Targets) -> None:
    def p_values(seed: int, ratio: float, declared: bool = True) -> np.ndarray:
        rng = np.random.default_rng(seed)
        patient = np.repeat(np.arange(80), rng.choice([1, 1, 2, 8], 80))
        groups = rng.integers(2, size=80)
        death, loss = rng.exponential(1 / ratio**groups), rng.exponential(2, 80)
        obs = {"patient": patient, "time": np.minimum(death, loss)[patient], "event": (death < loss)[patient] * 1}
        adata = simulated.with_groups(groups[patient], obs, subject_key="patient" if declared else None)
        return tl.associate(adata, [], survival=("time", "event"))["p"].to_numpy()

    undeclared = _share_below(lambda seed: p_values(seed, 1, False), 200)
    power = _share_below(lambda seed: p_values(seed, 3), 200)
    null = _share_below(lambda seed: p_values(seed, 1), 1000)
    targets.at_most(
        f"log-rank test by patient (undeclared {undeclared:.0f}%, power {power:.0f}%), % on nothing", null, 8
    )


def shares(targets: Targets) -> None:
    def tests(seed: int, **study: float) -> pd.DataFrame:
        return tl.group_shares(simulated.donors_cells(np.random.default_rng(seed), **study), "treated")

    for study in ({}, {"spread": 0.5}, {"n_donors": 12}, {"paired": True}):
        null = _share_below(lambda seed, x=study: tests(seed, **x)["p"].to_numpy(), 300)
        doubled = pd.concat([tests(seed, fold=2, **study).query("group == '4'") for seed in range(200)])
        power = f"doubling found by p {np.mean(doubled['p'] < 0.05):.0%}, by q {np.mean(doubled['q'] < 0.05):.0%}"
        targets.at_most(f"shares of {study or 'six donors'} ({power}), % on nothing", null, 8)


def cautions(targets: Targets) -> None:
    for case, words in CASES.items():
        false, true = (100 * np.mean([warned(case, words, x, seed) for seed in range(50)]) for x in (False, True))
        targets.at_most(f"{case.__name__} (on a clear case {true:.0f}%), % on nothing", false, 10)


def main() -> int:
    parts = {part.__name__: part for part in (cohorts, columns, survival, shares, cautions)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, nargs="+")
    only, targets = parser.parse_args().only, Targets()
    warnings.simplefilter("ignore")
    for name in only or parts:
        parts[name](targets)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
