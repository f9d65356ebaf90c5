"""Gene sets and markers in the layouts that people have them in."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from gfasr import GfasrWarning, InputError, pp
from gfasr.io.gene_lists import read_gene_list
from gfasr.io.gene_sets import read_gene_sets
from gfasr.pipeline.symbols import name_genes
from gfasr.pp.gene_matching import find_genes
from gfasr.tl.pathways import match_gene_sets

GENES = [f"Abc{number}" for number in range(600)]
VAR = pd.DataFrame({"gene_symbol": GENES}, [f"ENSDARG{number:011}" for number in range(600)])
SETS = {"glia": GENES[:12], "nerve cells": GENES[8:17], "0": [*GENES[40:46], "Unmeasured"]}
LONG = pd.DataFrame([(name, gene) for name, genes in SETS.items() for gene in genes], columns=["kind", "marker"])
WIDE = pd.DataFrame({name: pd.Series(genes) for name, genes in SETS.items()})
JOINED = pd.DataFrame({"tissue": "brain", "kind": list(SETS), "markers": [", ".join(x) for x in SETS.values()]})
IDENTIFIERS = LONG["marker"].map(dict(zip(GENES, VAR.index, strict=True)))


def all_tests():
    """Every gene against every set, with lowered ones that are significant too."""
    rng, parts = np.random.default_rng(0), []
    for name, genes in SETS.items():
        is_marker, is_lowered = np.isin(GENES, genes), np.arange(600) >= 590
        effects = np.where(is_marker, 2, np.where(is_lowered, -2, 0)) + rng.normal(0, 0.1, 600)
        p = np.where(is_marker | is_lowered, 1e-9, rng.uniform(0.2, 1, 600))
        part = pd.DataFrame({"group": name, "names": GENES, "logfoldchanges": effects, "pvals_adj": p})
        parts.append(part.sort_values("logfoldchanges", ascending=False, ignore_index=True))
    return parts


def lines(*start):
    return "".join("\t".join([name, *start, *genes]) + "\n" for name, genes in SETS.items())


SEURAT = {"group": "cluster", "names": "gene", "logfoldchanges": "avg_log2FC", "pvals_adj": "p_val_adj"}
LAYOUTS = {
    "described.gmt": lines("from a paper"),
    "prose.gmt": lines("Cells that lack Abc77 and its like"),
    "two_headers.csv": "Marker,,Test,\n" + pd.concat(all_tests()).to_csv(index=False),
    "stray_tab.csv": LONG.assign(note=["a\tb", *[""] * (len(LONG) - 1)]).to_csv(index=False),
    "hard_space.csv": LONG.to_csv(index=False).replace("nerve cells", "nerve\xa0cells", 1),
    "bare.gmt": lines(),
    "explained.csv": LONG.assign(what=[f"binds Abc{x} in vitro" for x in range(len(LONG))]).to_csv(index=False),
    "lines.txt": lines("na"),
    "long.csv": LONG.to_csv(index=False),
    "headless.tsv": LONG.to_csv(index=False, header=False, sep="\t"),
    "numbered.csv": LONG.to_csv(),
    "turned.csv": LONG[["marker", "kind"]].to_csv(index=False, sep=";"),
    "titled.csv": "Table S3. Markers\n\n" + LONG.to_csv(index=False),
    "merged.csv": LONG.assign(kind=LONG["kind"].mask(LONG["kind"].duplicated())).to_csv(index=False),
    "annotated.csv": LONG.assign(species="fish", id=IDENTIFIERS, rank=LONG.groupby("kind").cumcount()).to_csv(),
    "wide.csv": WIDE.to_csv(index=False),
    "wide_from_r.csv": WIDE.to_csv(na_rep="NA"),
    "columns.gmx": pd.concat([WIDE[:1].map(lambda _: "na"), WIDE]).to_csv(index=False, sep="\t"),
    "joined.csv": JOINED.to_csv(index=False),
    "listed.tsv": pd.Series(SETS).to_csv(sep="\t"),
    "ticks.csv": pd.crosstab(LONG["marker"], LONG["kind"]).to_csv(),
    "ticks_with_gaps.csv": pd.crosstab(LONG["marker"], LONG["kind"]).replace(0, np.nan).to_csv(),
    "signed_ticks.csv": pd.crosstab(LONG["marker"], LONG["kind"]).replace(0, -1).to_csv(),
    "aliases.tsv": LONG.assign(also=[f"p{at}|{x}" if at % 4 else "NA" for at, x in enumerate(IDENTIFIERS)])
    .assign(species="fish", score=0.5)
    .to_csv(sep="\t", index=False),
    "enriched.tsv": JOINED.assign(**{"Adjusted P-value": [0.001, 0.3, 0.9]}).to_csv(sep="\t", index=False),
    "units.csv": pd.concat(all_tests()).to_csv(index=False).replace("\n", "\n,,log2,BH\n", 1),
    "error_first.csv": LONG.assign(p="#DIV/0!")[["p", "kind", "marker"]].to_csv(index=False),
    "scanpy.csv": pd.concat(all_tests(), ignore_index=True).to_csv(),
    "scanpy_wide.csv": pd.concat([x.iloc[:, 1:].add_prefix(f"{x['group'][0]}_") for x in all_tests()], axis=1).to_csv(),
    "seurat.tsv": pd.concat(all_tests())
    .rename(columns=SEURAT)
    .pipe(lambda x: x.set_index(x["gene"].to_numpy()).iloc[:, ::-1])
    .to_csv(sep="\t", index_label=False),
}
MEASURED = {name: set(genes) - {"Unmeasured"} for name, genes in SETS.items()}


def read(path):
    found = match_gene_sets(path, AnnData(var=VAR))
    return {
        name: set(found.gene_names[row]) for name, row in zip(found.names, found.members.toarray() > 0, strict=True)
    }


def read_file(path):
    return read_gene_sets(path, lambda names: find_genes(names, VAR, False))


@pytest.mark.filterwarnings("error::gfasr.GfasrWarning")
@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_same_sets(tmp_path, name):
    (tmp_path / name).write_text(LAYOUTS[name], encoding="utf-8")
    assert read(tmp_path / name) == MEASURED


def test_a_workbook_may_have_a_sheet_for_each_set_and_its_other_sheets_are_named(tmp_path):
    with pd.ExcelWriter(tmp_path / "markers.xlsx") as book:
        pd.DataFrame({"about": ["Our markers", "by a test"]}).to_excel(book, sheet_name="Read me", index=False)
        for part in all_tests():
            part.iloc[:, 1:].to_excel(book, sheet_name=part["group"][0], index=False)
    with pytest.warns(GfasrWarning, match="'Read me' of markers.xlsx hold none"):
        assert read(tmp_path / "markers.xlsx") == MEASURED


@pytest.mark.parametrize("name", ["targets.csv", "targets.gmt"])
def test_sets_may_be_named_after_genes(tmp_path, name):
    names = dict(zip(SETS, GENES[100:103], strict=True))
    text = LONG.replace({"kind": names}).to_csv(index=False)
    if name.endswith("gmt"):
        text = "".join("\t".join([names[own], "", *genes]) + "\n" for own, genes in SETS.items())
    (tmp_path / name).write_text(text)
    assert read(tmp_path / name) == {names[own]: genes for own, genes in MEASURED.items()}


def test_rankings_of_all_genes_give_their_first(tmp_path):
    pd.DataFrame({x["group"][0]: x["names"] for x in all_tests()}).to_csv(tmp_path / "ranked.csv")
    with pytest.warns(GfasrWarning, match="the first 60 of each"):
        assert all(MEASURED[name] < genes and len(genes) == 60 for name, genes in read(tmp_path / "ranked.csv").items())


def test_a_repeated_name_stays_two_sets(tmp_path):
    (tmp_path / "x.gmt").write_text(lines("").replace("nerve cells", "glia"))
    with pytest.warns(GfasrWarning, match="several sets called 'glia'"):
        assert list(read(tmp_path / "x.gmt").values()) == list(MEASURED.values())


def test_sets_of_one_gene_each_are_refused(tmp_path):
    pd.DataFrame({"kind": [f"type {x}" for x in "abcdef"], "gene": GENES[:6]}).to_csv(tmp_path / "x.csv", index=False)
    with pytest.raises(InputError, match="'kind' would give sets of one gene each"):
        read(tmp_path / "x.csv")


def test_an_enrichments_results_are_sets_even_if_small_unless_each_has_one_gene(tmp_path):
    table = pd.DataFrame({"Term": [f"path {x}" for x in "abcdef"], "P-value": 0.3, "Genes": GENES[:6]})
    table.to_csv(tmp_path / "x.csv", index=False)
    with pytest.raises(InputError, match="'Term' would give sets of one gene each"):
        read(tmp_path / "x.csv")
    table.replace({"Abc0": "Abc0;Abc7;Abc8"}).to_csv(tmp_path / "x.csv", index=False)
    assert list(map(len, read_file(tmp_path / "x.csv").sets.values())) == [3, 1, 1, 1, 1, 1]


def test_a_cell_type_keeps_the_markers_of_each_tissue_apart(tmp_path):
    other = JOINED.assign(tissue="gut", markers=[", ".join(GENES[at : at + 5]) for at in (100, 110, 120)])
    pd.concat([JOINED, other]).rename(columns={"kind": "cell type"}).to_csv(tmp_path / "x.csv", index=False)
    found = read(tmp_path / "x.csv")
    assert (len(found), found["brain: glia"], found["gut: glia"]) == (6, MEASURED["glia"], set(GENES[100:105]))


def test_a_second_column_of_other_genes_is_named_and_makes_no_set(tmp_path):
    table = LONG.rename(columns={"kind": "cell type"}).assign(species="fish", partner=GENES[200 : 200 + len(LONG)])
    table.assign(partner=table["partner"][::2], family=GENES[300:305] * 5 + ["", "", ""]).to_csv(tmp_path / "x.csv")
    with pytest.warns(GfasrWarning, match="also has genes in 'partner', 'family'"):
        assert read(tmp_path / "x.csv") == MEASURED


def test_a_label_that_is_a_gene_does_not_turn_a_table_of_lists(tmp_path):
    names = dict(zip(SETS, ["Abc500", "Abc501 bright", "Abc502"], strict=True))
    JOINED.replace({"kind": names}).to_csv(tmp_path / "x.csv")
    assert read(tmp_path / "x.csv") == {names[own]: genes for own, genes in MEASURED.items()}


def test_clusters_without_a_significant_gene_are_named_for_that(tmp_path):
    table = pd.concat(all_tests(), ignore_index=True)
    table.assign(pvals_adj=table["pvals_adj"].mask(table["group"] == "glia", 0.5)).to_csv(tmp_path / "x.csv")
    found = read_file(tmp_path / "x.csv")
    assert list(found.sets) == ["nerve cells", "0"]
    assert "x.csv has no marker for 'glia', which was left out." in found.notes
    table.assign(pvals_adj=0.5).to_csv(tmp_path / "x.csv")
    with pytest.raises(InputError, match="none of its genes is raised"):
        read(tmp_path / "x.csv")


@pytest.mark.parametrize("ending", ["", ".0"])
def test_entrez_numbers_get_symbols_from_a_table_and_then_match_sets(tmp_path, ending):
    numbers = [str(at + 1) for at in range(600)]
    table = pd.DataFrame({"chromosome": np.arange(700) % 22 + 1, "name": [f"Abc{at}" for at in range(700)]})
    table.assign(entrez=pd.Series(numbers) + ending).to_csv(tmp_path / "x.csv", index=False)
    pp.add_symbols(adata := AnnData(var=pd.DataFrame(index=numbers)), tmp_path / "x.csv")
    assert list(adata.var["gene_symbol"]) == GENES
    assert find_genes(["Abc3", "5"], adata.var, False) == {"Abc3": (3,), "5": (4,)}


@pytest.mark.parametrize("name", ["described.gmt", "long.csv", "annotated.csv", "wide.csv"])
def test_names_of_another_kind_are_blamed_and_not_the_layout(tmp_path, name):
    (tmp_path / name).write_text(LAYOUTS[name].replace("Abc", "Xyz").replace("DARG", "XETG"))
    with pytest.raises(InputError, match=r"Only 0 of .* the data like 'ENSDARG|Only 0 of .* the data like 'Abc0"):
        read(tmp_path / name)


@pytest.mark.parametrize("form", ["{id}.4_{symbol}", "{symbol}|{number}", "gene-{symbol}", "{symbol} ({number})"])
def test_compound_identifiers_go_by_their_parts(form):
    names = [form.format(id=x, symbol=GENES[at], number=at + 1) for at, x in enumerate(VAR.index)]
    assert find_genes(["ABC3", "Abc"], pd.DataFrame(index=names), False) == {"ABC3": (3,)}


def test_former_symbols_count_on_both_sides(public_reference):
    public_reference("human")
    var = pd.DataFrame(index=["ACTB", "SEPT2", "H2AX"])
    assert find_genes(["SEPTIN2", "H2AFX", "actb"], var) == {"SEPTIN2": (1,), "H2AFX": (2,), "actb": (0,)}


def test_rs_gaps_are_not_the_gene_that_was_once_called_so(public_reference):
    public_reference("human")
    assert find_genes(["NA", "ACTB"], pd.DataFrame(index=["ACTB", "XK"])) == {"ACTB": (0,)}


@pytest.mark.parametrize(
    "text", ["Abc1, Abc2,\nAbc3, New,\nAbc4\n", "Abc1 Abc2\nAbc3 New Abc4\n", "Abc1;Abc2\nAbc3;New\nAbc4;\n"]
)
def test_a_list_may_run_over_several_lines(tmp_path, text):
    (tmp_path / "x.txt").write_text(text)
    assert read_gene_list(tmp_path / "x.txt", lambda names: find_genes(names, VAR)) == [*GENES[1:4], "New", "Abc4"]


@pytest.mark.parametrize(
    "text",
    [
        "ENSDART{n:011}\t{id}\t{symbol}",
        "7955\t{id}\t{symbol}\t-\tAlias{n}|Other{n}",
        "ZFIN:{n}\t{symbol}\t{id}",
        "{id}\tprotein_coding\ta kinase of sorts\t{symbol}",
        "{id}\tchr1\t+\t{n}\t{symbol}",
    ],
)
def test_the_symbols_are_the_column_that_looks_like_them(tmp_path, text):
    rows = (text.format(n=n, id=VAR.index[n], symbol=GENES[n]) for n in range(600))
    (tmp_path / "x.tsv").write_text("\n".join(rows))
    pp.add_symbols(adata := AnnData(var=VAR[[]]), tmp_path / "x.tsv")
    assert list(adata.var["gene_symbol"]) == GENES


def test_symbols_none_downloads_nothing_and_says_what_that_costs(monkeypatch):
    monkeypatch.setattr("gfasr.public.references.local_or_downloaded", lambda entry: pytest.fail(entry.name))
    adata = AnnData(var=pd.DataFrame(index=["ACTB", *GENES]), uns={"gfasr_read": {"notes": []}})
    name_genes(adata, "none")
    found = match_gene_sets({"glia": [*GENES[:12], "SEPT2"]}, adata)
    assert found.members.sum() == 12
    assert any("Former symbols were not tried" in note for note in found.notes)
