"""Batches, rare types, sampling, and data that are not in memory."""

import hashlib
import io
import sys

import anndata
import h5py
import numpy as np
import pytest
import scanpy as sc
import scipy.sparse as sp
import zarr

from benchmarks.simulation import draw_cells, log_normalize, population
from gfasr import GFASR, GfasrWarning, InputError
from gfasr.evaluation.kmeans import kmeans_runs
from gfasr.evaluation.metrics import score_clusterings
from gfasr.model.sampling import sample_rows
from gfasr.numerics import blocks
from gfasr.numerics.survey import survey
from gfasr.pp import preprocess, select_genes
from tests.synthetic import bulk, cells
from tests.test_select_genes import top


def test_genes_that_only_follow_the_batch_leave_the_top():
    adata = cells()
    adata.X = adata.X.toarray()
    adata.obs["batch"] = np.where(np.arange(300) % 2, "a", "b")
    shifted = np.flatnonzero(adata.var["marks"] < 0)[:15]
    adata.X[np.ix_(adata.obs["batch"] == "a", shifted)] += 3
    assert select_genes(adata, 20, inplace=False)["highly_variable"].iloc[shifted].any()
    select_genes(adata, 20, batch_key="batch")
    assert (adata.var.loc[top(adata, 20), "marks"] >= 0).all()


def test_a_gene_that_is_silent_in_one_batch_counts_in_the_other():
    adata = bulk(n=120)
    adata.obs["batch"] = np.arange(120) % 2
    gene = np.flatnonzero(adata.var["marks"] == 0)[0]
    adata.X[::2, gene] = 0
    adata.X[:, 0] = adata.obs["batch"]
    select_genes(adata, 30, batch_key="batch")
    assert adata.var["highly_variable"].iloc[gene]
    assert adata.var["gfasr_rank"].iloc[0] == 300
    assert np.isfinite(adata.var["gfasr_score"]).all()


def test_tiny_batches_are_named_and_skipped():
    adata = bulk(n=10)
    adata.obs["batch"] = ["a"] * 4 + ["b"] * 5 + ["lonely"]
    with pytest.warns(GfasrWarning, match="take no part.*'lonely'"):
        select_genes(adata, 10, batch_key="batch")
    expected = select_genes(adata[:9].copy(), 10, batch_key="batch", inplace=False)
    np.testing.assert_array_equal(adata.var["gfasr_rank"], expected["gfasr_rank"])
    assert np.isfinite(adata.obsm["X_gfasr"]).all()
    adata.obs["batch"] = np.arange(10) // 2
    with pytest.raises(InputError, match="No batch has 3"):
        select_genes(adata, 10, batch_key="batch")
    with pytest.raises(InputError, match="missing, first in row 9"):
        GFASR().fit(adata.X, batch=["a"] * 9 + [None])


def test_interferon_genes_give_way_to_cell_type_markers_within_conditions(public_file):
    adata = preprocess(anndata.read_h5ad(public_file("kang_pbmc_ifnb.h5ad")))
    response, found, ari = {"ISG15", "ISG20", "IFIT1", "IFIT3", "IFI6"}, {}, {}
    for batch_key in (None, "condition"):
        select_genes(adata, 50, batch_key=batch_key)
        found[batch_key] = response & set(top(adata, 50))
        runs = kmeans_runs(adata[:, adata.var["highly_variable"]].X, 13, 20, 0, "k-means++")[0]
        ari[batch_key] = score_clusterings(adata.obs["label"], runs)["ari"].mean()
    assert len(found[None]) >= 3
    assert not found["condition"]
    assert ari["condition"] > ari[None]


def bundled_profiles():
    adata = sc.datasets.pbmc68k_reduced()
    return adata.raw.X.expm1(), adata.obs["bulk_labels"]


@pytest.mark.parametrize(
    ("source", "n_genes"), [("zheng_pbmc_sorted", 20), ("kang_pbmc_ifnb", 20), ("bundled", 200), ("baron_mouse1", 200)]
)
@pytest.mark.parametrize("seed", [0, 1])
def test_a_rare_type_gets_a_marker_into_the_panel(source, n_genes, seed, public_file):
    if source == "bundled":
        profiles = bundled_profiles()
    else:
        real = anndata.read_h5ad(public_file(f"{source}.h5ad"))
        profiles = real.X, real.obs["label"]
    adata = draw_cells(population(*profiles, seed), 5000, seed)
    log_normalize(adata.X)
    select_genes(adata, n_genes)
    assert (adata.var["marker"] & adata.var["highly_variable"]).any()


