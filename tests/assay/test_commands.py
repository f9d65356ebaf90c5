"""From a file to an order sheet and on to calls, on the command line and in the workflow."""

import json

import numpy as np
import openpyxl
import pytest

from gfasr import pp, tl
from gfasr.cli import main
from gfasr.io import read_tsv, write_h5ad
from tests.pipeline.running import command, planned_jobs, write_config
from tests.simulated_assays import assayed, prepared, reference, share_right


@pytest.fixture
def folder(tmp_path, monkeypatch):
    raw = reference("bulk", n_subjects=15)
    raw.obs["type"] = raw.obs["type"].replace("type 2", "=<b>2")
    raw.to_df().T.astype(int).to_csv(tmp_path / "counts.csv")
    raw.obs.rename_axis("sample").to_csv(tmp_path / "samples.csv")
    (tmp_path / "base.txt").write_text("g100\ng101\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_design_and_apply(folder, capsys):
    words = ["design", "counts.csv", "--metadata", "samples.csv", "--symbols", "none", "--n-genes", "14"]
    assert main([*words, "--groupby", "type", "--include", "base.txt", "--preset", "nanostring"]) == 0
    assert "14 genes for the 3 classes of “type”" in capsys.readouterr().out
    sheet = read_tsv("panel/order.tsv", ["gene"])
    assert list(sheet["role"][:5]) == ["required"] * 2 + ["reference"] * 3
    book = openpyxl.load_workbook("panel/order.xlsx")
    assert [cell.value for cell in book.worksheets[0]["A"]][1:] == list(sheet["gene"])
    assert {cell.data_type for cell in book["classes"]["A"]} == {"s"}

    new = reference("bulk", 30, 1)
    new.obs["type"] = new.obs["type"].replace("type 2", "=<b>2")
    (34 - np.log2(assayed(new, list(sheet["gene"])) + 1)).T.rename_axis("gene").to_csv("ct.csv")
    assert main(["apply", "panel/model.json", "ct.csv", "--values", "ct", "--symbols", "none", "-o", "calls.tsv"]) == 0
    assert share_right(read_tsv("calls.tsv"), new) > 0.9

    assert main([*words, "-o", "own", "--exclude", "g?,g1?,g2?"]) == 0
    assert "for the 3 groups that gfasr found" in capsys.readouterr().out
    assert main([*words, "--groupby", "type", "--include", "panel/order.tsv"]) == 2
    assert "inputs are never changed" in capsys.readouterr().err


def test_the_workflow_designs_the_panels_of_its_sheet(folder):
    row = {"source": "counts.csv", "metadata": "samples.csv", "symbols": "none", "subject_column": "subject"}
    wanted = {"panel_n_genes": 12, "panel_groupby": "type", "panel_include": "base.txt"}
    write_config(folder, datasets=[row | wanted], gene_sets=[])
    assert {rule for rule, _ in planned_jobs(folder, "--", "design")} == {"design", "design_panel", "preprocess"}
    assert "12 genes for the 3 classes" in command(folder, "gfasr", "run").text
    page = (folder / "results/report.html").read_text()
    assert "samples of held-out subjects" in page and "=<b>" not in page
    assert "base.txt" in json.loads((folder / "results/provenance.json").read_text())["inputs"]
    assert (folder / "results/counts/figures/panel_confusion.svg").exists()

    (folder / "base.txt").write_text("g100\ng102\n")
    rules = {rule for rule, _ in planned_jobs(folder)}
    assert "design_panel" in rules and "select" not in rules

    write_config(folder, datasets=[row], gene_sets=[])
    command(folder, "gfasr", "run", "--verbose", "--", "design")
    assert set(read_tsv("results/counts/panel/order.tsv", ["highest_class"])["highest_class"]) <= set("123456")


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--panel-budget", "much"], "`budget` is 'much'"), (["--panel-allow", "gone.txt"], "'gone.txt' does not exist")],
)
def test_a_bad_setting_of_a_panel_stops_the_run_at_once(folder, flags, message):
    done = command(folder, "gfasr", "run", "counts.csv", *flags, check=False)
    assert message in done.text and not (folder / "results").exists()


def test_a_long_list_of_names_is_not_looked_for_as_a_file(folder):
    (folder / "panel").mkdir()
    (folder / "panel/order.tsv").touch()
    allowed = ",".join(f"g{number}" for number in range(100))
    words = ["--metadata", "samples.csv", "--groupby", "type", "--symbols", "None", "--n-genes", "8"]
    assert main(["design", "counts.csv", *words, "--allow", allowed]) == 0


def test_groups_that_are_found_anew_are_said_to_be(folder, capsys):
    adata = prepared(reference("bulk", n_subjects=15))
    pp.select_genes(adata, 30)
    tl.cluster_samples(adata)
    tl.name_groups(adata, {"1": "Basal"})
    write_h5ad(adata, "selected.h5ad")
    words = ["design", "selected.h5ad", "--symbols", "none", "--n-genes", "8", "--subject-column", "subject"]
    assert main(words) == 0
    assert "add --groupby gfasr_name" in capsys.readouterr().err
    assert main([*words, "--groupby", "gfasr_name"]) == 0
    assert "set aside" not in capsys.readouterr().err
    assert "Basal" in (folder / "panel/model.json").read_text()
