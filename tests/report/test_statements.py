"""What the page says, held against the result files."""

import base64
import json
import re
import zlib
from functools import cache

import anndata
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from gfasr.io import read_tsv
from gfasr.numerics.blocks import to_dense
from gfasr.pl.style import LEVEL_PALETTE, PALETTE

NAMES = ("six", "cloud", "cells", "first", "second")
TEXT_COLUMNS = ["group", "cluster", "subgroup", "gene", "sample"]


@cache
def page_of(results):
    return BeautifulSoup((results / "report.html").read_text(encoding="utf-8"), "html.parser")


def words(element):
    return " ".join(element.get_text().split())


class Shown:
    def __init__(self, results, name):
        self.folder, self.root = results / name, page_of(results).select_one(f'.dataset[data-name="{name}"]')
        self.verdict = json.loads((self.folder / "verdict.json").read_text())
        self.data = json.loads(self.root.script.string)
        self.summary = words(self.root.select_one('.beside[data-view="summary"]'))
        self.text = " ".join(words(part) for part in self.root.select("[data-view]"))
        self.views = {part["data-view"] for part in self.root.select("[data-view]")}
        self.tiles = {words(x).partition(" ")[2]: words(x.strong) for x in self.root.select(".tiles a")}

    def table(self, name):
        return read_tsv(self.folder / f"{name}.tsv", TEXT_COLUMNS)

    def cards(self, level="groups"):
        cards, (found,) = self.root.select(".card"), (x for x in self.data["levels"] if x["id"] == level)
        return {self.data["groups"][place]["label"]: cards[place] for place in found["groups"]}

    def figure(self, alt):
        return base64.b64decode(self.root.select_one(f'img[alt="{alt}"]')["src"].partition(",")[2]).decode()


@pytest.fixture(params=NAMES)
def shown(results, request):
    return Shown(results, request.param)


def test_every_count_of_samples_groups_and_genes_is_that_of_the_tables(shown):
    clusters, n_genes = shown.table("clusters"), len(shown.table("genes"))
    k, n_families = clusters["cluster"].nunique(), clusters["distinct"].nunique()
    assert shown.tiles[shown.data["unit"]] == f"{len(clusters):,}"
    assert (shown.tiles["groups"], shown.tiles["genes"]) == (str(k), str(n_genes))
    said = re.findall(
        r"(\d+) groups(?:, each parted|\. They form|\. So few|, with no| are only a way| by )", shown.text
    )
    assert len(said) == 3 and set(said) == {str(k)}  # first screen, groups and methods
    assert ("One cloud" in shown.summary) == (n_families == 1 and len(clusters) > 24)
    assert ("each parted from the others" in shown.summary) == (n_families == k)
    assert set(re.findall(r"(\d+) genes were selected", shown.text)) == {str(n_genes)}
    assert "The top genes are " + ", ".join(shown.table("genes")["gene"][:4]) in shown.summary
    sizes = {label: int(words(card.p).split()[0]) for label, card in shown.cards().items()}
    assert sizes == clusters["cluster"].value_counts().to_dict()


def test_stability_is_said_alike_everywhere_and_no_rounding_contradicts_it(shown):
    expected = dict(zip(shown.cards(), shown.verdict["stabilities"], strict=True))
    if shown.verdict["few_samples"]:
        assert not re.search(r"stable|Stab|Selected again|Subsamples", shown.text.replace("no stability", ""))
        return
    assert shown.tiles["stable groups"] == str(list(expected.values()).count("stable"))
    assert ("Each group is stable" in shown.summary) == shown.verdict["clusters_stable"]
    for label, card in shown.cards().items():
        word, figure = re.search(r", (\w+) \(([\d.]+)\)", words(card.p)).groups()
        assert word == expected[label]
        assert word == ("stable" if float(figure) >= 0.85 else "borderline" if float(figure) >= 0.75 else "unstable")
        assert word == "stable" or re.search(rf"Groups? [\d, and]*\b{label}\b[\d, and]* (is|are) {word}", shown.summary)
    assert "stable from 0.85, and unstable below 0.75" in shown.text


