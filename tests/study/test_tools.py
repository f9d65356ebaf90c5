import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.metrics import adjusted_rand_score

from gfasr import GfasrWarning, InputError, pp, tl
from gfasr.discovery.neighborhoods import Reference
from gfasr.discovery.structure import shuffle_genes
from gfasr.numerics.leiden import leiden
from gfasr.numerics.neighbors import neighbor_lists
from gfasr.numerics.regression import Regression
from tests.synthetic import bulk, cells, clear_groups, counts, noise, planted


def selected(adata, n_top_genes=24, **options):
    pp.select_genes(adata, n_top_genes, **options)
    return adata


def test_more_groups_need_more_genes_and_the_first_good_panel_is_taken():
    few, many = (selected(bulk(n=20 * k, d=400, n_groups=k, shift=5), "auto").uns["gfasr"] for k in (3, 14))
    assert few["n_top_genes"] < many["n_top_genes"] <= 100
    curve = many["gene_count_curve"]
    assert curve["n_genes"][curve["kept"] >= curve["needed"]][0] == many["n_top_genes"]


@pytest.mark.parametrize("use_the_tree", [tl.check_splits, lambda adata: tl.cut_tree(adata, 2)])
def test_renamed_groups_are_explained_where_their_tree_is_needed(use_the_tree):
    tl.cluster_samples(adata := selected(bulk()))
    adata.obs["gfasr_cluster"] = adata.obs["gfasr_cluster"].cat.rename_categories("type {}".format)
    with pytest.raises(InputError, match="were changed"):
        use_the_tree(adata)


def test_with_dropout_the_automatic_panel_starts_at_100_genes():
    adata = selected(cells(n=300, d=600, n_groups=3), "auto")
    assert adata.uns["gfasr"]["gene_count_curve"]["n_genes"][0] == 100
    assert selected(bulk(), "auto").uns["gfasr"]["gene_count_curve"]["n_genes"][0] == 10


def test_the_automatic_panel_holds_every_included_gene():
    adata = selected(bulk(), "auto", include=[f"g{j}" for j in range(40)])
    assert adata.var["highly_variable"].iloc[:40].all()


@pytest.mark.parametrize("k", [2, 3, 4, 5, 6])
def test_clear_groups_are_counted_and_recovered(k):
    adata = selected(clear_groups(k, seed=100 + k), "auto")
    tl.cluster_samples(adata)
    assert adata.uns["gfasr_clusters"]["n_clusters"] == k
    assert adjusted_rand_score(adata.obs["truth"], adata.obs["gfasr_cluster"]) > 0.95
    assert adata.obs["gfasr_cluster"].value_counts(sort=False).is_monotonic_decreasing


def test_a_sample_between_two_groups_has_the_least_confidence():
    adata = bulk(n_groups=2)
    adata.X[0] = adata.to_df()[1:].groupby(adata.obs["truth"], observed=True).mean().mean()
    tl.cluster_samples(selected(adata), 2)
    assert adata.obs["gfasr_confidence"].iloc[0] < 0.95 < adata.obs["gfasr_confidence"].iloc[1:].min()


def test_groups_that_follow_batch_are_pointed_out():
    adata = selected(bulk())
    tl.cluster_samples(adata, 3)
    assert not len(adata.uns["gfasr_clusters"]["warnings"])
    with pytest.warns(GfasrWarning, match="follow the batches in 'truth'"):
        tl.cluster_samples(adata, 3, batch_key="truth")


@pytest.mark.parametrize("kind", ["gaussian", "poisson"])
@pytest.mark.parametrize("seed", [103, 104])
def test_noise_has_no_structure(kind, seed):
    assert not tl.check_structure(selected(pp.preprocess(noise(kind, seed))), n_shuffles=8)["structure_found"]


@pytest.mark.parametrize("depth_spread", [0, 0.6])
def test_groups_are_structure_whether_or_not_depth_varies(depth_spread):
    adata = pp.preprocess(anndata.AnnData(counts(n_groups=2, depth_spread=depth_spread)[0]))
    assert tl.check_structure(selected(adata), n_shuffles=8)["structure_found"]


def test_a_declared_batch_is_no_structure():
    adata = bulk(n_groups=2)
    assert tl.check_structure(selected(adata), n_shuffles=8)["structure_found"]
    assert not tl.check_structure(selected(adata, batch_key="truth"), n_shuffles=8)["structure_found"]


def test_shuffling_keeps_each_genes_values_batch_and_depth():
    X, batch, depth = np.tile(np.arange(200.0)[:, None], 50), np.arange(200) % 2, np.arange(200) / 40
    dense, sparse = (
        shuffle_genes(form(X), batch, depth, np.random.default_rng(0)) for form in (np.array, sp.csr_array)
    )
    np.testing.assert_array_equal(dense, sparse.toarray())
    np.testing.assert_array_equal(np.sort(dense, axis=0), X)
    assert ((dense - X) % 2 == 0).all()
    assert 2 < np.abs(dense - X).mean() < 10
    assert len(np.unique(dense, axis=1).T) == 50


