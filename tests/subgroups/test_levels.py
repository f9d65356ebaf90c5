"""The levels of the tree, above and below the groups."""

import anndata
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from gfasr import InputError, pp, tl
from gfasr.caps import MOST_SAMPLES
from tests.simulated_designs import add_effect, grouped, kinds_of
from tests.simulated_subtypes import best_f1, lineages, with_lineages


def test_twenty_levels_are_nested_and_hold_the_groups(searched):
    cuts = {k: tl.cut_tree(searched, k) for k in range(1, 21)}
    assert [cut.nunique() for cut in cuts.values()] == list(cuts)
    assert all(cuts[k].groupby(cuts[k + 1], observed=True).nunique().max() == 1 for k in range(1, 20))
    assert all(cut.value_counts(sort=False).is_monotonic_decreasing for cut in cuts.values())
    assert list(cuts[3]) == list(searched.obs["gfasr_cluster"])
    assert best_f1(searched.obs["type"], cuts[6]).min() > 0.95


def test_many_groups_get_twice_as_many_levels_and_few_samples_one_each():
    assert tl.cut_tree(grouped(kinds_of(np.arange(130) % 10), 13), 26).nunique() == 26
    few = grouped(kinds_of(np.arange(8) % 2))
    assert tl.cut_tree(few, 8).nunique() == 8
    with pytest.raises(InputError, match="ends at 8 groups"):
        tl.cut_tree(few, 9)


def test_copies_are_never_parted():
    adata = kinds_of(np.arange(6) % 2)
    doubled = anndata.concat([adata, adata], index_unique="-")
    pp.select_genes(doubled, 20, check_values=False)
    tl.cluster_samples(doubled)
    finest = doubled.obs["gfasr_finest"].to_numpy()
    assert list(finest[:6]) == list(finest[6:])


def test_samples_that_were_not_learned_from_get_the_finer_levels(monkeypatch):
    monkeypatch.setitem(MOST_SAMPLES, "groups", 300)
    adata = with_lineages(lineages([[400, 300], [300]]))
    assert best_f1(adata.obs["type"], tl.cut_tree(adata, 3)).min() > 0.95


def test_a_declared_batch_makes_no_level():
    batch = np.arange(120) // 3 % 2
    adata = grouped(add_effect(kinds_of(np.arange(120) % 3, batch=batch), batch, 2), batch_key="batch")
    assert tl.compare_levels(adata)["ari"].abs().max() < 0.05


def test_a_subset_keeps_its_levels(searched):
    rows = (searched.obs["gfasr_cluster"] != "1").to_numpy()
    assert adjusted_rand_score(tl.cut_tree(searched, 12)[rows], tl.cut_tree(searched[rows].copy(), 12)) == 1


def test_the_table_gives_each_levels_evidence(adata):
    table = tl.compare_levels(adata).set_index("n_clusters")
    assert list(table.index) == list(range(2, 21))
    assert table.loc[3, ["level", "column", "n_stable"]].tolist() == ["groups and families", "lineage", 3]
    assert table.loc[6, "column"] == "type"
    assert table.loc[:6, "gap"].all() and not table.loc[7:, "gap"].any()
    assert table.loc[20, "weakest"] < 0.5 < table.loc[3, "weakest"]
    assert table.loc[9, "smallest"] == tl.cut_tree(adata, 9).value_counts().min()
    for row in adata.uns["gfasr_levels"]["matches"][::7].itertuples():
        assert row.ari == pytest.approx(adjusted_rand_score(adata.obs[row.column], tl.cut_tree(adata, row.n_clusters)))


def test_metadata_chooses_nothing(adata):
    bare = adata.copy()
    bare.obs = bare.obs.drop(columns=["type", "lineage", "donor"])
    for each in (adata, bare):
        tl.cluster_samples(each)
    assert adata.obs["gfasr_finest"].equals(bare.obs["gfasr_finest"])
    assert set(tl.compare_levels(bare)["column"]) == {""}
