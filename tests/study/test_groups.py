"""Both answers of `cluster_samples`, from raw values whose groups are known."""

import numpy as np
import pytest
from anndata import AnnData
from sklearn.metrics import adjusted_rand_score

from gfasr import GfasrWarning, InputError, pp, tl
from gfasr.caps import MOST_SAMPLES
from gfasr.report.sections.groups import headline
from tests.simulated_groups import SHAPES, apart, one_cloud, unequal_sizes
from tests.synthetic import bulk

pytestmark = pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")


def grouped(adata, n_clusters="auto", **options):
    pp.select_genes(adata, 30, **options)
    tl.cluster_samples(adata, n_clusters)
    return adata


def agreement(adata, rows=slice(None), column="gfasr_cluster"):
    return adjusted_rand_score(adata.obs["truth"].to_numpy()[rows], adata.obs[column].cat.codes.to_numpy()[rows])


def counts_of(adata):
    return adata.uns["gfasr_clusters"]["n_clusters"], adata.uns["gfasr_clusters"]["n_distinct"]


@pytest.mark.parametrize(("k", "kind"), [(2, "bulk"), (7, "bulk"), (28, "bulk"), (3, "cells"), (12, "cells")])
def test_clear_groups_of_unequal_size_are_all_distinct(k, kind):
    adata = grouped(pp.preprocess(apart(unequal_sizes(k, kind, 100 + k), kind, 100 + k)))
    assert counts_of(adata) == (k, k)
    assert agreement(adata) > 0.99
    assert adata.obs["gfasr_cluster"].value_counts(sort=False).is_monotonic_decreasing


@pytest.mark.parametrize("sizes", [[4, 4, 4], [9, 3], [150, 5]], ids=str)
def test_a_few_samples_make_a_group_and_are_no_outliers(sizes):
    adata = grouped(pp.preprocess(apart(sizes, "bulk", 100)))
    assert counts_of(adata) == (len(sizes), len(sizes))
    assert agreement(adata, column="gfasr_distinct") == 1


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("kind", "n"), [("array", 60), ("bulk", 30), ("cells", 400)])
def test_one_cloud_is_divided_but_holds_no_distinct_groups(shape, kind, n):
    n_groups, n_distinct = counts_of(grouped(pp.preprocess(one_cloud(n, shape, kind, 100))))
    assert n_groups > n_distinct == 1


def test_a_gap_that_the_choice_of_genes_made_is_not_believed(monkeypatch):
    def n_false():
        made = (pp.preprocess(one_cloud(60, "noise", "array", seed)) for seed in range(100, 106))
        return sum(counts_of(grouped(adata))[1] > 1 for adata in made)

    assert n_false() == 0
    monkeypatch.setattr("gfasr.discovery.groups.artefacts.Artefacts.chance_explains", lambda *_: False)
    assert n_false() > 0


@pytest.mark.parametrize("as_cpm", [False, True])
def test_two_depths_split_no_type(as_cpm):
    adata = apart([250, 150, 100], "cells", 100, depths=np.where(np.arange(500) % 2, 3, 0.4))
    if as_cpm:
        adata.X = adata.X.multiply(1e6 / adata.X.sum(axis=1)).tocsr()
    adata = grouped(pp.preprocess(adata))
    assert counts_of(adata) == (3, 3)
    assert agreement(adata) > 0.95


def test_two_levels_of_brightness_split_no_group():
    adata = bulk(n=90)
    adata.X[::2] += 2
    assert counts_of(grouped(adata)) == (3, 3)
    assert agreement(adata) == 1