@pytest.mark.parametrize("dense", [False, True])
def test_sampling_keeps_a_type_that_a_uniform_draw_would_lose(dense):
    X = sp.random_array((20_000, 400), density=0.05, format="lil", rng=0)
    X[:, :10] = 0
    X[:10, :10] = 2
    source = blocks.RowBlocks(X.toarray() if dense else X.tocsr())
    rows, values = sample_rows(source, survey(source), np.ones(20_000, dtype=bool), 1000, np.random.default_rng(0))
    assert np.sum(rows < 10) >= 3  # a uniform draw expects 0.5
    assert len(set(rows)) == 1000
    assert abs(sp.csr_array(values) - X.tocsr()[rows]).max() == 0


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    adata = cells(n=2400, d=900, n_groups=6)
    adata.obs["batch"] = np.arange(2400) % 3
    del adata.layers["counts"]
    folder = tmp_path_factory.mktemp("stores")
    adata.write_h5ad(folder / "sparse.h5ad")
    adata.write_zarr(folder / "sparse.zarr")
    anndata.AnnData(adata.X.toarray(), adata.obs, adata.var).write_h5ad(folder / "dense.h5ad")
    anndata.AnnData(adata.X.tocsc(), adata.obs, adata.var).write_h5ad(folder / "by_gene.h5ad")
    return adata, folder


def selected(adata, **options):
    select_genes(adata, 200, batch_key="batch", **{"max_samples": 800, **options})
    return adata


def assert_same_selection(found, expected):
    assert top(found, 200) == top(expected, 200)
    np.testing.assert_allclose(found.obsm["X_gfasr"], expected.obsm["X_gfasr"], atol=1e-4)


def test_every_cell_is_embedded_when_the_model_saw_a_sample(large):
    adata = selected(large[0].copy())
    assert adata.uns["gfasr"]["n_samples_fitted"] == 800
    runs, inertias = kmeans_runs(adata.obsm["X_gfasr"], 6, 10, 0, "k-means++")
    assert score_clusterings(adata.obs["truth"], runs)["ari"][inertias.argmin()] > 0.99


@pytest.mark.parametrize("store", ["sparse.h5ad", "dense.h5ad", "sparse.zarr"])
@pytest.mark.parametrize("max_samples", [800, None])
def test_files_stream_to_the_result_in_memory_and_are_not_written(large, store, max_samples, monkeypatch):
    adata, folder = large
    expected = selected(adata.copy(), max_samples=max_samples)
    monkeypatch.setattr(blocks, "SPARSE_BLOCK_ENTRIES", 900 * 170)
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 900 * 333)
    before = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()))
    if store.endswith("zarr"):
        values = anndata.io.sparse_dataset(zarr.open_group(folder / store, mode="r")["X"])
        backed = anndata.AnnData(values, adata.obs.copy(), adata.var.copy())
    else:
        backed = anndata.read_h5ad(folder / store, backed="r")
    assert_same_selection(selected(backed, max_samples=max_samples), expected)
    after = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()))
    assert before.digest() == after.digest()


def test_what_cannot_stream_is_refused_with_the_remedy(large):
    with pytest.raises(InputError, match=r"CSC.*to_memory"):
        selected(anndata.read_h5ad(large[1] / "by_gene.h5ad", backed="r"))
    with pytest.raises(InputError, match="to_memory"):
        selected(anndata.read_h5ad(large[1] / "sparse.h5ad", backed="r"), subset=True)


def test_dask_runs_on_the_users_cluster_whatever_the_chunks(large):
    distributed = pytest.importorskip("dask.distributed", reason="needs the dask extra")
    adata, folder = large
    expected = selected(adata.copy())
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    stores = [("sparse.h5ad", (170, 900)), ("sparse.zarr", (1000, 900)), ("by_gene.h5ad", (2400, 250))]
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        for store, chunks in [*stores, ("dense.h5ad", (500, 300))]:
            group = zarr.open_group(folder / store, mode="r") if "zarr" in store else h5py.File(folder / store)
            lazy = anndata.experimental.read_elem_lazy(group["X"], chunks=chunks)
            assert_same_selection(selected(anndata.AnnData(lazy, adata.obs.copy(), adata.var.copy())), expected)
        tasks_run = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(tasks_run) == 2
    assert min(tasks_run.values()) > 0


@pytest.mark.parametrize(("max_samples", "passes"), [(800, 3), (None, 1)])
def test_dask_is_not_computed_again_for_each_batch(large, max_samples, passes):
    array = pytest.importorskip("dask.array", reason="needs the dask extra")
    adata, calls = large[0].copy(), []
    adata.obs["batch"] = np.arange(2400) % 100
    dense = array.from_array(adata.X.toarray(), chunks=(600, 900))
    adata.X = dense.map_blocks(lambda block: calls.append(1) or block, meta=dense._meta)
    selected(adata, max_samples=max_samples)
    assert len(calls) == 4 * passes


@pytest.mark.parametrize("on_terminal", [True, False])
def test_progress_shows_on_a_terminal_only(large, on_terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: on_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("gfasr.progress.SECONDS_BEFORE_PROGRESS", 0)
    selected(large[0].copy())
    assert ("Embedding" in stream.getvalue()) if on_terminal else not stream.getvalue()
