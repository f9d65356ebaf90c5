"""The numbers, against independent implementations."""

import tracemalloc

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from anndata import AnnData
from sklearn.impute import KNNImputer

from gfasr import InputError
from gfasr.io import limits
from gfasr.numerics import blocks
from gfasr.preprocessing import preprocess_file
from gfasr.preprocessing.size_factors import median_of_ratios
from tests.preprocessing.simulated import bulk_counts, cell_counts, log_intensities, run

pytestmark = pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")


def with_holes(values, share=0.05):
    return np.where(np.random.default_rng(1).random(values.shape) < share, np.nan, values)


@pytest.mark.parametrize("seed", range(3))
def test_bulk_counts_agree_with_pydeseq2(seed):
    deseq2 = pytest.importorskip("pydeseq2.preprocessing")
    counts = bulk_counts(seed)
    kept = counts[:, (counts >= 10).sum(axis=0) >= 3]
    normalised, factors = deseq2.deseq2_norm(kept)
    result, _ = run(counts)
    np.testing.assert_allclose(result.obs["size_factor"], factors, rtol=1e-12)
    np.testing.assert_allclose(result.X, np.log2(normalised + 1), rtol=1e-12)
    np.testing.assert_array_equal(result.layers["original"], kept)
    np.testing.assert_array_equal(result.obs["total_counts"], counts.sum(axis=1))
    np.testing.assert_array_equal(result.obs["n_genes_detected"], (counts > 0).sum(axis=1))


def test_size_factors_ignore_a_dominating_gene():
    counts = np.tile(bulk_counts()[0] + 1, (4, 1))
    counts[0, 0] = 100 * counts.sum()
    np.testing.assert_allclose(median_of_ratios(counts)[0], 1)


def test_size_factors_when_every_gene_has_a_zero():
    depths = np.array([0.5, 1, 1, 2] * 10)
    rng = np.random.default_rng(0)
    counts = rng.poisson(depths[:, None] * rng.uniform(200, 400, 400))
    counts[np.arange(400) % 40, np.arange(400)] = 0
    np.testing.assert_allclose(median_of_ratios(counts)[0], depths, rtol=0.03)


def test_shallow_counts_get_a_lower_filter_and_a_warning():
    result, record = run(np.random.default_rng(0).poisson(2, (20, 50)))
    assert (result.n_vars, record["min_count"]) == (50, 1)
    assert "very low" in record["warnings"][0]


def test_empty_bulk_sample_is_dropped_by_name():
    counts = bulk_counts()
    counts[3] = 0
    result, record = run(counts)
    assert "3" not in result.obs_names
    assert "'3'" in record["warnings"][0]
    np.testing.assert_allclose(result.X, run(np.delete(counts, 3, axis=0))[0].X)


@pytest.mark.parametrize("layout", [sp.csr_matrix, sp.csc_array, lambda counts: counts.toarray()])
def test_cells_agree_with_scanpy(layout):
    import scanpy

    expected = AnnData(cell_counts().astype(np.float32))
    scanpy.pp.filter_cells(expected, min_genes=20)
    scanpy.pp.filter_genes(expected, min_cells=3)
    scanpy.pp.normalize_total(expected)
    scanpy.pp.log1p(expected)
    result, _ = run(layout(cell_counts()), min_genes="20")
    assert (result.X.format, result.X.dtype) == ("csr", np.float32)
    assert result.n_obs == 146
    pd.testing.assert_frame_equal(result.to_df(), expected.to_df(), rtol=1e-5)


@pytest.mark.parametrize("dtype", [np.uint16, np.int32, np.float32])
@pytest.mark.parametrize("counts", [bulk_counts(), cell_counts().toarray() * 20])
def test_narrow_types_give_the_same_result(counts, dtype):
    counts = np.minimum(counts, 40000)
    pd.testing.assert_frame_equal(run(counts.astype(dtype))[0].to_df(), run(counts)[0].to_df(), check_exact=True)


def test_holes_agree_with_scikit_learn():
    complete = log_intensities()
    values = with_holes(complete)
    values[::3, 7] = np.nan
    kept = np.isnan(values).mean(axis=0) <= 0.2
    holes = np.isnan(values[:, kept])
    result, record = run(values)
    np.testing.assert_allclose(result.X, KNNImputer(n_neighbors=5).fit_transform(values[:, kept]))
    np.testing.assert_array_equal(result.layers["original"], values[:, kept])
    assert (record["n_genes_incomplete"], record["n_imputed"]) == ((~kept).sum(), holes.sum())
    assert f"Imputed {holes.sum()} missing" in record["steps"][-1]
    errors = [np.abs(guess - complete[:, kept])[holes].mean() for guess in (result.X, complete[:, kept].mean(0))]
    assert errors[0] < errors[1] / 2


def test_intensities_are_imputed_on_the_log_scale():
    linear = with_holes(2 ** log_intensities())
    np.testing.assert_allclose(run(linear)[0].X, run(np.log2(linear + 1))[0].X)


def test_failed_array_does_not_take_genes_with_it():
    values = log_intensities()[:4]
    values[1, 10:] = np.nan
    result, record = run(values)
    assert result.shape == (3, 300)
    assert "'1'" in record["warnings"][0]