@pytest.mark.parametrize("seed", [100, 101])
def test_depth_in_cpm_and_brightness_are_no_structure(seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(np.outer(rng.lognormal(0, 0.7, 250), rng.lognormal(-0.8, 1.4, 1200)))
    intensities = np.outer(rng.lognormal(0, 0.3, 50), rng.lognormal(6, 1, 1200)) * rng.lognormal(0, 0.3, (50, 1200))
    for values in (1e6 * counts / counts.sum(axis=1, keepdims=True), intensities):
        pp.select_genes(adata := pp.preprocess(AnnData(values)), 30)
        assert not tl.check_structure(adata, n_shuffles=8)["structure_found"]


def test_a_noisy_sample_changes_nothing_and_belongs_to_no_family():
    adata = bulk(n=100, n_groups=5, markers_per_group=15, shift=3, seed=100)
    adata.X[0] += np.random.default_rng(0).normal(0, 5, adata.n_vars)
    obs = grouped(adata).obs
    assert counts_of(adata) == (5, 5)
    assert agreement(adata, slice(1, None)) == 1
    assert list(obs["gfasr_distinct"].isna()) == [True] + [False] * 99
    assert obs["gfasr_cluster"].notna().all()
    assert obs["gfasr_confidence"].iloc[0] == 0 < obs["gfasr_confidence"].iloc[1:].min()


def with_batches(adata, batch, effect):
    adata.obs["batch"] = batch
    codes = np.unique(batch, return_inverse=True)[1]
    adata.X += effect * np.random.default_rng(1).normal(size=(codes.max() + 1, adata.n_vars))[codes]
    return grouped(adata, batch_key="batch")


def cautions(adata):
    return " ".join(adata.uns["gfasr_clusters"]["warnings"])


@pytest.mark.parametrize("effect", [0, 1, 3])
def test_batches_are_corrected_when_each_lacks_a_type(effect):
    adata = bulk(n=160, n_groups=4, markers_per_group=15, seed=100)
    truth = adata.obs["truth"].cat.codes.to_numpy()
    with_batches(adata, np.select([truth == 0, truth == 3], [0, 1], np.arange(160) % 2), effect)
    assert counts_of(adata) == (4, 4)
    assert agreement(adata) == 1
    assert not cautions(adata)


def test_a_batch_effect_on_one_type_alone_is_corrected():
    adata = bulk(n=300, markers_per_group=15, seed=100)
    batch = np.arange(300) % 2
    adata.X[np.ix_((adata.obs["truth"] == "t0") & (batch == 1), np.flatnonzero(adata.var["marks"] < 0)[:20])] += 2
    assert counts_of(grouped(adata.copy()))[0] == 4
    assert counts_of(with_batches(adata, batch, 0)) == (3, 3)


def test_samples_alone_in_their_batch_join_their_type():
    adata = bulk(n=72, markers_per_group=15, seed=100)
    assert agreement(with_batches(adata, np.minimum(np.arange(72), 8), 0.5)) == 1


def test_batches_that_share_no_group_are_pointed_out():
    adata = bulk(n=120, n_groups=4, markers_per_group=15, seed=100)
    with_batches(adata, np.where(adata.obs["truth"].isin(["t0", "t1"]), "early", "late"), 1)
    assert "cannot be told apart: in 'batch', " in cautions(adata)
    assert "'late' shares no group" in cautions(adata) or "'early' shares no group" in cautions(adata)


def test_a_difference_that_was_corrected_away_is_pointed_out():
    adata = bulk(n_groups=2, markers_per_group=20)
    pp.select_genes(adata, 30, batch_key="truth")
    with pytest.warns(GfasrWarning, match="has been corrected away"):
        tl.cluster_samples(adata)
    assert counts_of(adata)[1] == 1


@pytest.mark.parametrize("n_batches", [1, 3])
def test_samples_that_were_not_learned_from_are_placed_alike(n_batches, monkeypatch):
    monkeypatch.setitem(MOST_SAMPLES, "groups", 150)
    adata = bulk(n=600, n_groups=4, markers_per_group=15, seed=100)
    adata.X[:6] += np.random.default_rng(0).normal(0, 6, (6, adata.n_vars))
    obs = with_batches(adata, np.arange(600) % n_batches, 1.5).obs
    assert agreement(adata, slice(6, None)) == 1
    assert list(np.flatnonzero(obs["gfasr_distinct"].isna())) == list(range(6))


def test_a_type_of_half_a_percent_among_20000_cells_gets_its_own_group():
    adata = pp.preprocess(apart([9000, 6000, 4900, 100], "cells", 100, d=700), min_genes=0)
    assert counts_of(grouped(adata)) == (4, 4)
    assert ((adata.obs["gfasr_cluster"] == "4") == (adata.obs["truth"] == 3)).mean() > 0.9998


@pytest.mark.parametrize("k", [2, 3, 7, 25, 60])
def test_a_given_number_of_groups_is_kept(k):
    adata = grouped(bulk(), k)
    assert adata.obs["gfasr_cluster"].nunique() == counts_of(adata)[0] == k
    assert k != 3 or agreement(adata) == 1


@pytest.fixture(scope="module")
def families():
    """Two clear types, and a long gradient that is apart from both."""
    adata = bulk(n=240, d=500, n_groups=3, markers_per_group=20, seed=100)
    inside, free = (adata.obs["truth"] == "t0").to_numpy(), np.flatnonzero(adata.var["marks"] < 0)[:30]
    adata.X[np.ix_(inside, free)] += np.linspace(-2, 2, inside.sum())[:, None]
    return grouped(adata, 5)


def test_the_tree_joins_the_groups_into_the_families(families):
    tree, obs = families.uns["gfasr_clusters"]["tree"], families.obs
    assert counts_of(families) == (5, 3)
    assert agreement(families, column="gfasr_distinct") == 1
    assert list(tree["distinct"]) == [True, True, False, False]
    assert tree["gap_p"][:2].max() < 1e-6 < 0.005 < tree["gap_p"][2:].min()
    assert tree["stability"][:2].min() > 0.99
    for row in tree.itertuples():
        left, right = (obs["gfasr_cluster"].isin(side.split(", ")) for side in (row.left, row.right))
        assert (left.sum(), right.sum()) == (row.n_left, row.n_right)
        rise = families.to_df()[left].mean() - families.to_df()[right].mean()
        assert rise[row.left_genes.split(", ")].min() > 0 > rise[row.right_genes.split(", ")].max()


def test_the_tree_can_be_cut_at_any_level(families):
    cuts = {k: tl.cut_tree(families, k) for k in range(1, 6)}
    assert [cut.nunique() for cut in cuts.values()] == [1, 2, 3, 4, 5]
    assert all(cuts[k].groupby(cuts[k + 1], observed=True).nunique().max() == 1 for k in range(1, 5))
    assert list(cuts[3]) == list(families.obs["gfasr_distinct"])
    assert list(cuts[5]) == list(families.obs["gfasr_cluster"])
    with pytest.raises(InputError, match=r"ends at 20 groups\. For more, run gfasr\.tl\.cluster_samples\(adata, 21\)"):
        tl.cut_tree(families, 21)


def test_the_report_says_which_kind_of_answer_it_is():
    assert headline(9, 4).startswith("9 groups. They form 4 distinct families, and within a family")
    assert "only a way to divide it" in headline(3, 1)
    assert "each parted from the others" in headline(3, 3)


def test_few_noisy_genes_in_many_samples_are_no_structure():
    values = np.random.default_rng(0).normal(8, 1, (2000, 60))
    values[:, :5] = 8
    pp.select_genes(adata := AnnData(values), 10)
    assert not tl.check_structure(adata, n_shuffles=8)["structure_found"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(40))
def test_awkward_data_get_answers_that_fit_together(seed):
    """Few genes, few samples, ties, copies, empty rows and many batches."""
    rng = np.random.default_rng(seed)
    n, d = rng.choice([4, 7, 13, 40, 230]), rng.choice([1, 2, 9, 70, 260])
    values = np.log1p(rng.poisson(rng.choice([0.1, 1, 20]), (n, d)))[
        rng.integers(rng.choice([2, 5, n]).clip(2, n), size=n)
    ]
    values[:2, 0] = 0, 1
    adata = AnnData(values)
    adata.obs["batch"] = np.r_[0, 0, 0, rng.integers(rng.choice([1, 2, n]), size=n - 3)]
    pp.select_genes(adata, 1, batch_key="batch")
    tl.cluster_samples(adata, asked := ["auto", "auto", 2, min(n, 6)][seed % 4], random_state=np.int64(seed))
    obs, (n_groups, n_distinct) = adata.obs, counts_of(adata)
    assert obs["gfasr_cluster"].nunique() == n_groups == len(adata.uns["gfasr_clusters"]["tree"]) + 1 >= 2
    assert asked in ("auto", n_groups) or f"{n_groups} groups and not {asked}" in cautions(adata)
    assert obs["gfasr_distinct"].nunique() == n_distinct
    assert obs.groupby("gfasr_cluster", observed=True)["gfasr_distinct"].nunique().max() == 1
    assert obs["gfasr_confidence"].between(0, 1).all() == (adata.uns["gfasr_clusters"]["algorithm"] != "ward")
