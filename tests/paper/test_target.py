"""A small run of the real `paper` target, on a generated set."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import pandas as pd
import pytest
import scipy.io
import yaml
from anndata import AnnData

from gfasr.errors import InputError
from gfasr.io import write_h5ad
from gfasr.location import WORKFLOW_ROOT
from gfasr.paper import FIGURES
from gfasr.pipeline.stages import paper
from tests.paper.planted import planted
from tests.pipeline.running import edited_checkout, planned_jobs

# Under the name KHAN the generated file gets that set's published scores.
SMALL = {
    "sets": ["KHAN", "AR2600"],
    "files": {"KHAN": "toy.mat"},
    "methods": ["LapScore"],
    "max_settings": 3,
    "max_iter": 3,
    "kmeans_runs": 4,
    "sizes": [5, 10],
    "ablation_sets": ["KHAN"],
    "ablation_sizes": [5],
}


def snakemake(folder, *options, **environment):
    command = [sys.executable, "-m", "snakemake", "paper", "-s", WORKFLOW_ROOT / "Snakefile", "--cores", "2", *options]
    variables = os.environ | {"GFASR_DATA": "", "GFASR_CACHE": str(folder / "cache")} | environment
    run = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout + run.stderr


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    matrix, classes = planted()
    scipy.io.savemat(folder / "toy.mat", {"X": matrix, "Y": classes[:, None]})
    (folder / "config.yaml").write_text(yaml.safe_dump({"paper": SMALL}))
    snakemake(folder)
    return folder


def table(folder, name):
    return pd.read_csv(folder / f"results/paper/{name}.tsv", sep="\t")


@pytest.mark.parametrize(("metric", "published"), [("acc", 74.52), ("nmi", 63.74), ("purity", 77.03)])
def test_each_metric_has_a_long_table(folder, metric, published):
    scores = table(folder, metric)
    assert list(scores) == ["dataset", "method", "tuning", "score", "published"]
    scores = scores.set_index(["dataset", "method", "tuning"])
    methods = ("LapScore", "gfasr", "gfasr_paper", "random")
    assert sorted(scores.index) == [("KHAN", method, tuning) for method in methods for tuning in ("labels", "none")]
    assert scores.loc[("KHAN", "LapScore", "labels"), "published"] == published
    assert scores.loc[("KHAN", "gfasr", "labels"), "score"] > scores.loc[("KHAN", "random", "none"), "score"] + 10


def test_every_method_tried_as_many_settings_and_has_one_winner(folder):
    counts = table(folder, "settings").groupby("method")["won"].agg(["size", "sum"])
    assert counts.to_numpy().tolist() == [[3, 1]] * 4


def test_the_search_over_eta_has_a_table_of_its_own(folder):
    (row,) = table(folder, "eta").itertuples()
    runs = pd.read_csv(folder / "results/paper/work/khan/eta_model/0.tsv", sep="\t")
    assert (row.dataset, row.n_settings, row.published) == ("KHAN", 6, 76.94)
    assert row.model == pytest.approx(runs.loc[runs["role"] == "winner", "acc"].mean(), abs=1e-3)
    at_fifty = runs[(runs["role"] == "search") & runs["setting"].str.contains('"eta": 50')]
    assert row.mean_at_eta_50 == pytest.approx(at_fifty["acc"].mean(), abs=1e-3)


def test_the_page_holds_every_figure_and_lists_the_absent_set(folder):
    page = (folder / "results/paper/report.html").read_text(encoding="utf-8")
    assert page.count('<img src="data:image/svg+xml') == len(FIGURES)
    assert "Absent: AR2600" in page
    assert "One set cannot tell" in page
    assert ">nan<" not in page
    for name in FIGURES:
        assert ElementTree.parse(folder / f"results/paper/figures/{name}.svg").getroot().tag.endswith("svg")
    assert table(folder, "sets").set_index("dataset")["status"].to_dict() == {"KHAN": "run", "AR2600": "absent"}


def test_a_supplied_ar2600_joins_the_run_and_finished_work_is_kept(folder, tmp_path):
    (tmp_path / "AR2600.mat").write_bytes((folder / "toy.mat").read_bytes())
    planned = snakemake(folder, "--dry-run", GFASR_DATA=str(tmp_path))
    assert "paper_set=ar2600, paper_method=gfasr_paper, part=2" in planned
    assert "paper_set=khan" not in planned


def test_a_set_without_classes_is_refused(tmp_path):
    write_h5ad(AnnData(planted()[0]), tmp_path / "read.h5ad")
    with pytest.raises(InputError, match="mine: the protocol needs a class for every sample"):
        paper.ablate(tmp_path / "read.h5ad", "mine", {"sizes": [5], "kmeans_runs": 1, "seed": 0}, tmp_path / "out.tsv")


def test_new_published_figures_rerun_only_the_tables(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("GFASR_DATA", "")
    words = edited_checkout(tmp_path, monkeypatch, "resources/published.yaml")
    assert {rule for rule, _ in planned_jobs(folder, "paper", *words)} == {"paper_tabulate", "paper_report", "paper"}
