"""The user's names and merges reach every result, and never land on another group."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from gfasr import GfasrWarning, GroupModel, InputError, pl, pp, tl
from gfasr.io import write_tsv, write_xlsx
from tests.simulated_subtypes import lineages, with_lineages

NAMES = {"1": "T $x$", "3": "T $x$", "2.2": "=rare"}


def test_names_merge_groups_and_lift_subgroups(adata):
    before = adata.obs[["gfasr_cluster", "gfasr_subgroup"]].copy()
    tl.name_groups(adata, NAMES)
    expected = adata.obs["type"].map({"L1.0": "2.1", "L1.1": "=rare"}).fillna("T $x$")
    assert list(adata.obs["gfasr_name"]) == list(expected)
    assert adata.obs[list(before)].equals(before)


def test_names_add_up_and_can_be_changed_or_taken_away(adata):
    tl.name_groups(adata, {2: "B"})
    tl.name_groups(adata, {"2.2": "rare"})
    assert list(adata.obs["gfasr_name"].cat.categories) == ["1", "B", "rare", "3"]
    tl.name_groups(adata, {"B": "B cells", "rare": None})
    assert list(adata.obs["gfasr_name"].cat.categories) == ["1", "B cells", "3"]
    tl.name_groups(adata, {"2": ""})
    assert "gfasr_name" not in adata.obs and "gfasr_names" not in adata.uns


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ({"7": "x"}, "no group or subgroup '7'"),
        ({"1": "2"}, "numbers of other groups"),
        ({"1": "x", "2": "x", "3": "x"}, "nothing to compare"),
        (["a", "b", "c"], "Give a mapping"),
    ],
)
def test_bad_names_are_refused_and_change_nothing(adata, names, words):
    with pytest.raises(InputError, match=words):
        tl.name_groups(adata, names)
    assert "gfasr_name" not in adata.obs


def test_every_table_figure_and_the_model_go_by_the_names():
    raw = lineages([[350, 100, 40], [250, 60], [120]], n_donors=4)
    adata, named = with_lineages(raw, subject_key="donor"), {"T $x$", "2.1", "=rare"}
    tl.find_subgroups(adata)
    tl.associate(adata)
    tl.name_groups(adata, NAMES)
    assert "gfasr_associations" not in adata.uns
    adata.obs["time"], adata.obs["event"] = np.arange(adata.n_obs) + 1, 1
    tl.associate(adata, ["type"])
    tl.marker_groups(adata)
    tl.map_samples(adata)
    tl.group_shares(adata)
    assert set(adata.uns["gfasr_associations"]["by_group"]["group"]) == named
    assert set(tl.gene_table(adata)["group"]) <= named
    assert set(adata.uns["gfasr_shares"]["table"]["group"]) == named
    assert set(tl.enrich(adata, {"all": adata.var_names[:600]})["group"]) == named
    assert set(tl.pseudobulk(adata).obs["gfasr_cluster"]) == named
    assert named | {"1", "3"} <= set(tl.marker_table(adata)["group"])
    for plot in (pl.tree, pl.heatmap, pl.sample_map, pl.shares):
        figure = Figure()
        plot(adata, ax=figure.add_subplot())
        figure.draw_without_rendering()
        assert any("=rare" in text.get_text() for text in figure.findobj(lambda x: hasattr(x, "get_text"))), plot
    calls = GroupModel.from_adata(adata).predict(raw)
    assert (calls["nearest"].astype(str) == adata.obs["gfasr_name"].astype(str)).mean() > 0.95


def test_new_groups_drop_the_names_and_new_subgroups_only_those_that_they_replace(adata):
    tl.name_groups(adata, {"3": "third", "2.1": "common", "2.2": "rare"})
    before = adata.obs["gfasr_name"].copy()
    tl.open_group(adata, "third", 2)
    tl.find_subgroups(adata)
    assert adata.obs["gfasr_name"].equals(before)
    with pytest.warns(GfasrWarning, match="called 'common' have been replaced"):
        tl.open_group(adata, "2", 7)
    assert (adata.obs["gfasr_name"] == "rare").equals(before == "rare")
    assert "common" not in set(adata.obs["gfasr_name"])
    tl.cluster_samples(adata, 4)
    assert "gfasr_name" not in adata.obs and "gfasr_subgroup" not in adata.obs


def saved(adata, path, **cells):
    table = tl.group_table(adata)
    for column, by_group in cells.items():
        table[column] = table["group"].map(by_group).fillna(table[column])
    (write_xlsx if path.suffix == ".xlsx" else write_tsv)(table, path)
    return path


@pytest.mark.parametrize("suffix", [".tsv", ".xlsx"])
def test_a_saved_table_gives_the_same_names_in_any_order_of_the_samples(adata, tmp_path, suffix):
    path, reversed_ = saved(adata, tmp_path / f"names{suffix}", name=NAMES), adata[::-1].copy()
    tl.name_groups(adata, NAMES)
    tl.name_groups(reversed_, path)
    assert reversed_.obs["gfasr_name"][::-1].equals(adata.obs["gfasr_name"])


def test_a_saved_name_follows_its_samples_when_the_numbers_change(adata, tmp_path):
    path, third = saved(adata, tmp_path / "names.tsv", name={"3": "third"}), adata.obs["gfasr_cluster"] == "3"
    tl.cluster_samples(adata, 3)
    adata.obs["gfasr_cluster"] = adata.obs["gfasr_cluster"].map({"1": "3", "2": "2", "3": "1"})
    tl.name_groups(adata, path)
    assert (adata.obs["gfasr_name"] == "third").equals(third)


@pytest.mark.filterwarnings("ignore:The genes were selected from 920 samples")
def test_a_saved_name_whose_samples_changed_stops_and_stores_nothing(adata, tmp_path):
    path = saved(adata, tmp_path / "names.tsv", name={"3": "third"}, open={"1": "2"})
    fewer = adata[adata.obs_names != adata.obs_names[adata.obs["gfasr_cluster"] == "3"][0]].copy()
    before = fewer.obs.copy()
    with pytest.raises(InputError, match=r"names\.tsv, line \d+: the samples of 'third' no longer form a group"):
        tl.name_groups(fewer, path)
    assert fewer.obs.equals(before)


def test_an_error_cell_or_another_kind_of_space_loses_no_name(adata, tmp_path):
    path = saved(adata, tmp_path / "names.tsv", name={"1": "T cells", "3": "T\xa0 cells"}, group={"1": "#REF!"})
    tl.name_groups(adata, path)
    assert list(adata.obs["gfasr_name"].cat.categories) == ["T cells", "2"]


def test_a_file_opens_a_group_and_the_next_one_names_its_parts(searched, tmp_path):
    first, second = searched.copy(), searched.copy()
    tl.name_groups(first, saved(first, tmp_path / "first.tsv", open={"3": "2"}))
    assert tl.group_table(first).set_index("group").loc["3", "open"] == "2"
    tl.name_groups(second, saved(first, tmp_path / "second.tsv", name={"3.2": "part"}))
    assert (second.obs["gfasr_name"] == "part").equals(first.obs["gfasr_subgroup"] == "3.2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("group,name\n1,T\n", "needs one column `id`"),
        ("id,name\n1,T\n", "line 2: '1' is no id"),
        ("id,name,open\ng0123456789,,1\n", "line 2: `open` is '1'"),
        ("id,name\ng0123456789,T\ng0123456789,B\n", "line 3: the group g0123456789 has an earlier row"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(adata, tmp_path, text, words):
    (tmp_path / "names.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        tl.name_groups(adata, tmp_path / "names.csv")


def test_an_id_stays_the_same_in_every_release():
    adata = pp.preprocess(lineages([[6], [6]], depth=200_000))
    adata.obs_names = list("abcdefghijkl")
    pp.select_genes(adata, 5)
    tl.cluster_samples(adata, 2)
    adata.obs["gfasr_cluster"] = pd.Categorical(["1"] * 9 + ["2"] * 3)
    assert list(tl.group_table(adata)["id"]) == ["g957929ec04", "g9af0d5930d"]


def test_the_rest_of_a_named_group_keeps_its_markers(adata):
    tl.name_groups(adata, {"2": "B", "2.2": "rare"})
    first = tl.marker_table(adata).query("group == 'B' and against == 'rest'")["gene"][:6]
    table = tl.group_table(adata).set_index("group")
    assert table.loc["2.1", "markers"] == ", ".join(first)
    assert table["markers"]["2"] not in ("", table["markers"]["2.1"])
    assert table["gap"][["1", "2", "3"]].isna().all()


def test_a_table_of_parts_opened_with_another_seed_can_be_given_back(adata, tmp_path):
    tl.open_group(adata, "3", 2, random_state=1)
    table = tl.group_table(adata).set_index("group")
    table.loc["3.2", "name"] = "x"
    write_tsv(table.reset_index(), tmp_path / "names.tsv")
    tl.name_groups(adata, tmp_path / "names.tsv")
    assert (adata.obs["gfasr_name"] == "x").sum() == table.loc["3.2", "n"]
