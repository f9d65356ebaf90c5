import io
import json
import re

import anndata
import h5py
import pandas as pd
import pytest
import scipy.sparse as sp

from gfasr import GroupModel, InputError
from gfasr.caps import MOST_SAMPLES
from gfasr.cli import main
from gfasr.io import read_tsv
from gfasr.pipeline.config import checked_config
from gfasr.pipeline.sheet import read_datasets
from gfasr.pipeline.stages.transfer import write_model
from gfasr.record.files import save_result
from tests.pipeline.running import planned_jobs, snakemake, write_config
from tests.transfer.cohorts import called, cohorts, expected_calls

FIRST = "<b>first"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second, model = cohorts()
    model.save("model.json")
    second.to_df().T.rename_axis("gene").to_csv("new.csv")
    return first, second, model


def test_apply_prints_the_calls_of_predict(files, capsys):
    _, second, model = files
    assert main(["apply", "model.json", "new.csv"]) == 0
    printed = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed.out), sep="\t", index_col="sample", dtype={"cluster": str})
    assert called(table).to_dict() == called(model.predict(second)).to_dict()
    assert "genes matched" in printed.err


def test_apply_judges_a_small_share_of_a_large_file(files, monkeypatch):
    _, second, model = files
    monkeypatch.setitem(MOST_SAMPLES, "reference", 30)
    large = anndata.concat([second] * 10, index_unique="-")
    large.X = sp.csr_matrix(large.X)
    large.write_h5ad("large.h5ad")
    assert main(["apply", "model.json", "large.h5ad", "-o", "calls.tsv"]) == 0
    assert list(read_tsv("calls.tsv")["similarity"]) == pytest.approx(list(model.predict(large)["similarity"]))


def test_a_damaged_file_is_named_once(files, capsys):
    _, second, _ = files
    second.X = sp.csr_matrix(second.X)
    second.write_h5ad("damaged.h5ad")
    with h5py.File("damaged.h5ad", "r+") as file:
        file["X/indices"][0] = second.n_vars
    assert main(["apply", "model.json", "damaged.h5ad"]) == 2
    assert "error: damaged.h5ad: cannot be read" in capsys.readouterr().err


@pytest.mark.parametrize("by_gene", [True, False])
def test_one_sample_is_enough(files, by_gene):
    _, second, model = files
    one = second[second.obs["truth"] == 0][:1]
    (one.to_df().T if by_gene else one.to_df()).to_csv("one.csv")
    assert main(["apply", "model.json", "one.csv", "-o", "calls.tsv"]) == 0
    assert read_tsv("calls.tsv")["similarity"][0] == pytest.approx(model.predict(one)["similarity"].iloc[0])


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("apply new.csv model.json", "new.csv: is no gfasr group model"),
        ("apply model.json new.csv -o calls.csv", "must be a file ending in .tsv, .xlsx"),
        ("apply model.json new.csv --orientation samples_in_rows", "new.csv: Only 0 of"),
        ("score-panel new.csv absent.txt", "None of the panel's genes"),
    ],
)
def test_faults_are_told_plainly(words, message, capsys):
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err


def test_score_panel_takes_raw_values_or_a_finished_analysis(files, tmp_path, capsys):
    files[0].write_h5ad("selected.h5ad")
    (tmp_path / "panel.txt").write_text("Gene1\nGene2\nGene3\n")
    for source in ("selected.h5ad", "new.csv"):
        assert main(["score-panel", source, "panel.txt"]) == 0
        assert "Genes to add" in capsys.readouterr().out


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    ("reference", "message"), [("b", "its own `reference`"), ("frist", "Did you mean `first`"), (".", "no single file")]
)
def test_a_bad_reference_is_refused_with_its_row(reference, message):
    rows = [{"source": "new.csv", "name": "first"}, {"source": "new.csv", "name": "b", "reference": reference}]
    with pytest.raises(InputError, match=f"Data set 2: .*{message}"):
        read_datasets(checked_config({"datasets": rows}), {})


def test_a_cohort_too_small_for_a_model_gives_a_file_that_says_so(files):
    first = files[0]
    first.obs["gfasr_cluster"] = pd.Categorical(["1"] * (first.n_obs - 2) + ["2"] * 2)
    first.write_h5ad("matrix.h5ad")
    for step in ("selection", "clusters"):
        save_result(first, step, step)
    write_model("matrix.h5ad", "selection", "clusters", [], "model.json")
    with pytest.raises(InputError, match=r"model\.json: The cohort gives no model"):
        GroupModel.load("model.json")


def test_the_workflow_follows_references_to_rows_and_files(files, tmp_path):
    first, second, _ = files
    anndata.AnnData(first.layers["original"], first.obs[[]], first.var[[]]).write_h5ad("first.h5ad")
    second.obs.assign(time=1 + second.obs["truth"], event=1).rename_axis("sample").to_csv("samples.csv")
    survival = {"metadata": "samples.csv", "time_column": "time", "event_column": "event"}
    rows = [
        {"source": "new.csv", "reference": FIRST, "drop_samples": "patient1"} | survival,
        {"source": "first.h5ad", "name": FIRST, "reference": str(tmp_path / "model.json")},
    ]
    write_config(tmp_path, datasets=rows, gene_sets=[])
    snakemake(tmp_path)

    calls = read_tsv("results/new/calls.tsv", ["cluster"]).set_index("sample")
    assert list(calls.index) == list(second.obs_names[1:])
    assert (called(calls) == expected_calls(first, second)[1:]).mean() > 0.9
    assert "gfasr_reference_cluster" in anndata.read_h5ad("results/new/selected.h5ad").obs
    page = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert len(re.findall(r"<h\d>Did the groups of “[^”]+” return\?</h\d>", page)) == 2
    placed = "The groups called from “&lt;b&gt;first”"
    for text in ("In-group proportion", f"{placed} follow “truth”", f"{placed} differ in survival"):
        assert text in page
    assert FIRST not in page
    assert str(tmp_path) not in page

    assert not planned_jobs(tmp_path)
    content = json.loads((tmp_path / "model.json").read_text())
    content["groups"][0]["name"] = "luminal"
    (tmp_path / "model.json").write_text(json.dumps(content))
    planned = planned_jobs(tmp_path)
    assert ("apply_reference", "(b)first") in planned
    assert not {name for rule, name in planned if name == "new" or rule == "select"}

    write_config(tmp_path, datasets=[rows[0] | {"reference": ""}], gene_sets=[])
    snakemake(tmp_path, "results/new/selected.h5ad")
    assert not (tmp_path / "results/new/calls.tsv").exists()
    assert "gfasr_reference_cluster" not in anndata.read_h5ad("results/new/selected.h5ad").obs
