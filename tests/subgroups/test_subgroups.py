"""Subgroups are the planted subtypes, whatever the storage, and nothing else."""

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from gfasr import InputError, pp, tl
from gfasr.caps import MOST_SAMPLES
from gfasr.discovery.subgroups import members
from gfasr.numerics import blocks
from gfasr.numerics.blocks import RowBlocks, to_dense
from gfasr.record.study import Study
from gfasr.record.subgroups import Subgroups, in_tree_order
from gfasr.tl.subgroups import search_groups
from tests.simulated_subtypes import best_f1, lineages, with_lineages


def table_of(adata):
    return adata.uns["gfasr_subgroups"]["table"].set_index("group")


def test_each_subtype_gets_a_subgroup_below_its_group(searched):
    found = searched.obs["gfasr_subgroup"]
    assert best_f1(searched.obs["type"], found).min() > 0.97
    assert found.nunique() == 6
    assert list(found.str.partition(".")[0]) == list(searched.obs["gfasr_cluster"])
    assert set(found[searched.obs["gfasr_cluster"] == "3"]) == {"3"}


def test_every_split_keeps_its_genes_and_evidence(searched):
    table = table_of(searched)
    assert table.loc[["2", "2.1", "2.2"], "n"].tolist() == [310, 250, 60]
    assert table.loc["2.2", "gap_p"] < 1e-6 and table.loc["2.2", "separation"] > 5
    assert set(table.loc["2.2", "genes"].split(", ")) <= set(searched.uns["own"]["L1.1"])
    assert set(searched.uns["gfasr_subgroups"]["genes"]["2"][:5]) <= set(searched.uns["own"]["L1.1"])
    assert table.loc[["2", "3"], "stays_whole"].tolist() == ["", "no gap"]


def test_groups_that_are_searched_apart_give_the_same_subgroups(adata):
    study, whole = Study(adata, "gfasr", 0), Subgroups.of(adata, "gfasr")
    joined = search_groups(study, ["2"])
    joined.update(search_groups(study, ["3", "1"]))
    assert list(joined.leaves) == list(whole.leaves)
    pd.testing.assert_frame_equal(*(x.fields()["uns/{}_subgroups"]["table"] for x in (joined, whole)))


def test_a_streamed_file_gives_the_same_subgroups(searched, tmp_path, monkeypatch):
    searched.write_h5ad(tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    assert tl.group_table(backed).equals(tl.group_table(searched))
    monkeypatch.setattr(members, "MOST_HELD_VALUES", 0)
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 100_000)
    tl.find_subgroups(backed)
    assert list(backed.obs["gfasr_subgroup"]) == list(searched.obs["gfasr_subgroup"])


def test_a_type_that_a_uniform_draw_would_miss_is_found(monkeypatch):
    adata = with_lineages(lineages([[5000, 30], [300]], d=600, n_own=30))
    monkeypatch.setitem(MOST_SAMPLES, "subgroups", 400)  # of which two would be of that type
    tl.find_subgroups(adata)
    assert best_f1(adata.obs["type"], adata.obs["gfasr_subgroup"]).min() > 0.95
    assert adata.obs["gfasr_subgroup"].nunique() == 3


def test_doublets_are_no_subgroup_and_the_table_says_so():
    adata = with_lineages(lineages([[400], [400]], n_doublets=60))
    table = tl.find_subgroups(adata)
    assert list(table["group"]) == ["1", "2"]
    assert "a gap around doublets with group 2" in set(table["stays_whole"])


def test_donors_make_subgroups_only_if_they_are_not_declared():
    raw = lineages([[400], [400]], n_donors=4, donor_effect=1.2)
    undeclared, declared = with_lineages(raw), with_lineages(raw, subject_key="donor")
    assert len(tl.find_subgroups(undeclared)) > 2
    assert len(tl.find_subgroups(declared)) == 2


def test_one_donors_own_cells_are_no_subgroup():
    raw = lineages([[400, 60], [300]], n_donors=4)
    raw.obs.loc[raw.obs["type"] == "L0.1", "donor"] = "d0"
    table = tl.find_subgroups(with_lineages(raw, subject_key="donor"))
    assert list(table["stays_whole"]) == ["a gap around one subject", "no gap"]


