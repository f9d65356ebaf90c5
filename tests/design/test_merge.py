"""Cohorts from several platforms on one scale."""

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.metrics import adjusted_rand_score

from gfasr import GfasrWarning, GroupModel, InputError, io, pp, tl
from tests.simulated_designs import add_effect, grouped, kinds_of
from tests.synthetic import annotated, counts


def merge(**cohorts):
    return pp.merge(cohorts, look_up_symbols=False)


def platforms(first=(20, 20, 20), second=(20, 20, 20), ratios=True):
    """Counts, and arrays with probes of unequal level and gain, as log10 ratios or as intensities."""
    kinds = np.repeat([0, 1, 2, 0, 1, 2], [*first, *second])
    both, rng = kinds_of(kinds, shift=2.5, kind=kinds), np.random.default_rng(5)
    sequenced, arrays = both[: sum(first)].copy(), both[sum(first) :, ::-1].copy()
    sequenced.X = rng.poisson(2**sequenced.X)
    means = arrays.X.mean(axis=0)
    arrays.X = 0.3 * (arrays.X - means) * rng.lognormal(0, 0.3, arrays.n_vars)
    if not ratios:
        arrays.X = 10 ** (arrays.X + 0.3 * means)
        arrays.X = np.exp(add_effect(anndata.AnnData(np.log(arrays.X)), np.zeros(sum(second), int), 0.5).X)
    return {"sequenced": sequenced, "arrays": arrays}


def agreement(merged):
    return adjusted_rand_score(merged.obs["kind"], grouped(merged).obs["gfasr_cluster"])


@pytest.mark.filterwarnings("error::gfasr.GfasrWarning")
def test_counts_and_ratios_share_their_groups_and_stay_as_they_were(tmp_path):
    cohorts = platforms()
    merged = merge(**cohorts)
    assert agreement(merged) == 1
    assert list(merged.uns["gfasr"]["design"]["batches"]) == ["cohort"]
    assert list(merged.uns["gfasr_merge"]["cohorts"]["values"]) == ["counts", "log"]
    assert list(merged.obs_names) == [f"s{number}" for number in range(120)]
    for name, adata in platforms().items():
        np.testing.assert_array_equal(cohorts[name].X, adata.X)
        assert not cohorts[name].uns
    tl.group_shares(merged)
    np.testing.assert_allclose(merged.uns["gfasr_shares"]["table"]["share"], 1 / 3)
    io.write_h5ad(merged, tmp_path / "merged.h5ad")
    calls = GroupModel.from_adata(anndata.read_h5ad(tmp_path / "merged.h5ad")).predict(cohorts["sequenced"])
    assert list(calls["cluster"]) == list(merged.obs["gfasr_cluster"][:60])


def test_cohorts_with_unlike_shares_of_the_kinds_are_not_centred():
    merged = merge(**platforms((50, 10, 0), (10, 50, 0), ratios=False))
    assert agreement(merged) == 1
    by_kind = (
        merged.to_df().iloc[:, :30].mean(axis=1).groupby([merged.obs["kind"], merged.obs["cohort"]], observed=True)
    )
    means = by_kind.mean().to_numpy().reshape(2, 2)
    # Centring would leave two thirds of the kinds' difference between the cohorts.
    assert np.abs(means[:, 0] - means[:, 1]).max() < 0.25 * (means[0] - means[1]).mean()


def test_the_cohort_is_a_batch_beside_others_unless_it_is_declined():
    merged = merge(**platforms())
    merged.obs["sex"] = ["f", "m"] * 60
    for batch_key, expected in (("sex", ["cohort", "sex"]), ("cohort", ["cohort"]), ([], [])):
        pp.select_genes(merged, 10, batch_key=batch_key)
        assert list(merged.uns["gfasr"]["design"]["batches"]) == expected


def test_probes_are_matched_by_symbol_and_the_most_variable_is_kept():
    first, second = platforms().values()
    dead = anndata.AnnData(np.random.default_rng(0).normal(0, 0.01, second.shape), second.obs, second.var)
    probes = anndata.concat([dead, second], axis=1, merge="same", index_unique="_")
    probes.var["gene_symbol"] = [*second.var_names.str.upper()] * 2
    probes.var_names = [f"{number}_at" for number in range(probes.n_vars)]
    np.testing.assert_allclose(merge(a=first, b=probes).X, merge(a=first, b=second).X)
    backwards = merge(b=probes, a=first)
    assert list(backwards.var_names) == list(probes.var_names[second.n_vars :])
    assert backwards.var["gene_symbol"].is_unique