def test_each_level_is_that_of_the_cuts(shown):
    cuts, levels = shown.table("cuts").set_index("sample"), shown.table("levels").set_index("n_clusters")
    atoms = np.frombuffer(base64.b64decode(shown.data["atoms"]), "<u2")
    rows = shown.root.select(".levels tbody tr")
    assert [int(words(row.td)) for row in rows] == list(levels.index)
    for row, k in zip(rows, levels.index, strict=True):
        (level,) = (x for x in shown.data["levels"] if x["id"] == row["data-level"])
        groups = [shown.data["groups"][place] for place in level["groups"]]
        number_of = {atom: number for number, group in enumerate(groups, 1) for atom in group["atoms"]}
        assert [number_of[atom] for atom in atoms] == list(cuts.loc[shown.data["names"], f"k{k}"])
        assert len({group["label"] for group in groups}) == len({(x["colour"], x["shape"]) for x in groups}) == k
        gap = "borderline" if levels["borderline"][k] else "yes" if levels["gap"][k] else "no"
        assert gap in map(words, row.select("td"))
        assert shown.verdict["few_samples"] or f"{levels['n_stable'][k]} of {k}" in words(row)


def test_a_card_has_the_first_markers_and_the_whole_mix_of_classes(shown):
    markers, obs = shown.table("markers"), anndata.read_h5ad(shown.folder / "selected.h5ad").obs
    for label, card in shown.cards().items():
        lines = {words(term): term.find_next("dd") for term in card.select("dt")}
        expected = markers.query("group == @label and against == 'rest'")["gene"][:8]
        assert [words(link) for link in lines["Markers"].select("a")] == list(expected)
        if "label" in obs:
            own = obs["label"][obs["gfasr_cluster"] == label].astype(object).fillna("no value").value_counts()
            assert {words(x) for x in lines["label"].select(":scope > span[style]")} == {
                f"{x}: {n}" for x, n in own.items()
            }


def test_every_gene_that_is_named_has_its_true_values(shown):
    adata, genes = anndata.read_h5ad(shown.folder / "selected.h5ad"), shown.data["genes"]
    tables = " ".join(words(cell) for cell in shown.root.select("td, dd"))
    assert set(re.findall(r"\bg\d+\b", f"{tables} {shown.summary}")) <= set(genes["names"])
    values = to_dense(adata[shown.data["names"], genes["names"]].X).T
    for own, packed, (low, span) in zip(values, genes["points"], genes["ranges"], strict=True):
        codes = np.frombuffer(zlib.decompress(base64.b64decode(packed)), np.uint8)
        np.testing.assert_allclose(low + span * (codes / genes["steps"]), own, atol=span / genes["steps"] + 1e-3)
    if not genes["adjusted"]:
        steps = np.frombuffer(base64.b64decode(genes["means"]), np.uint8).reshape(len(values), -1) / 255
        lowest, spans = np.array(genes["meanRanges"]).T[:, :, None]
        expected = pd.DataFrame(values.T).groupby(adata.obs["gfasr_cluster"].cat.codes.to_numpy()).mean().T
        np.testing.assert_allclose((lowest + spans * steps)[:, : expected.shape[1]], expected, atol=0.02)


def test_the_metadata_are_said_to_be_followed_only_where_the_tests_say_so(shown):
    tested = shown.table("associations").query("test != 'log-rank'").set_index("column")
    followed = re.findall(r"“([^”]+)” \(effect ([\d.]+)", shown.summary)
    assert all(tested["q"][name] < 0.05 and f"{tested['effect'][name]:.2f}" == effect for name, effect in followed)
    assert bool(followed) == (tested["q"] < 0.05).any()
    assert ("No label or metadata shaped" in shown.summary) == (not shown.verdict["design"])
    assert ("“label” guided it" in shown.summary) == bool(shown.verdict["panel"])


def test_the_methods_are_what_ran_with_just_their_references(shown):
    methods = " ".join(map(words, shown.root.select(".pasteable p")))
    cited = set(re.findall(r"([A-Z]\w+)(?: et al\.| and [A-Z]\w+)? \(?((?:19|20)\d\d)\)", methods))
    listed = {re.match(r"(\w+).*?\((\d{4})\)", words(item)).groups() for item in shown.root.select(".pasteable li")}
    assert cited == listed
    assert not re.search(r"\(s\)|\de\+\d|\bnan\b", shown.text)
    clusters = shown.table("clusters")
    assert ("too far from every group" in methods) == clusters["distinct"].isna().any()
    assert ("Harmony" in methods) == (shown.folder.name == "cells")
    assert ("UMAP" in methods) == (len(clusters) >= 100)
    assert ("Kaplan-Meier" in methods) == (shown.folder.name == "second")


