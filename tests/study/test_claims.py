"""Statements that the data must support."""

from types import SimpleNamespace

import numpy as np
import pytest
import scanpy as sc
import scipy.sparse as sp
from anndata import AnnData
from sklearn.metrics import adjusted_rand_score

import gfasr
from gfasr import GfasrWarning, InputError, pp, tl
from gfasr.discovery import structure
from gfasr.discovery.groups.gaps import Gap
from gfasr.discovery.groups.grouping import _assign_all
from gfasr.discovery.groups.resampling import stability_in_words
from gfasr.evaluation.association import share_explained
from gfasr.evaluation.simulation import Simulation
from gfasr.evaluation.survival import log_rank
from gfasr.numerics.design import Design
from gfasr.report.sections.groups import headline
from tests.simulated_designs import add_effect, grouped, kinds_of, with_groups
from tests.simulated_groups import apart, one_cloud
from tests.synthetic import cells


def test_a_column_that_equals_the_groups_stands_out_among_hundreds():
    rng, kinds = np.random.default_rng(3), np.arange(36) % 4
    noise = {f"c{number}": rng.choice(list("uvwx"), 36) for number in range(300)}
    table = tl.associate(with_groups(kinds, noise | {"kind": kinds.astype(str)})).set_index("column")
    assert table.loc["kind", "q"] < 0.001 < 0.05 < table["q"].drop("kind").min()


@pytest.mark.parametrize("k", [3, 12])
def test_groups_of_one_batch_each_are_pointed_out_however_many_they_are(k):
    kinds = np.arange(144) % k % 10
    pp.select_genes(adata := kinds_of(kinds, plate=kinds % 2), 40)
    with pytest.warns(GfasrWarning, match="follow the batches in 'plate'"):
        tl.cluster_samples(adata, batch_key="plate")


def test_groups_of_one_sex_each_are_suspect_even_if_no_single_split_is():
    kinds = np.arange(60) % 6
    adata = grouped(kinds_of(kinds), 6)
    adata.obs["sex"] = np.where(adata.obs["gfasr_cluster"].isin(list("135")), "f", "m")
    adata.uns["gfasr_clusters"]["tree"] = adata.uns["gfasr_clusters"]["tree"].assign(left="1, 2", right="3, 4")
    assert tl.check_splits(adata)[["split", "suspect", "remedy"]].to_numpy().tolist() == [
        [0, "sex", "name sex in the setting covariates"]
    ]


def test_a_stray_count_in_a_shallow_cell_picks_no_gene():
    rng = np.random.default_rng(0)
    depths = np.r_[np.full(6, 0.08), rng.lognormal(0, 0.2, 894)]
    raw = apart([300] * 3, "cells", 0, depths=depths)
    silent = rng.poisson(0.004, (900, 4000))
    silent[:6] = rng.poisson(0.04, (6, 4000))
    counts = sp.hstack([raw.X, sp.csr_matrix(silent)], format="csr")
    pp.select_genes(adata := pp.preprocess(AnnData(counts), min_genes=50), 20)
    picked = adata.var_names[adata.var["highly_variable"]].astype(int)
    assert counts[:, picked].max(axis=0).toarray().min() >= 3


def test_the_automatic_size_is_steady_on_a_clean_design():
    sizes = set()
    for seed in range(6):
        pp.select_genes(adata := pp.preprocess(apart([20] * 3, "bulk", seed, d=1500)), "auto")
        sizes.add(adata.uns["gfasr"]["n_top_genes"])
    assert max(sizes) <= 30


def test_halves_that_had_to_be_forced_are_not_stable():
    found = grouped(pp.preprocess(one_cloud(1500, "modules", "cells", 0))).uns["gfasr_clusters"]
    assert found["algorithm"] == "kmeans"
    assert found["stabilities"].max() < 0.75


def test_the_weakest_branch_is_the_least_stable_and_a_pair_is_not_judged():
    kinds = np.arange(60) % 2
    found = grouped(add_effect(kinds_of(kinds), np.linspace(0, 1, 60) * kinds, 0.5), 4).uns["gfasr_clusters"]
    assert found["weakest"][-1] == np.nanmin(found["stabilities"]) < np.nanmax(found["stabilities"])
    many = (adata := grouped(kinds_of(kinds[:40]), 15)).uns["gfasr_clusters"]["stabilities"]
    assert list(np.isnan(many)) == list(adata.obs["gfasr_cluster"].value_counts(sort=False) < 3)
    assert 0 < np.isnan(many).sum() < len(many)
    assert list(map(stability_in_words, [0.9, 0.8, 0.7, np.nan])) == [
        "stable",
        "borderline",
        "unstable",
        "too small to judge",
    ]


def test_a_group_smaller_than_a_neighbourhood_is_stable_by_its_gap():
    found = grouped(pp.preprocess(apart([150, 100, 5], "bulk", 100))).uns["gfasr_clusters"]
    assert found["n_clusters"] == 3
    assert found["stabilities"][2] > 0.85


def test_no_sample_is_judged_by_a_rule_that_saw_it():
    """Each sample is a group by itself, so a rule returns it only if it saw it."""
    points, groups = np.eye(30), np.arange(30)
    resamples = np.where(np.arange(20)[:, None] % 5 == groups % 5, -1, groups)
    space = SimpleNamespace(points=points, design=Design(30))
    division = SimpleNamespace(space=space, groups=groups, resamples=resamples)
    assert not _assign_all(points, groups, division, space.design, 0)[1].any()