def test_identifiers_and_former_symbols_meet_through_the_catalogue(public_reference):
    public_reference("human")
    genes = {"ENSG00000167286.9": "CD3D", "ENSG00000168385": "SEPT2", "ENSG00000141510": "TP53"}
    first, second = (adata[:, [f"g{x}" for x in range(12)]].copy() for adata in platforms().values())
    first.var_names = [*genes, *(f"ENSG0000099999{x}" for x in range(9))]
    second.var_names = [*genes.values(), *first.var_names[3:]]
    assert pp.merge({"a": first, "b": second}).n_vars == 12


def test_names_that_collide_and_columns_that_differ(tmp_path):
    first, second = platforms().values()
    second.obs_names = ["s0", *second.obs_names[1:]]
    first.obs = first.obs.assign(age=50, stage=2, cohort="old", smoker=True)
    second.obs = second.obs.assign(age=60.5, stage=pd.Categorical(["IIa"] * 60))
    merged = merge(a=first, b=second)
    assert list(merged.obs_names[[0, 1, 60, 61]]) == ["a:s0", "s1", "b:s0", "s61"]
    rows = merged.obs.iloc[[0, 60]][["cohort", "age", "stage", "cohort_in_file", "smoker"]].astype(object)
    assert rows.where(rows.notna(), None).to_numpy().tolist() == [
        ["a", 50, "2", "old", "True"],
        ["b", 60.5, "IIa", None, None],
    ]
    io.write_h5ad(merged, tmp_path / "merged.h5ad")


def test_cells_stay_sparse_and_keep_their_counts():
    raw = annotated(*counts(n=600))
    raw.obs["kind"], raw.X = raw.obs["truth"], sp.csr_matrix(raw.X)
    deep = raw[300:].copy()
    deep.X = deep.X * 5
    merged = merge(a=raw[:300].copy(), b=deep)
    assert sp.issparse(merged.X)
    assert (merged.X != 0).sum() == (merged.layers["original"] != 0).sum()
    assert (merged[300:].layers["original"] != deep[:, merged.var_names].X).nnz == 0
    assert agreement(merged) > 0.95


def test_a_preprocessed_cohort_keeps_its_options():
    first, second = platforms().values()
    merged = merge(a=pp.preprocess(first, drop_samples="s1"), b=second)
    assert (merged.n_obs, merged.uns["gfasr_preprocess"]["dropped"]) == (119, ["s1"])


@pytest.mark.filterwarnings("error::gfasr.GfasrWarning")
def test_patients_of_one_name_in_two_cohorts_are_pointed_out():
    merged = merge(**platforms())
    merged.obs["patient"] = np.arange(120) // 2
    pp.select_genes(merged, 20, subject_key="patient")
    merged.obs["patient"] = np.arange(120) // 2 % 58
    with pytest.warns(GfasrWarning, match="'0', '1' occur.* in several cohorts"):
        pp.select_genes(merged, 20, subject_key="patient")


def test_what_cannot_be_merged_is_refused_by_name():
    first, second = platforms().values()
    renamed, broken = second.copy(), second.copy()
    renamed.var_names, broken.X = "x" + renamed.var_names, np.full(second.shape, np.inf)
    for cohorts, message in (
        ({"a": first}, "two or more cohorts"),
        ({"a": first, "b": second[:2].copy()}, "'b' has 2 sample"),
        ({"a": first, "b": renamed}, "only 0 genes in common.*'b'.*like 'xg899'"),
        ({"a": first, "b": broken}, "The cohort 'b': .*infinite"),
        ([first, second], "an AnnData for each name"),
    ):
        with pytest.raises(InputError, match=message):
            pp.merge(cohorts, look_up_symbols=False)
    renamed.var_names = [*second.var_names[:50], *renamed.var_names[50:]]
    with pytest.warns(GfasrWarning, match="only 50 genes in common"):
        merge(a=first, b=renamed)


@pytest.mark.filterwarnings("ignore:The batches in 'cohort' differ")
def test_breast_tumours_from_two_platforms_part_by_their_receptor(public_file):
    merged = merge(**{part: anndata.read_h5ad(public_file(f"breast_er_vdx_nki_{part}.h5ad")) for part in "ab"})
    assert adjusted_rand_score(merged.obs["label"], grouped(merged, 2).obs["gfasr_cluster"]) > 0.5


@pytest.mark.parametrize("empty", [pd.NaT, pd.Categorical([None] * 60, ["x"])], ids=["dates", "categories"])
def test_an_empty_column_of_any_type_stays_empty(empty):
    cohorts = platforms()
    cohorts["arrays"].obs["blank"] = empty
    assert merge(**cohorts).obs["blank"].isna().all()