def test_bulk_samples_get_subgroups_and_small_groups_stay_whole():
    adata = with_lineages(lineages([[25, 15], [12]], depth=200_000))
    table = tl.find_subgroups(adata).set_index("group")
    assert best_f1(adata.obs["type"], adata.obs["gfasr_subgroup"]).min() == 1
    assert table.loc["2", "stays_whole"] == "too few samples"


def test_a_selection_by_the_papers_model_gets_subgroups_by_the_default_one():
    adata = with_lineages(lineages([[25, 15], [25]], depth=200_000, d=400))
    adata.uns["gfasr"]["params"] |= {"model": "paper", "noise_scaling": False, "ranking": "row_norm"}
    assert list(tl.find_subgroups(adata)["n"]) == [40, 25, 15, 25]


def test_a_group_is_opened_by_hand_and_the_others_stay(adata):
    before = adata.obs[["gfasr_cluster", "gfasr_subgroup"]].astype(str)
    rows = tl.open_group(adata, 3, 3)
    assert list(rows["group"]) == ["3.1", "3.2", "3.3"]
    assert set(rows["found_by"]) == {"request"} and not rows["gap"].any()
    assert rows["n"].is_monotonic_decreasing and rows["n"].sum() == 120
    others = before["gfasr_cluster"] != "3"
    assert adata.obs[list(before)].astype(str)[others].equals(before[others])
    assert list(tl.open_group(adata, "3", 2)["group"]) == ["3.1", "3.2"]
    assert "3.3" not in table_of(adata).index
    assert list(tl.open_group(adata, "3.1", 2)["group"]) == ["3.1.1", "3.1.2"]


def test_opening_without_a_number_finds_the_subtypes_that_return(adata):
    tl.cluster_samples(adata, 3)
    rows = tl.open_group(adata, "2")
    assert rows["stability"].min() > 0.85
    assert best_f1(adata.obs["type"], adata.obs["gfasr_subgroup"])[["L1.0", "L1.1"]].min() > 0.97
    assert set(adata.obs["gfasr_subgroup"]) == {"1", "2.1", "2.2", "3"}


@pytest.mark.parametrize(
    ("group", "count", "words"),
    [("9", 2, "no group or subgroup '9'. They are '1'"), ("3", 1, "n_subgroups"), ("3", 500, "has 120 sample")],
)
def test_an_impossible_request_is_refused(adata, group, count, words):
    with pytest.raises(InputError, match=words):
        tl.open_group(adata, group, count)


def test_subgroups_need_the_groups_and_all_genes(adata):
    with pytest.raises(InputError, match="needs all"):
        tl.find_subgroups(adata[:, :100].copy())
    pp.select_genes(adata, 20)
    assert "gfasr_subgroup" not in adata.obs
    with pytest.raises(InputError, match="no groups yet"):
        tl.find_subgroups(adata)


def test_subgroups_sort_by_their_numbers():
    assert in_tree_order(["10", "2.10", "2", "2.9.1", "2.9"]) == ["2", "2.9", "2.9.1", "2.10", "10"]


@pytest.mark.parametrize("kind", ["dense", "sparse", "dask"])
def test_a_part_of_a_matrix_is_its_rows_and_columns(kind, monkeypatch):
    rng = np.random.default_rng(0)
    values = rng.poisson(0.5, (90, 12)).astype(float)
    matrix = sp.csr_array(values) if kind == "sparse" else values
    if kind == "dask":
        matrix = pytest.importorskip("dask.array").from_array(values, chunks=(7, 5))
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 60)
    rows, columns, inner = np.r_[3:20, 60:90:2], np.array([1, 4, 5, 11]), np.array([0, 5, 18, 31])
    part, expected = RowBlocks(matrix).part(rows, columns), values[np.ix_(rows, columns)]
    assert np.array_equal(to_dense(part.load()), expected)
    assert np.array_equal(np.vstack([to_dense(block) for block in part]), expected)
    assert np.array_equal(to_dense(part.part(inner, np.array([1, 3])).load()), expected[inner][:, [1, 3]])
    sums = part.map("", lambda block, own: to_dense(block).sum(axis=1) + own, np.arange(len(rows)))
    assert np.array_equal(np.concatenate(list(sums)), expected.sum(axis=1) + np.arange(len(rows)))
