"""Batches and covariates, from the selection to the gene sets."""

import tracemalloc

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.metrics import adjusted_rand_score

from gfasr import GfasrWarning, InputError, pp, tl
from gfasr.caps import MOST_SAMPLES
from gfasr.record.design_account import design_sentences
from gfasr.record.study import Study
from tests.simulated_designs import FREE, add_effect, grouped, kinds_of
from tests.synthetic import cells

DESIGN = {"batch_key": ["centre", "kit"], "covariates": ["rin"]}


def agreement(kinds, adata):
    return adjusted_rand_score(kinds, adata.obs["gfasr_cluster"])


def burdened(n=150, share_missing=0.0):
    rng, kinds = np.random.default_rng(3), np.arange(n) % 3
    obs = {"centre": rng.choice(list("abcd"), n), "kit": rng.choice(["old", "new"], n), "rin": rng.uniform(4, 10, n)}
    adata = kinds_of(kinds, shift=1.2, **obs)
    for number, (name, spread) in enumerate({"centre": 1.5, "kit": 1.5, "rin": 0.8}.items()):
        add_effect(adata, adata.obs[name], spread, number, slice(None))
    adata.obs.loc[rng.random(n) < share_missing, "rin"] = np.nan
    return kinds, adata


@pytest.mark.filterwarnings("error::gfasr.GfasrWarning")
@pytest.mark.parametrize("share_missing", [0, 0.03, 0.4])
def test_kinds_are_found_behind_two_batch_columns_and_a_covariate(share_missing):
    kinds, adata = burdened(share_missing=share_missing)
    assert agreement(kinds, grouped(adata, **DESIGN)) > 0.95
    assert (np.flatnonzero(adata.var["highly_variable"]) < 90).all()


@pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")
def test_undeclared_they_hide_the_kinds():
    kinds, adata = burdened()
    assert agreement(kinds, grouped(adata)) < 0.1


def test_a_missing_number_is_estimated_only_as_far_as_the_expression_tells():
    complete, adata = burdened()[1].obs["rin"], burdened(share_missing=0.3)[1]
    is_missing = adata.obs["rin"].isna().to_numpy()
    adata.obs["idle"] = np.where(is_missing, np.nan, np.random.default_rng(0).normal(size=adata.n_obs))
    pp.select_genes(adata, 20, batch_key=["centre", "kit"], covariates=["rin", "idle"])
    rin, idle = adata.obsm["gfasr_covariates"].T
    np.testing.assert_array_equal(rin[~is_missing], complete[~is_missing])
    assert np.abs(rin - complete)[is_missing].max() < 0.3
    assert idle[is_missing].std() < 0.4
    assert f"For the {is_missing.sum()} sample(s) without a value" in design_sentences(Study(adata, "gfasr"))[2]
    assert adata.obs["rin"].isna().sum() == is_missing.sum()


def test_samples_without_a_batch_form_one_of_their_own():
    kinds, adata = burdened()
    adata.obs["centre"] = adata.obs["centre"].replace("d", None)
    with pytest.warns(GfasrWarning, match="have no 'centre'. They form a level of their own"):
        assert agreement(kinds, grouped(adata, **DESIGN)) > 0.95


def test_samples_that_were_not_learned_from_lose_the_same_effects(monkeypatch):
    monkeypatch.setitem(MOST_SAMPLES, "groups", 100)
    kinds, adata = burdened(400)
    assert agreement(kinds, grouped(adata, max_samples=100, **DESIGN)) > 0.95
    assert adata.obs["gfasr_distinct"].isna().mean() < 0.05


@pytest.mark.parametrize("names", [np.arange(18), np.array([f"P{number}" for number in range(18)])])
def test_pairs_part_by_treatment_and_a_lone_sample_is_not_learned_from(names):
    patient, treated = np.arange(35) // 2, np.arange(35) % 2
    adata = add_effect(kinds_of(treated, shift=1.5, patient=names[patient]), patient, 2.5, genes=slice(None))
    grouped(adata, covariates="patient")
    assert agreement(treated[:34], adata[:34]) == 1
    assert adata.uns["gfasr"]["n_samples_fitted"] == 34


def test_a_batch_that_is_rich_in_one_kind_makes_no_marker_and_no_gene_set():
    kinds = np.repeat([0, 1], 45)
    is_late = np.arange(90) % 45 < np.repeat([36, 9], 45)
    adata = kinds_of(kinds, run=np.where(is_late, "late", "early"))
    adata.X[is_late, FREE : FREE + 60] += 2.5
    sets = {"run": adata.var_names[FREE : FREE + 60], "first": adata.var_names[:30], "second": adata.var_names[30:60]}
    grouped(adata, 2, batch_key="run")
    tl.marker_groups(adata)
    assert set(tl.enrich(adata, sets).query("q < 0.05")["gene_set"]) == {"first", "second"}
    assert adata.var["gfasr_difference"][sets["run"]].max() < 0.6
    del adata.uns["gfasr"]
    assert "run" in set(tl.enrich(adata, sets).query("q < 0.05")["gene_set"])


