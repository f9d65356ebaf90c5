"""Values that are easily taken for another kind, floors that follow the data, and the user's own columns."""

import numpy as np
import pytest
import scipy.sparse as sp
from anndata import AnnData

from gfasr import tl
from tests.preprocessing.simulated import bulk_counts, cell_counts, log_intensities, run
from tests.preprocessing.test_kinds import kinds, per_million


def kind_of(matrix, **options):
    record = run(matrix, **options)[1]
    return record["values"], record["assay"]


@pytest.mark.parametrize("odd", [0, -1, 0.5, 99999])
@pytest.mark.parametrize("name", kinds(0))
def test_one_odd_value_changes_nothing_for_the_rest(name, odd):
    matrix = kinds(0)[name][0].astype(float)
    clean, changed = run(matrix)[0], matrix.copy()
    changed[0, matrix[0].argmax()] = odd
    result, record = run(changed)
    for field in ("values", "assay", "transform"):
        assert record[field] == clean.uns["gfasr_preprocess"][field]
    assert np.isfinite(result.to_df().to_numpy()).all()
    assert (result.to_df() - clean.to_df()).iloc[1:].abs().max(axis=None) < 0.05


def test_an_impossible_value_is_named_and_kept_in_the_original():
    counts = bulk_counts()
    counts[0, gene := counts[0].argmax()] = -1
    result, record = run(counts)
    assert (record["n_imputed"], result.layers["original"].min()) == (1, -1)
    assert f"'{gene}'" in record["warnings"][0]


def test_deep_bulk_with_many_zeros_is_bulk_and_deep_cells_are_cells():
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.r_[rng.lognormal(8, 1, 300), np.full(3000, 0.5)], (40, 3300))
    assert kind_of(counts) == ("counts", "bulk")
    assert kind_of(counts * (rng.random(counts.shape) < 0.7)) == ("counts", "single_cell")


def test_normalised_counts_are_filtered_as_counts():
    counts = bulk_counts(n_genes=9000) * np.linspace(0.81, 1.23, 12)[:, None]
    assert run(counts)[1]["min_count"] == 10


def test_scaled_cells_are_logged_even_if_their_values_are_small():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.uniform(0.1, 1.5, 300), (80, 300))
    assert kind_of(counts / rng.uniform(0.8, 1.3, (80, 1))) == ("tpm", "single_cell")
    assert kind_of(np.log1p(counts / rng.uniform(0.8, 1.3, (80, 1))).round(2)) == ("log", "single_cell")


@pytest.mark.parametrize("total", [1, 100])
def test_shares_give_what_parts_per_million_do(total):
    values = per_million(bulk_counts())
    np.testing.assert_allclose(run(values / 1e6 * total)[0].X, run(values)[0].X, atol=1e-6)


@pytest.mark.parametrize(
    "form", [np.exp2, lambda logs: np.exp2(logs).round(), np.asarray], ids=["linear", "whole", "log"]
)
def test_zeros_far_below_all_else_are_missing(form):
    holes = np.random.default_rng(0).random((30, 300)) < 0.1
    values = np.where(holes, 0, form(log_intensities() + 15))
    result, record = run(values)
    np.testing.assert_allclose(result.X, run(np.where(holes, np.nan, values))[0].X)
    assert (record["assay"], result.layers["original"].min()) == ("bulk", 0)
    assert run(values, zeros="measured")[0].X.min() == 0


def test_zeros_can_be_declared_missing():
    logs = log_intensities()
    logs[::7, ::5] = 0
    assert (run(logs)[1]["n_imputed"], run(logs, zeros="missing")[1]["n_imputed"]) == (0, 300)


def test_scanpy_is_not_told_that_log_ratios_are_log1p():
    assert "log1p" not in run(kinds(0)["ratios"][0])[0].uns


def test_the_floor_follows_shallow_cells_but_not_empty_droplets():
    rng = np.random.default_rng(0)
    shallow = sp.csr_matrix(rng.poisson(0.012, (100, 12_000)))
    assert run(shallow)[1]["n_samples"] == 100
    droplets = sp.vstack([sp.csr_matrix(rng.poisson(0.1, (40, 12_000))), sp.random(900, 12_000, 0.001, rng=0).ceil()])
    record = run(droplets.tocsr())[1]
    assert (record["min_genes"], record["n_samples"]) == (200, 40)


def test_losing_over_a_tenth_of_the_cells_is_the_first_warning():
    genes = np.sort(cell_counts().getnnz(axis=1))
    assert not run(cell_counts(), min_genes=genes[10])[1]["warnings"]
    assert "of 150 cells have fewer than" in run(cell_counts(), min_genes=genes[20])[1]["warnings"][0]


def test_the_users_columns_are_never_overwritten():
    adata = AnnData(bulk_counts())
    adata.obs["total_counts"], adata.obs["size_factor"] = np.arange(12), "mine"
    obs = run(adata)[0].obs
    assert obs[adata.obs.columns].equals(adata.obs)
    assert (obs["gfasr_total_counts"].tolist(), "gfasr_size_factor" in obs) == (adata.X.sum(axis=1).tolist(), True)


def test_the_evidence_is_what_decided():
    logs = log_intensities()
    logs[0, 0] = 9999
    assert "9,999" not in run(logs)[1]["reason"]
    proteins = np.where(np.random.default_rng(0).random(logs.shape) < 0.1, 0, log_intensities() + 15)
    assert "zeros are missing" in run(proteins)[1]["reason"]
    assert "zeros are missing" not in run(proteins, zeros="measured")[1]["reason"]


def test_an_empty_sample_is_dropped_beside_undetected_genes():
    counts = bulk_counts() + 1.0
    counts[:5, :200] = np.nan
    counts[:5, 200:600] *= 8
    counts[11] = 0
    result, _ = run(counts, undetected="low", values="counts")
    assert result.n_obs == 11
    assert np.isfinite(result.X).all()


def test_a_negative_ratio_of_a_cell_has_a_finite_log():
    logs = log_intensities()
    ratios = 2 ** (0.8 * (logs - logs.mean(axis=0)))
    ratios[0, 0] = -1
    assert np.isfinite(run(ratios, assay="single_cell")[0].X).all()


def test_the_samples_that_are_dropped_as_failed_are_those_that_would_be_flagged():
    counts = bulk_counts().astype(float)
    counts[0, :1100] = np.nan
    kept, _ = run(counts)
    tl.check_samples(kept)
    assert list(kept.obs_names[kept.obs["gfasr_flag"] == "failed"]) == ["0"]
    assert list(run(counts, drop_flagged="failed")[0].obs_names) == list(kept.obs_names[1:])