def test_the_p_of_a_gap_is_corrected_for_the_search():
    assert [Gap(p, 5).corrected_p for p in (0.002, 0.5)] == [0.02, 1]


def test_types_that_also_differ_in_depth_are_not_put_down_to_it():
    rng, is_deep = np.random.default_rng(0), np.arange(300) < 150
    means = rng.lognormal(-1, 1.2, 2000) * np.where(is_deep, 2, 0.3)[:, None]
    counts, marked = rng.poisson(means), rng.poisson(means + 4 * np.outer(is_deep, np.arange(2000) < 10))

    def is_depths(counts):
        pp.select_genes(adata := pp.preprocess(AnnData(counts), assay="single_cell", min_genes=1), 40)
        tl.cluster_samples(adata, 2)
        assert adjusted_rand_score(is_deep, adata.obs["gfasr_cluster"]) > 0.7
        return adata.uns["gfasr_clusters"]["tree"]["by_depth"][0]

    with pytest.warns(GfasrWarning, match="sequencing depth"):
        assert is_depths(counts)
    assert not is_depths(marked)


@pytest.mark.parametrize(("observed", "word"), [(0.3, "none"), (0.58, "borderline"), (0.9, "found")])
def test_structure_near_its_bound_is_borderline(monkeypatch, observed, word):
    correlations = iter([observed, *np.linspace(0.47, 0.53, 9)])
    monkeypatch.setattr(structure, "typical_correlation", lambda *_: next(correlations))
    pp.select_genes(adata := kinds_of(np.arange(30) % 2), 10)
    assert structure.structure_in_a_word(tl.check_structure(adata, n_shuffles=9)) == word


def test_each_subsample_of_the_genes_stability_is_another():
    pp.select_genes(adata := kinds_of(np.zeros(30, int)), 20)
    tl.gene_stability(adata, n_subsamples=6)
    assert adata.var["gfasr_frequency"].nunique() > 3


def test_small_groups_get_the_exact_log_rank_p_within_their_strata():
    """In each of five strata, the patient of group 1 dies first. 2 of the 32 ways to swap them are as extreme."""
    times, groups, strata = np.arange(10.0), np.arange(10) % 2, np.arange(10) // 2
    outcome, is_permuted = log_rank(times, np.ones(10), groups, strata, Simulation(0))
    assert is_permuted
    assert outcome.p == pytest.approx(2 / 32, abs=0.015)


def test_no_simulated_p_is_zero():
    assert Simulation(0, 999).p(1.0, np.zeros, 1) == 1 / 1000


def test_a_match_among_four_samples_explains_nothing():
    assert [share_explained(codes, codes) for codes in (np.arange(4) % 2, np.arange(8) % 2)] == [0, 1]


def test_donors_that_agree_by_chance_make_no_small_p():
    counts = np.tile([[96, 4], [95, 5]], (3, 1))
    donor, types = np.divmod(np.repeat(np.arange(12), counts.ravel()), 2)
    obs = {"donor": donor.astype(str), "treated": np.array(["no", "yes"])[donor % 2]}
    assert tl.group_shares(with_groups(types, obs, cells=True, subject_key="donor"), "treated")["p"].min() > 0.3


def test_a_gap_near_the_bound_is_borderline_and_is_not_called_one_cloud():
    assert [Gap(p, 5).is_borderline for p in (1e-4, 0.004, 0.009, 0.1)] == [False, True, True, False]
    assert "One cloud" not in headline(3, 1, is_borderline=True)


def test_golubs_leukaemias_never_get_two_firm_answers(public_dataset):
    public_dataset("golub")
    pp.select_genes(adata := pp.preprocess(gfasr.load_dataset("golub")), 50)
    firm = set()
    for seed in range(6):
        tl.cluster_samples(adata, random_state=seed)
        found = adata.uns["gfasr_clusters"]
        firm |= set() if found["tree"]["borderline"].any() else {found["n_distinct"]}
    assert len(firm) == 1


@pytest.mark.parametrize("n_kept", [500, 400])
def test_after_scaling_the_raw_values_give_the_same_result(n_kept):
    plain = cells()[:, ::-1][:, :n_kept].copy()
    scaled = cells()
    scaled.raw = scaled
    scaled = scaled[:, plain.var_names].copy()
    scaled.X = scaled.X.toarray()
    sc.pp.scale(scaled, max_value=10)
    with pytest.warns(GfasrWarning, match="scaled by gene.*use_raw"):
        pp.select_genes(scaled, 20)
    pp.select_genes(plain, 20)
    if n_kept < 500:
        with pytest.warns(GfasrWarning, match="only the 400 of adata take part"):
            pp.select_genes(scaled, 20, use_raw=True)
    else:
        pp.select_genes(scaled, 20, use_raw=True)
    for adata in (plain, scaled):
        tl.cluster_samples(adata)
    assert scaled.var["gfasr_rank"].equals(plain.var["gfasr_rank"])
    assert scaled.obs["gfasr_cluster"].equals(plain.obs["gfasr_cluster"])


def test_use_raw_needs_raw_and_no_layer():
    with pytest.raises(InputError, match=r"there is no adata\.raw"):
        pp.select_genes(cells(), 20, use_raw=True)
    with pytest.raises(InputError, match="from only one"):
        pp.select_genes(cells(), 20, layer="counts", use_raw=True)