def test_the_controls_and_the_subsamples_get_the_covariates():
    _, adata = burdened()
    pp.select_genes(adata, 30, **DESIGN)
    tl.gene_stability(adata, n_subsamples=3)
    assert adata.var["gfasr_frequency"].iloc[90:].sum() == 0
    kept = tl.compare_panels(adata, [30]).set_index("method")["neighborhoods_kept"]
    assert kept[["gfasr", "variance", "laplacian"]].min() > kept["random"] + 0.2


def test_a_declared_column_is_tested_as_it_is_and_the_others_within_the_design():
    kinds, adata = burdened()
    adata.obs["kind"], adata.obs["country"] = kinds.astype(str), adata.obs["centre"].isin(["a", "b"])
    tests = tl.associate(grouped(adata, **DESIGN)).set_index("column")
    assert list(tests.index[tests["test"].str.contains("adjusted")]) == ["kind"]
    assert set(tests.index) == {"kind", "centre", "kit", "rin", "country"}
    assert tests.loc["kind", "p"] < 1e-30


@pytest.mark.parametrize("storage", ["dense", "backed", "dask"])
def test_storage_changes_no_answer(storage, tmp_path):
    adata, rng = cells(n=600), np.random.default_rng(0)
    adata.obs["lane"], adata.obs["donor"] = rng.choice(["a", "b"], 600), rng.choice(list("uvwxyz"), 600)
    adata.obs["stress"] = np.where(rng.random(600) < 0.1, np.nan, rng.random(600))
    adata.write_h5ad(tmp_path / "cells.h5ad")
    other = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r" if storage == "backed" else None)
    if storage != "backed":
        other.X = other.X.toarray()
    if storage == "dask":
        other.X = pytest.importorskip("dask.array", reason="needs the dask extra").from_array(other.X, (170, 200))
    for each in (adata, other):
        grouped(each, 3, batch_key="lane", covariates=["stress", "donor"], subject_key="donor", max_samples=400)
        tl.marker_groups(each)
    pd.testing.assert_frame_equal(tl.gene_table(other).head(25), tl.gene_table(adata).head(25), rtol=1e-3)
    assert agreement(adata.obs["gfasr_cluster"], other) == 1


def test_a_sparse_matrix_is_never_made_dense():
    n, d, rng = 2500, 20_000, np.random.default_rng(0)
    values = sp.random_array((n, d), density=0.005, format="csr", rng=rng, dtype=np.float32)
    obs = pd.DataFrame({"kind": np.arange(n) % 2, "lane": rng.choice(["a", "b"], n), "stress": rng.random(n)})
    adata = anndata.AnnData(values, obs.rename(index=str))

    def analyse():
        pp.select_genes(adata, 20, covariates=["lane", "stress"], check_values=False)
        tl.marker_groups(adata, "kind")

    analyse()  # compiling would be traced too
    tracemalloc.start()
    analyse()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.6 * 4 * n * d


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"covariates": ["age"]}, "no column 'age'"),
        ({"covariates": "kit", "batch_key": "kit"}, "both as a batch and as a covariate"),
        ({"covariates": "empty"}, "'empty' is empty"),
        ({"covariates": "name"}, "leaves nothing"),
        ({"batch_key": "rin"}, "belong among the covariates"),
        ({"subject_key": ["centre", "kit"]}, "must name one column"),
        ({"covariates": [f"x{number}" for number in range(28)]}, "take 28 of the samples' 29 degrees of freedom"),
    ],
)
def test_a_design_that_cannot_be_used_is_refused(design, message):
    adata = with_many_columns()
    with pytest.raises(InputError, match=message):
        pp.select_genes(adata, 10, **design)
    assert "gfasr" not in adata.uns


def with_many_columns():
    adata = burdened(30)[1]
    numbers = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 28)), adata.obs_names).add_prefix("x")
    adata.obs = adata.obs.assign(empty=np.nan, name=adata.obs_names).join(numbers)
    return adata


def test_a_design_that_leaves_little_is_pointed_out():
    with pytest.warns(GfasrWarning, match="take 20 of the samples' 29 degrees of freedom"):
        pp.select_genes(with_many_columns(), 10, covariates=[f"x{number}" for number in range(20)])


@pytest.mark.parametrize("spell", [lambda x: x.map("{:.6f}".format), lambda x: pd.to_datetime(x, unit="D")])
def test_numbers_as_text_or_dates_are_numbers(spell):
    _, adata = burdened(30)
    expected = pp.select_genes(adata, 10, covariates="rin", inplace=False)["highly_variable"]
    adata.obs["rin"] = spell(adata.obs["rin"])
    assert pp.select_genes(adata, 10, covariates="rin", inplace=False)["highly_variable"].equals(expected)
