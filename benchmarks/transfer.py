"""How well groups carry over to a second cohort, what the two bounds of rejection earn, and the cost of placing."""

from __future__ import annotations

import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from anndata import AnnData

from benchmarks.datasets import blood_cells
from benchmarks.groups import suite
from benchmarks.measuring import Targets, run_parts
from benchmarks.pairs import PLATFORMS, Pair, pairs
from benchmarks.scale import peak_gigabytes, write_cells
from benchmarks.simulation import draw_cells
from gfasr import GroupModel, pp, tl
from gfasr.discovery.groups import constants
from gfasr.numerics.blocks import to_dense

PLATFORM_TARGETS = {"right": 86, "skewed": 86, "alone": 100, "unknown": 60}
OWN_TARGETS = {"own": 90, "stay": 90, "shuffled": 95}
ABLATIONS = {
    "default": {},
    "a lower bound on similarity": {"LEAST_FIT": 0.4},
    "a higher bound on similarity": {"LEAST_FIT": 0.6},
    "no bound on similarity": {"LEAST_FIT": -1e9},
    "a lax test against chance": {"CHANCE_FITS": 1.0},
}


@dataclass(frozen=True)
class Classifier:
    """A model whose groups go by the commonest class of their members."""

    model: GroupModel
    names: pd.Series

    @classmethod
    def of(cls, cohort: AnnData) -> Classifier:
        adata = pp.preprocess(AnnData(cohort.X, cohort.obs[[]], cohort.var))
        pp.select_genes(adata, "auto")
        tl.cluster_samples(adata)
        counts = pd.crosstab(adata.obs["gfasr_cluster"].astype(str), cohort.obs["label"].astype(str))
        return cls(GroupModel.from_adata(adata), counts.idxmax(axis=1))

    def __call__(self, cohort: AnnData, column: str = "cluster") -> pd.Series:
        return self.model.predict(cohort)[column].astype(object).map(self.names).fillna("")


@cache
def fitted_pairs() -> list[tuple[Pair, Classifier, list[str], Classifier | None]]:
    """Each pair with its classifier, and one that has never seen a quarter of the classes."""
    found = []
    for pair in pairs():
        classes = pair.first.obs["label"].astype(str)
        hidden = sorted(set(classes))[3::4]
        partial = Classifier.of(pair.first[~classes.isin(hidden).to_numpy()].copy()) if hidden else None
        found.append((pair, Classifier.of(pair.first), hidden, partial))
    return found


def pair_scores(pair: Pair, whole: Classifier, hidden: list[str], partial: Classifier | None) -> dict[str, float]:
    second = pair.second
    truth = pair.second.obs["label"].astype(str)
    called = whole(second)
    rng = np.random.default_rng(0)
    mixed = {name: (truth == name).to_numpy() | (rng.random(len(truth)) < 0.05) for name in set(truth)}
    singles = rng.permutation(len(truth))[:10]
    return {
        "right": (called == truth).groupby(truth).mean().mean(),
        "skewed": np.mean([(whole(second[rows])[truth == name] == name).mean() for name, rows in mixed.items()]),
        "alone": np.mean([whole(second[[row]]).iloc[0] == called.iloc[row] for row in singles]),
        "nearest": (whole(second, "nearest") == truth).groupby(truth).mean().mean(),
        "unassigned": (called == "").mean(),
        "unknown": (partial(second)[truth.isin(hidden)] == "").mean() if partial else np.nan,
    }


def pair_table() -> pd.DataFrame:
    return 100 * pd.DataFrame({(fit[0].kind, fit[0].name): pair_scores(*fit) for fit in fitted_pairs()}).T


@cache
def fitted_sets() -> list[tuple[str, AnnData, AnnData, GroupModel]]:
    cases = [*suite("cells"), *suite("bulk")]
    for case in cases:
        case.groups()
    return [(x.name, x.raw[x.selected.obs_names], x.selected, GroupModel.from_adata(x.selected)) for x in cases]


def own_scores(raw: AnnData, adata: AnnData, model: GroupModel) -> dict[str, float]:
    def calls(values: AnnData) -> pd.Series:
        return model.predict(values, look_up_symbols=False)["cluster"].astype(object).fillna("")

    rng = np.random.default_rng(0)
    own = calls(raw)
    panel = rng.permutation(adata.var_names[adata.var["highly_variable"]])
    shuffled = AnnData(rng.permuted(to_dense(raw.X[:500]), axis=1), var=raw.var)
    return {
        "own": (own == adata.obs["gfasr_cluster"].astype(str)).mean(),
        "stay": (calls(raw[:, ~raw.var_names.isin(panel[: len(panel) // 3])]) == own).mean(),
        "shuffled": (calls(shuffled) == "").mean(),
    }


def own_table() -> pd.DataFrame:
    return 100 * pd.DataFrame({name: own_scores(*fit) for name, *fit in fitted_sets()}).T


def second_cohorts(targets: Targets) -> None:
    table = pair_table()
    means = pd.concat([table.groupby(level=0, sort=False).mean(), table.mean().to_frame("all").T])
    print(table.round(1).to_string(), means.round(1).to_string(), sep="\n")
    for score, target in PLATFORM_TARGETS.items():
        targets.at_least(f"{len(PLATFORMS)} pairs of platforms, {score}", means.loc["platforms", score], target)


def own_cohorts(targets: Targets) -> None:
    table = own_table()
    print(table.round(1).to_string())
    for score, target in OWN_TARGETS.items():
        targets.at_least(score, table[score].mean(), target)


def ablation(_: Targets) -> None:
    rows = {}
    for name, changed in ABLATIONS.items():
        with patch.dict(vars(constants), changed):
            rows[name] = pd.concat([pair_table().mean()[["right", "unknown"]], own_table().mean()])
    print(pd.DataFrame(rows).T.round(1).to_string())


def scale(targets: Targets) -> None:
    source = blood_cells()
    seconds = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Classifier.of(draw_cells(source, 5000)).model.save(folder / "model.json")
        for n_cells in (100_000, 1_000_000):
            write_cells(source, n_cells, folder / "cells.h5ad", log=False)
            command = [sys.executable, "-m", "gfasr", "apply", "model.json", "cells.h5ad", "-o", "calls.tsv"]
            start = time.perf_counter()
            targets.at_most(f"{n_cells:,} cells, peak GB", peak_gigabytes(command, folder), 2)
            seconds[n_cells] = time.perf_counter() - start
    targets.at_most("time for ten times the cells", seconds[1_000_000] / seconds[100_000], 11)


def main() -> int:
    return run_parts(__doc__, {part.__name__: part for part in (second_cohorts, own_cohorts, ablation, scale)})


if __name__ == "__main__":
    sys.exit(main())
