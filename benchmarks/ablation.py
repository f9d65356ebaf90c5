"""What each term and constant of the default model earns, with paired intervals across studies."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from anndata import AnnData

from benchmarks import groups
from benchmarks.datasets import CELL_SETS, blood_cells, bulk_sets, cell_set, study_of
from benchmarks.quality import BULK_SIZES, SIZES, coordinates, gfasr_order, neighbor_accuracy
from benchmarks.simulation import draw_cells, log_normalize
from gfasr import pp
from gfasr.evaluation.kmeans import kmeans_runs
from gfasr.evaluation.metrics import score_clusterings
from gfasr.model import constants
from gfasr.paper.intervals import paired_differences

DEFAULT = "default"
Changes = Mapping[str, Any]

# A key is a parameter of GFASR, a name in gfasr.model.constants, or the dotted name of what is replaced.
TERMS: dict[str, Changes] = {
    "no noise scaling": {"noise_scaling": False},
    "detection rate kept": {"MIN_ZERO_SHARE": 1},
    "no filter": {"eta": 0},
    "no sharpening": {"SHARPENING_STEPS": 0},
    "no weight for rarity": {"gfasr.model.ranking.rarity": lambda directions: 1},
    "lone cells count": {"MOST_LEVERAGE": 1 - 1e-9},
    "no explained share": {"EXPLAINED_POWER": 0},
    "no floor under a gene's spread": {"gfasr.model.ranking.floored_spreads": lambda moments: np.sqrt(moments.total)},
    "row norms, not coverage": {"ranking": "row_norm"},
}
LEARNING: dict[str, Changes] = {
    "ranking on X̄W, without Z": {"gfasr.model.loop.Solution.rebuilt": property(lambda found: found.embedding)},
    "Z fixed at A": {"z_solver": "fixed"},
    "W chosen among 60 components, λ = 1": {"SPARE_COMPONENTS": 40, "lam": 1},
}
CONSTANTS: dict[str, tuple[float, ...]] = {
    "n_neighbors": (15,),
    "eta": (16,),
    "n_components": (10, 40),
    "alpha": (0.1,),
    "lam": (0,),
    "coverage_power": (0.3, 1),
    "coverage_ridge": (0.5,),
    "max_samples": (1500,),
    "GENES_PER_BIN": (50,),
    "NOISE_FLOOR_SHARE": (1,),
    "SPARE_COMPONENTS": (0,),
    "MIN_ZERO_SHARE": (0.75,),
    "EVEN_DEPTH_SPREAD": (0,),
    "NEIGHBORHOOD": (10,),
    "SHARPENING_WIDTH": (0.2,),
    "SHARPENING_STEPS": (10,),
    "EXPLAINED_POWER": (0.5,),
}
VARIANTS: dict[str, Changes] = {
    DEFAULT: {},
    "another seed": {"random_state": 1},
    **TERMS,
    **LEARNING,
    **{f"{name} = {value:g}": {name: value} for name, values in CONSTANTS.items() for value in values},
}


@contextmanager
def changed(changes: Changes) -> Iterator[dict[str, Any]]:
    """Replace the constants and functions, and give the remaining changes, which are parameters."""
    with ExitStack() as stack:
        for name, value in changes.items():
            if "." in name or name.isupper():
                stack.enter_context(patch(name, value) if "." in name else patch.object(constants, name, value))
        yield {name: value for name, value in changes.items() if "." not in name and not name.isupper()}


@cache
def labelled_sets() -> list[tuple[str, str, AnnData]]:
    return [("bulk", *entry) for entry in bulk_sets()] + [("cells", name, cell_set(name)) for name in CELL_SETS]


@cache
def with_a_rare_type() -> AnnData:
    adata = draw_cells(blood_cells(), 5000)
    log_normalize(adata.X)
    return adata


def _ari(points: np.ndarray, labels: pd.Series) -> float:
    runs = kmeans_runs(np.asarray(points, float), labels.nunique(), 20, 0, "k-means++")[0]
    return 100 * score_clusterings(labels, runs)["ari"].mean()


def gene_scores(parameters: Changes) -> Iterator[tuple[str, str, float]]:
    """Each score's name, the data set, and the mean over the sizes of panel."""
    for kind, name, adata in labelled_sets():
        order = gfasr_order(adata, **parameters)
        labels = adata.obs["label"]
        if kind == "bulk":
            yield "bulk ARI", name, np.mean([_ari(adata.X[:, order[:size]], labels) for size in BULK_SIZES])
            continue
        panels = [coordinates(adata.X[:, order[:size]]) for size in SIZES]
        yield "cell ARI", name, np.mean([_ari(points, labels) for points in panels])
        yield "cell 10-NN", name, np.mean([neighbor_accuracy(points, labels) for points in panels])


def group_scores(parameters: Changes) -> Iterator[tuple[str, str, float]]:
    for kind in ("bulk", "cells"):
        for case in groups.suite(kind):
            pp.select_genes(case.selected, 50, **parameters)
            yield f"{kind}, ARI of the groups", case.name, case.scores(case.groups())["ARI"]


def by_study(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each score, studies × variants."""
    return {
        str(name): rows.pivot_table("value", rows["set"].map(study_of), "variant", sort=False)
        for name, rows in scores.groupby("score", sort=False)
    }


def changes_table(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each variant's gain over the default, with its 95% interval."""
    columns = {}
    for name, table in tables.items():
        leads = paired_differences(table, DEFAULT).itertuples()
        cells = {x.other: f"{-x.difference:+z.1f} ({-x.high:+z.1f} to {-x.low:+z.1f})" for x in leads}
        columns[name] = {DEFAULT: f"{table[DEFAULT].mean():.1f}"} | cells
    return pd.DataFrame(columns)


def gain_of_choosing(table: pd.DataFrame) -> float:
    """What a study gains from the variant that is best on all the others."""
    chosen = [table.loc[study, table.drop(index=study).mean().idxmax()] for study in table.index]
    return float(np.mean(chosen) - table[DEFAULT].mean())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", action="store_true", help="score the groups, and not the genes, without each term")
    on_groups = parser.parse_args().groups
    warnings.simplefilter("ignore")
    if on_groups:
        # Prepared before anything is replaced.
        groups.suite("bulk")
        groups.suite("cells")
    rows = []
    rare = {}
    for variant, changes in ({DEFAULT: {}} | TERMS if on_groups else VARIANTS).items():
        print(variant, file=sys.stderr, flush=True)
        with changed(changes) as parameters:
            rows += [(variant, *row) for row in (group_scores if on_groups else gene_scores)(parameters)]
            is_marker = with_a_rare_type().var["marker"].to_numpy()
            rare[variant] = 1 + np.argmax(is_marker[gfasr_order(with_a_rare_type(), **parameters)])
    tables = by_study(pd.DataFrame(rows, columns=["variant", "score", "set", "value"]))
    print(changes_table(tables).assign(rare_marker=pd.Series(rare)).to_csv(sep="|"))
    for name, table in tables.items():
        print(f"{name}, {len(table)} studies: {gain_of_choosing(table):+.1f} by the best variant of the other studies")
    return 0


if __name__ == "__main__":
    sys.exit(main())
