"""The code that gfasr has of its own, beside the library that could replace it."""

from __future__ import annotations

import subprocess
import sys
import warnings
from functools import partial
from typing import Any
from unittest import mock

import igraph
import numpy as np
import scanpy as sc
import scipy.sparse as sp
from sklearn import metrics
from sklearn.cluster import KMeans
from sklearn.impute import KNNImputer
from sklearn.linear_model import lars_path
from sklearn.neighbors import NearestNeighbors

import gfasr
from benchmarks.datasets import blood_cells
from benchmarks.measuring import side_by_side
from benchmarks.simulation import draw_cells, log_normalize
from gfasr.baselines.lars import lasso_path
from gfasr.evaluation.metrics import score_clusterings
from gfasr.numerics import products
from gfasr.numerics.kmeans import run_kmeans
from gfasr.numerics.neighbors import nearest_neighbors
from gfasr.numerics.umap import N_EPOCHS, N_NEIGHBORS, umap
from gfasr.preprocessing.imputation import impute


def scipy_gather(data: Any, indices: Any, indptr: Any, panel: np.ndarray, out: np.ndarray) -> None:
    out[:] = rows_of(data, indices, indptr, len(panel)) @ panel


def scipy_scatter(data: Any, indices: Any, indptr: Any, panel: np.ndarray, out: np.ndarray) -> None:
    out += rows_of(data, indices, indptr, len(out)).T @ panel


def rows_of(data: Any, indices: Any, indptr: Any, n_columns: int) -> sp.csr_array:
    entries = slice(indptr[0], indptr[-1])
    return sp.csr_array((data[entries], indices[entries], indptr - indptr[0]), (len(indptr) - 1, n_columns))


def main() -> int:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    counts = draw_cells(blood_cells(), 5000)
    cells = counts.copy()
    log_normalize(cells.X)
    points = rng.normal(size=(5000, 30))
    table = rng.normal(size=(80, 4000))
    target = rng.normal(size=80)
    holed = np.where(rng.random(table.shape) < 0.05, np.nan, table)
    runs = rng.integers(5, size=(20, 80))

    def select_with_scipy() -> None:
        with mock.patch.multiple(products, gather=scipy_gather, scatter=scipy_scatter):
            gfasr.pp.select_genes(cells)

    def lasso_with_ridge() -> None:
        stacked = np.vstack([table, np.sqrt(1e-3) * np.eye(table.shape[1])])
        lars_path(stacked, np.pad(target, (0, table.shape[1])), max_iter=200, method="lasso")

    def scores() -> None:
        for run in runs:
            metrics.adjusted_rand_score(runs[0], run)
            metrics.normalized_mutual_info_score(runs[0], run)

    def umap_of_igraph() -> None:
        neighbors, distances = nearest_neighbors(points[:2000], N_NEIGHBORS)
        edges = np.column_stack([np.arange(neighbors.size) // N_NEIGHBORS, neighbors.ravel()])
        igraph.Graph(len(neighbors), edges, directed=True).layout_umap(distances.ravel().tolist(), epochs=N_EPOCHS)

    pairs = {
        "Sparse products, in a selection from 5,000 cells": (lambda: gfasr.pp.select_genes(cells), select_with_scipy),
        "  and that selection beside Pearson residuals": (
            lambda: sc.experimental.pp.highly_variable_genes(counts, n_top_genes=2000),
            select_with_scipy,
        ),
        "20 neighbours of 5,000 points": (
            lambda: nearest_neighbors(points, 20, np.float32),
            lambda: NearestNeighbors(n_neighbors=20).fit(points.astype(np.float32)).kneighbors(),
        ),
        "Starting Python and importing the search": (
            partial(subprocess.run, [sys.executable, "-c", "import gfasr.numerics.neighbors"], check=True),
            partial(subprocess.run, [sys.executable, "-c", "import sklearn.neighbors"], check=True),
        ),
        "5 neighbours of 80 points": (
            lambda: nearest_neighbors(points[:80], 5),
            lambda: NearestNeighbors(n_neighbors=5).fit(points[:80]).kneighbors(),
        ),
        "Lasso path with a ridge, 80 × 4,000": (
            lambda: lasso_path(table.T.copy(), target, 1e-3, [100]),
            lasso_with_ridge,
        ),
        "20 runs of k-means on 80 points": (
            lambda: run_kmeans(points[:80], 5, 20, 0),
            lambda: KMeans(5, n_init=20, random_state=0).fit(points[:80]),
        ),
        "Imputation, 80 × 4,000": (lambda: impute(holed.copy(), 5), lambda: KNNImputer().fit_transform(holed)),
        "UMAP of 2,000 points": (lambda: umap(points[:2000], 0), umap_of_igraph),
        "Scores of 20 clusterings": (lambda: score_clusterings(runs[0], runs), scores),
    }
    for task, (first, library) in pairs.items():
        first()
        library()
        times = side_by_side({"first": first, "library": library}, 7)
        print(f"{task}: the library takes {times['library'] / times['first']:.1f} times as long", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