def test_substitutes_are_the_best_correlated_others_and_steady_the_frequency():
    adata = selected(bulk(markers_per_group=4), 3)
    tl.gene_stability(adata, n_subsamples=8)
    table, correlations = tl.gene_table(adata).set_index("gene"), adata.to_df().corr()
    for row, (gene, substitutes) in enumerate(table["substitutes"].items()):
        expected = correlations[gene].drop(table.index).nlargest(3)
        assert substitutes.split(", ") == list(expected.index)
        np.testing.assert_allclose(adata.uns["gfasr_stability"]["correlations"][row], expected)
    assert adata.var["gfasr_frequency"].sum() == pytest.approx(3)
    assert table["frequency"].mean() < 0.9 < table["frequency_or_substitute"].mean()


@pytest.mark.parametrize("make", [bulk, cells])
def test_effect_size_is_cohens_d_of_the_highest_group(make):
    adata = selected(make())
    tl.marker_groups(adata, "truth")
    frame = adata.to_df().astype(float)
    for gene in adata.var_names[adata.var["marks"] >= 0]:
        group = f"t{adata.var.loc[gene, 'marks']}"
        inside, outside = (frame.loc[(adata.obs["truth"] == group) == side, gene] for side in (True, False))
        pooled = ((len(inside) - 1) * inside.var() + (len(outside) - 1) * outside.var()) / (adata.n_obs - 2)
        assert adata.var.loc[gene, "gfasr_group"] == group
        assert adata.var.loc[gene, "gfasr_effect"] == pytest.approx((inside.mean() - outside.mean()) / pooled**0.5)


def test_comparison_ranks_markers_above_random_genes():
    kept = tl.compare_panels(selected(cells(), 10), [10]).set_index("method")["neighborhoods_kept"]
    assert list(kept.index) == ["gfasr", "random", "variance", "laplacian", "all_genes"]
    assert kept["gfasr"] > 0.9
    assert kept["gfasr"] > kept["random"] + 0.2


def test_separation_and_leiden_see_planted_groups():
    X, groups, _ = planted(shift=6)
    reference = Reference(X, Regression.on_mean(60))
    assert reference.separation(groups) > 0.95
    assert reference.separation(np.arange(60) % 3) < 0.2
    assert adjusted_rand_score(groups, leiden(neighbor_lists(X), 1.0, seed=0)) == 1


def run_every_tool(adata):
    tl.cluster_samples(adata)
    tl.check_structure(adata, n_shuffles=5)
    tl.gene_stability(adata, n_subsamples=2)
    tl.marker_groups(adata)
    tl.compare_panels(adata, [5])
    tl.group_shares(adata)


@pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")
@pytest.mark.parametrize("shape", [(3, 40), (6, 2), (20, 1)], ids=str)
def test_the_smallest_data_pass_through_every_tool_and_can_be_saved(shape, tmp_path):
    adata = selected(anndata.AnnData(np.random.default_rng(0).normal(size=shape)), "auto")
    run_every_tool(adata)
    adata.write_h5ad(tmp_path / "a.h5ad")
    again = anndata.read_h5ad(tmp_path / "a.h5ad")
    pd.testing.assert_series_equal(tl.gene_table(again)["effect"], tl.gene_table(adata)["effect"])


def test_tools_name_the_step_that_is_missing():
    with pytest.raises(InputError, match=r"Run gfasr\.pp\.select_genes"):
        tl.cluster_samples(bulk())
    with pytest.raises(InputError, match=r"Run gfasr\.tl\.cluster_samples"):
        tl.marker_groups(selected(bulk()))
    with pytest.raises(InputError, match="only 60 samples"):
        tl.cluster_samples(selected(bulk()), 61)


@pytest.mark.parametrize("tool", [tl.check_structure, tl.gene_stability, tl.compare_panels])
def test_tools_that_select_again_refuse_data_cut_to_the_selected_genes(tool):
    with pytest.raises(InputError, match="subset=False"):
        tool(selected(bulk(), subset=True))


def test_one_value_may_stand_for_a_list_and_a_list_for_one():
    adata = bulk()
    adata.var_names = [str(7150 + number) for number in range(adata.n_vars)]
    adata.obs = adata.obs.assign(plate=list("ab") * 30, day=list("aabb") * 15)
    selected(adata, include=7157)
    assert adata.var["gfasr_rank"]["7157"] == 1
    tl.cluster_samples(adata, batch_key=["plate", "day"])
    assert set(tl.compare_panels(adata, 10, {})["n_genes"]) == {10, 24, adata.n_vars}
    with pytest.raises(InputError, match="gene_counts must be a whole number"):
        tl.compare_panels(adata, [2.5])
