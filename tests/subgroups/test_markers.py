"""Marker tables and suggested names."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from anndata import AnnData

import gfasr
from gfasr import InputError, pp, tl
from gfasr.caps import MOST_SAMPLES
from gfasr.discovery.markers import even_draw
from gfasr.public.catalogue import read_cell_types
from tests.simulated_designs import add_effect, grouped, kinds_of


def markers(table, group, against="rest"):
    return table[(table["group"] == group) & (table["against"] == against)]


def test_a_subgroup_has_its_lineages_markers_against_the_rest_and_its_own_against_its_siblings(adata):
    table = tl.marker_table(adata, n_genes=15)
    lineage, own = {f"g{number}" for number in range(100, 200)}, set(adata.uns["own"]["L1.1"])
    assert set(table["group"]) == set(tl.group_table(adata)["group"])
    assert set(markers(table, "2")["gene"]) <= lineage
    assert set(markers(table, "2.2", "siblings")["gene"]) <= own
    assert set(markers(table, "2.2")["gene"]) <= lineage | own
    assert list(markers(table, "2")["rank"]) == list(range(1, 16))


def test_the_figures_are_those_of_the_values(adata):
    rows, values = markers(tl.marker_table(adata), "2.2", "siblings"), adata.to_df().astype(float)
    inside, outside = (values.loc[adata.obs["gfasr_subgroup"] == name, rows["gene"]] for name in ("2.2", "2.1"))
    difference = inside.mean() - outside.mean()
    assert rows["difference"].to_numpy() == pytest.approx(difference.to_numpy())
    spread = np.sqrt((inside.var() + outside.var()) / 2)
    assert rows["effect"].to_numpy() == pytest.approx((difference / spread).to_numpy(), rel=0.01)
    assert rows["share"].to_numpy() == pytest.approx((inside > 0).mean().to_numpy())
    assert rows["share_others"].to_numpy() == pytest.approx((outside > 0).mean().to_numpy())


def test_sampling_keeps_small_groups_whole_and_weighs_the_large_ones(adata, monkeypatch):
    whole = markers(tl.marker_table(adata), "2.2").set_index("gene")
    monkeypatch.setitem(MOST_SAMPLES, "contrasts", 400)
    sampled = markers(tl.marker_table(adata), "2.2").set_index("gene")
    shared = whole.index.intersection(sampled.index)
    assert len(shared) >= 20
    assert sampled["share"][shared].equals(whole["share"][shared])
    assert (sampled["share_others"][shared] - whole["share_others"][shared]).abs().max() < 0.1
    codes = np.repeat([-1, 0, 1, 2], [9, 500, 300, 7])
    assert np.bincount(codes[even_draw(codes, 107, 0)]).tolist() == [50, 50, 7]


def cells_of(profiles, genes, n=80, seed=0):
    """Log counts of types whose `profiles` raise some genes above a background, to these means."""
    rng = np.random.default_rng(seed)
    names = [*genes, *(f"TMEM{number}" for number in range(900, 1900))]
    base = pd.Series(np.r_[np.full(len(genes), 0.02), rng.lognormal(-2, 1.3, 1000)], names)
    means = np.repeat([pd.Series(own, dtype=float).reindex(names).fillna(base) for own in profiles.values()], n, axis=0)
    obs = pd.DataFrame({"type": np.repeat(list(profiles), n)}).rename(index=str)
    adata = AnnData(sp.csr_matrix(np.log1p(rng.poisson(means))), obs, pd.DataFrame(index=names))
    adata.uns["gfasr_read"] = {"look_up_symbols": False}
    return adata


def test_a_gene_that_all_cells_have_leads_only_if_it_is_far_higher():
    genes = ["RPL3", "CD3D", "INS"]
    profiles = {"a": {"RPL3": 40, "CD3D": 1, "INS": 3}, "b": {"RPL3": 15, "INS": 300}, "c": {"RPL3": 15, "INS": 3}}
    table = tl.marker_table(cells_of(profiles, genes), "type")
    assert list(markers(table, "a")["gene"][:2]) == ["CD3D", "RPL3"]
    assert markers(table, "b")["gene"].iloc[0] == "INS"


def test_bulk_markers_hold_the_batch_equal_and_have_no_shares():
    kinds, batch = np.arange(90) // 30, np.arange(90) % 30 < np.repeat([25, 5, 5], 30)
    adata = grouped(add_effect(kinds_of(kinds, kind=kinds, batch=batch), batch, 4), 3, batch_key="batch")
    table = tl.marker_table(adata, "kind")
    assert set(markers(table, "0")["gene"]) <= {f"g{number}" for number in range(30)}
    assert table["share"].isna().all()


def test_excluded_genes_are_no_markers_and_noise_has_hardly_any():
    kinds = np.arange(60) % 2
    adata = grouped(kinds_of(kinds, sham=np.arange(60) // 30), 2, exclude="g1*")
    assert not tl.marker_table(adata)["gene"].str.startswith("g1").any()
    assert len(tl.marker_table(adata, "sham")) <= 8
    with pytest.raises(InputError, match="at least 2 groups"):
        tl.marker_table(adata[adata.obs["sham"] == 0].copy(), "sham")


CATALOGUE = read_cell_types()
SYMBOLS = list(
    dict.fromkeys(
        gene.upper()
        for entry in CATALOGUE.values()
        for genes in (entry["markers"], *entry.get("subtypes", {}).values())
        for gene in genes
    )
)


def having(*lists, amount=3):
    return {gene.upper(): amount for genes in lists for gene in genes}


def suggested(profiles, genes=SYMBOLS):
    adata = cells_of(profiles, SYMBOLS)
    adata.var_names = [*genes, *adata.var_names[len(genes) :]]
    return tl.suggest_names(adata, groupby="type").set_index("group")


@pytest.mark.parametrize("spelling", [str.upper, str.capitalize])
def test_every_type_of_the_catalogue_is_known_by_its_markers_in_human_and_mouse(spelling):
    found = suggested(
        {name: having(entry["markers"]) for name, entry in CATALOGUE.items()}, list(map(spelling, SYMBOLS))
    )
    assert list(found["lineage"]) == list(found.index)


def test_subtypes_rivals_and_strangers():
    t_cell, nk_cell = CATALOGUE["T cell"], CATALOGUE["NK cell"]["markers"]
    profiles = {
        "naive": having(t_cell["markers"], t_cell["subtypes"]["Naive T cell"]),
        "killer": having(t_cell["markers"][:7], nk_cell, t_cell["subtypes"]["Cytotoxic T cell"]),
        "doublet": having(CATALOGUE["B cell"]["markers"], CATALOGUE["Fibroblast"]["markers"][:6]),
        "stranger": having(f"TMEM{number}" for number in range(900, 920)),
        "soaked": having(CATALOGUE["Acinar cell"]["markers"], amount=2),
        "acinar": having(CATALOGUE["Acinar cell"]["markers"], amount=200),
    }
    found = suggested(profiles)
    assert found["name"].to_dict() == {
        "acinar": "Acinar cell",
        "doublet": "B cell",
        "killer": "Cytotoxic T cell",
        "naive": "Naive T cell",
        "soaked": "unknown",
        "stranger": "unknown",
    }
    assert found.loc["doublet", "also_fits"] == "Fibroblast"
    assert found.loc["doublet", "evidence"].endswith("(10 of 10 markers)")
    assert "CCR7" in found.loc["naive", "evidence"]


def test_cells_of_one_lineage_are_still_named():
    profile = having(CATALOGUE["B cell"]["markers"])
    # As in real cells, most genes are hardly ever seen.
    genes = [*SYMBOLS, *(f"OR{number}" for number in range(2000))]
    adata = cells_of({"first": profile, "second": profile | {"TMEM900": 9}}, genes)
    assert set(tl.suggest_names(adata, groupby="type")["name"]) == {"B cell"}


def test_genes_without_symbols_give_unknown_and_the_reason(adata):
    adata.uns["gfasr_read"] = {"look_up_symbols": False}
    found = tl.suggest_names(adata)
    assert set(found["name"]) == {"unknown"}
    assert "lack symbols" in found["evidence"][0]


def test_the_users_markers_come_from_a_mapping_or_a_file(adata, tmp_path):
    adata.uns["gfasr_read"] = {"look_up_symbols": False}
    sets = {"third": [f"g{number}" for number in range(200, 206)], "rare": list(adata.uns["own"]["L1.1"][:6])}
    rows = [f"{name},{gene}" for name, genes in sets.items() for gene in genes]
    (tmp_path / "markers.csv").write_text("\n".join(["cell_type,gene", *rows]))
    found = tl.suggest_names(adata, tmp_path / "markers.csv")
    assert found.equals(tl.suggest_names(adata, sets))
    assert found.query("name != 'unknown'").set_index("group")["name"].to_dict() == {"2.2": "rare", "3": "third"}
    with pytest.raises(InputError, match="Only 0 of the 2 genes"):
        tl.suggest_names(adata, {"foreign": ["ABC", "DEF"]})


def test_naive_t_cells_get_t_cell_markers_and_blood_its_lineages(public_file):
    raw = gfasr.read(public_file("kang_pbmc_ifnb.h5ad"))
    adata = pp.preprocess(raw)
    adata.uns["gfasr_read"]["look_up_symbols"] = False
    genes = markers(tl.marker_table(adata, "label"), "CD4 Naive T")["gene"][:10]
    assert {"CD3D", "SELL"} <= set(genes) and genes.str.match("RP[LS]").sum() <= 3
    found = tl.suggest_names(adata, groupby="label").set_index("group")["lineage"]
    assert list(found[["CD4 Naive T", "CD14 Mono", "NK", "B"]]) == ["T cell", "Monocyte", "NK cell", "B cell"]