def test_each_study_gets_the_views_that_suit_it(results):
    always = {"summary", "groups", "genes", "metadata", "quality", "methods", "appendix"}
    extra = {name: Shown(results, name).views - always for name in NAMES}
    assert extra == {"six": set(), "cloud": set(), "cells": set(), "first": {"panel"}, "second": {"reference"}}
    assert Shown(results, "six").root.select('[data-view="summary"] [data-topic="components"] img')
    assert "Treat the samples as one population" in Shown(results, "cloud").summary


def test_a_declared_batch_is_said_to_be_removed(results):
    cells = Shown(results, "cells")
    assert "The effects of “donor” were removed first" in cells.summary
    assert "removed beforehand" in words(cells.root.find("td", string="donor").parent)
    assert "donor (removed)" in cells.figure("The groups and the metadata")


def test_subgroups_are_those_of_the_table(results):
    cells = Shown(results, "cells")
    groups, markers = cells.table("groups").set_index("group"), cells.table("markers")
    assert f"That makes {cells.verdict['n_subgroups']} groups" in cells.summary
    for label, card in cells.cards("within:1").items():
        assert words(card.p).startswith(f"{groups['n'][label]} cells")
        against_siblings = markers.query("group == @label and against == 'siblings'")["gene"][:8]
        links = card.find("dt", string="Within Group 1").find_next("dd").select("a")
        assert list(map(words, links)) == list(against_siblings)


def test_the_two_survival_answers_are_told_apart(results):
    second = Shown(results, "second")
    stored = anndata.read_h5ad(second.folder / "selected.h5ad").uns
    assert stored["gfasr_reference"]["answer"] == "yes"
    assert "Did the groups of “first” return? Yes." in second.summary
    assert f"{second.table('calls')['cluster'].notna().sum()} of 93 samples fit a group" in second.text
    for key, groups, title, palette, other in (
        ("gfasr", "groups found here", "Survival of the groups", PALETTE, LEVEL_PALETTE),
        (
            "gfasr_reference",
            "groups called from “first”",
            "Survival of the groups called from “first”",
            LEVEL_PALETTE,
            PALETTE,
        ),
    ):
        p = stored[f"{key}_associations"]["table"].query("test == 'log-rank'")["p"].item()
        assert f"The {groups} differ in survival (log-rank p = {p:.2g}," in second.summary
        svg = second.figure(title)
        assert all(
            part in svg for part in (title, f"Log-rank p = {p:.2g}", "in the unit of “months”", palette[0].lower())
        )
        assert other[0].lower() not in svg


def test_the_panel_is_that_of_its_files(results):
    first = Shown(results, "first")
    accuracy = first.table("panel/forecast").set_index("n_genes")["accuracy"][9]
    assert first.tiles["panel's forecast"] == f"{accuracy:.1%}"
    assert f"it calls {accuracy:.1%} right" in first.text
    assert "whose labels were used" in first.text
    sheet = first.root.select('[data-title="Order sheet"] tbody tr')
    assert [words(row.td) for row in sheet] == list(first.table("panel/order")["gene"])


def test_a_class_has_one_colour_on_the_cards_the_map_and_the_heatmap(results):
    cells = Shown(results, "cells")
    (column,) = (x for x in cells.data["colourings"] if x["title"] == "label")
    on_map = dict(zip(column["levels"], column["colours"], strict=True))
    on_cards = {(words(x).partition(":")[0], x["style"].split()[-1]) for x in cells.root.select(".mix > span[style]")}
    assert set(on_map.items()) <= on_cards and len(dict(on_cards)) == len(on_cards)
    assert not set(on_map.values()) & set(PALETTE)
    heatmap = cells.figure("The top genes in each group")
    for level, colour in on_map.items():
        assert re.findall(r"fill: (#\w{6})", heatmap[: heatmap.index(f">{level}<")])[-1] == colour.lower()


def test_a_failed_data_set_is_named_with_its_cause_and_without_its_folder(results):
    home = words(page_of(results).select_one(".home"))
    assert "“broken” is missing here" in home and " broken.csv, line 1" in home
    assert str(results.parent) not in str(page_of(results))


def test_the_example_of_a_subgroup_is_one_that_exists(shown):
    parts = [group for group in shown.table("groups")["group"] if "." in group]
    assert re.findall(r"(\S+) is a part of group", shown.text) == parts[:1]
