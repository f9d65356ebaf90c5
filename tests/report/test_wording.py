"""Numbers and colours as a reader meets them."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from gfasr import pl, pp, tl
from gfasr.pl.colours import LevelColours
from gfasr.pl.style import LEVEL_PALETTE, PALETTE
from gfasr.report.levels import GroupTree
from gfasr.report.page import _without_folders
from gfasr.report.parts import Findings
from gfasr.report.sections.pathways import _first_genes
from gfasr.report.sections.structure import verdict
from gfasr.wording import beside, readable, with_plurals
from tests.simulated_assays import prepared, reference
from tests.simulated_subtypes import lineages

# Machado et al. (2009), on linear RGB.
COLOUR_BLINDNESS = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}


def test_rounding_never_carries_a_value_over_a_bound():
    for value in np.random.default_rng(0).normal(0.85, 0.003, 300):
        assert (float(beside(value, ".2f", 0.85)) < 0.85) == (value < 0.85)
    assert [beside(value, ".2g", 0.05) for value in (0.04996, 0.0512, 0.3)] == ["0.04996", "0.051", "0.3"]


def test_the_figures_of_the_structure_can_be_told_apart():
    found = {"observed": 0.4, "shuffled": [0.136], "needed": 0.144, "borderline": False, "structure_found": True}
    assert "more than 0.144. The same selection on shuffled copies of the data gives 0.136" in verdict(found)["detail"]


def test_counts_and_large_numbers_read_as_prose():
    assert [readable(value) for value in (1914040.2, 2401, 0.25)] == ["1,914,040", "2,401", "0.25"]
    assert (
        with_plurals("1 sample(s) are, 1,001 more gene(s), 21 class(es)") == "1 sample is, 1,001 more genes, 21 classes"
    )


@pytest.mark.parametrize("kind", COLOUR_BLINDNESS)
@pytest.mark.parametrize("palette", [PALETTE, LEVEL_PALETTE[:10]], ids=["groups", "levels"])
def test_the_colours_stay_apart_for_colour_blind_readers(palette, kind):
    seen = (np.array(list(map(to_rgb, palette))) ** 2.2 @ np.array(COLOUR_BLINDNESS[kind]).T).clip(0) ** (1 / 2.2)
    assert min(np.linalg.norm(first - second) for first, second in combinations(seen, 2)) > 0.1


def test_a_level_keeps_its_colour_in_another_column():
    colours = LevelColours()
    first, second = colours.of(["CMS1", "CMS2", "CMS3"]), colours.of(["none", "CMS3", "CMS1"])
    assert second[1:] == [first[2], first[0]] and second[0] not in first


def test_the_heatmap_shows_small_groups_long_names_and_columns_of_many_levels():
    raw = reference("cells", 3000, k=2)
    raw.obs = pd.DataFrame({"site": [f"site {row % 26}" for row in range(3000)]}, raw.obs_names)
    adata, name = prepared(raw), "A rare type with a rather long name"
    pp.select_genes(adata, 10)
    tl.cluster_samples(adata, 2)
    tl.associate(adata)
    adata.obs["kind"] = np.where(np.arange(adata.n_obs) < 3, name, "common")
    axes = pl.heatmap(adata, groupby="kind", show=False)
    assert name in [label.get_text() for label in axes.get_xticklabels()]
    assert min(bar.get_width() for bar in axes.patches) > 0.019 * np.ptp(axes.get_xlim())
    assert len(axes.get_legend().get_texts()) == 1 + 26
    plt.close("all")


def test_lists_of_paths_lose_their_folders():
    settings = {"datasets": [{"gene_sets": ["/lab/secret/a.gmt"], "include": ["a/b"]}]}
    assert _without_folders(settings) == {"datasets": [{"gene_sets": ["a.gmt"], "include": ["a/b"]}]}


def test_the_raised_genes_of_a_set_are_all_counted():
    named = ", ".join(f"g{number}" for number in range(20))
    assert _first_genes(named, 45).endswith("g7 and 37 more")
    assert _first_genes("g0, g1", 2) == "g0 and g1"


@pytest.mark.parametrize(("n_values", "has_legend"), [(3, True), (40, False)])
def test_many_whole_numbers_are_drawn_as_a_scale(n_values, has_legend):
    adata = prepared(reference("bulk"))
    adata.obs["number"] = np.arange(adata.n_obs) % n_values
    pp.select_genes(adata, 10)
    axes = pl.embedding(adata, "number", ax=Figure().subplots())
    assert (axes.get_legend() is not None) == has_legend


@pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")
def test_no_two_groups_of_a_level_look_alike():
    raw = lineages([[260, 20], [120, 110], [150]], d=600, n_own=5)
    raw.uns = {}
    adata = prepared(raw)
    pp.select_genes(adata, 40)
    tl.cluster_samples(adata, 3)
    for step in (tl.find_subgroups, tl.compare_levels):
        step(adata)
    for groups in GroupTree(Findings(adata, "", None, pd.DataFrame(), 1000)).levels.values():
        assert len({group.style for group in groups}) == len(groups)