def test_holes_in_counts_are_never_filled_silently():
    assert "Sequencing leaves no value missing" in run(with_holes(bulk_counts()))[1]["warnings"][0]
    cells = cell_counts().toarray().astype(float)
    cells[:75, 5] = np.nan
    with pytest.raises(InputError, match=r"75 missing value\(s\), in '5'"):
        run(cells)


@pytest.mark.parametrize("layout", [np.array, sp.csr_matrix])
def test_infinity_is_refused_with_a_count_and_a_gene(layout):
    values = log_intensities()
    values[:2, 9] = -np.inf
    with pytest.raises(InputError, match=r"2 infinite value\(s\), in '9'"):
        run(layout(values))


@pytest.mark.parametrize(
    ("matrix", "options", "expected"),
    [
        (np.zeros((4, 4)), {}, "Every value is zero"),
        (np.zeros((0, 4)), {}, "is empty"),
        (np.ones((4, 4)), {"min_count": 10}, "No gene is at 10 or above"),
        (cell_counts(), {"min_genes": 600}, "No cell has 600 genes"),
        (with_holes(log_intensities(), 0.6), {}, "Raise the setting `max_missing`"),
    ],
)
def test_nothing_left(matrix, options, expected):
    with pytest.raises(InputError, match=expected):
        run(matrix, **options)


def test_input_is_untouched_and_shares_nothing():
    adata = AnnData(cell_counts().astype(np.float32), uns={"nested": {"a": [1]}}, obsm={"X": np.zeros((150, 2))})
    adata.X.data[0] = 0
    before = adata.copy()
    for options in ({}, {"values": "log"}):
        result, _ = run(adata, **options)
        result.X.data[:] = result.layers["original"].data[:] = result.obsm["X"][:] = -1
        result.uns["nested"]["a"].append(2)
    np.testing.assert_array_equal(adata.X.data, before.X.data)
    assert (dict(adata.uns), list(adata.obs), adata.obsm["X"].sum()) == ({"nested": {"a": [1]}}, [], 0)


def test_labels_play_no_part():
    adata = AnnData(with_holes(log_intensities()))
    expected = run(adata)[0].X
    adata.obs["label"] = ["a", "b"] * 15
    np.testing.assert_array_equal(run(adata)[0].X, expected)


def test_second_run_changes_nothing_and_loses_nothing():
    first, _ = run(bulk_counts())
    second, _ = run(first)
    np.testing.assert_array_equal(second.X, first.X)
    np.testing.assert_array_equal(second.layers["original-1"], first.layers["original"])


@pytest.mark.parametrize(
    "matrix",
    [
        cell_counts(),
        cell_counts().tocsc(),
        cell_counts().toarray(),
        cell_counts().log1p(),
        bulk_counts(),
        with_holes(log_intensities()),
    ],
)
def test_streaming_equals_memory(tmp_path, monkeypatch, matrix):
    adata = AnnData(matrix, layers={"other": 2 * matrix}, obsp={"graph": sp.eye(matrix.shape[0], format="csr")})
    adata.write_h5ad(tmp_path / "in.h5ad")
    expected, record = run(adata)
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 700)
    monkeypatch.setattr("gfasr.preprocessing.running.MAX_LOADED_VALUES", 0)
    preprocess_file(tmp_path / "in.h5ad", tmp_path / "out.h5ad")
    result = anndata.read_h5ad(tmp_path / "out.h5ad")
    assert sp.issparse(result.X) == sp.issparse(expected.X)
    for layer in (None, "original", "other"):
        pd.testing.assert_frame_equal(result.to_df(layer), expected.to_df(layer), check_exact=True)
    pd.testing.assert_frame_equal(result.obs, expected.obs)
    assert list(result.uns["gfasr_preprocess"]["steps"]) == record["steps"]
    assert result.obsp["graph"].shape[0] == result.n_obs


def test_large_sparse_file_is_never_held_whole(tmp_path, monkeypatch):
    # Wide, so that what is kept of each cell weighs little beside its values.
    counts = sp.bmat([[cell_counts()] * 5] * 20, format="csr")
    AnnData(counts).write_h5ad(tmp_path / "in.h5ad")
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 50_000)
    monkeypatch.setattr("gfasr.preprocessing.running.MAX_LOADED_VALUES", 0)
    monkeypatch.setattr("gfasr.preprocessing.planning.SAMPLED_VALUES", 50_000)
    preprocess_file(tmp_path / "in.h5ad", tmp_path / "first.h5ad")  # so that imports and compiling do not count
    tracemalloc.start()
    preprocess_file(tmp_path / "in.h5ad", tmp_path / "out.h5ad")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < counts.data.nbytes / 2
    with h5py.File(tmp_path / "out.h5ad") as file:
        assert [file["X"][part].dtype for part in ("data", "indices", "indptr")] == [
            np.float32,
            np.int32,
            np.int64,
        ]


def test_dense_copy_that_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "memory_bytes", lambda: 10**5)
    assert sp.issparse(run(cell_counts())[0].X)
    with pytest.raises(InputError, match=r"dense matrix.*GiB of memory"):
        run(cell_counts(), assay="bulk")
