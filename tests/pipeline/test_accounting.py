"""Runs that could lose, overwrite or pass over something."""

import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest

from gfasr import GfasrWarning, InputError, pp, tl
from gfasr.atomic import lock
from gfasr.cli import main
from gfasr.io.gene_lists import MOST_LISTED, read_gene_list
from gfasr.pipeline import session
from gfasr.pipeline.config import read_config
from gfasr.pipeline.results_folder import _errors_of
from gfasr.pipeline.sheet import refuse_overruled
from tests.pipeline.running import QUICK, command, write_config
from tests.synthetic import bulk, write_table


def run(folder, *words, check=True):
    return command(folder, "gfasr", "run", *words, "--cores", 2, "--gene-sets", "none", check=check)


@pytest.fixture(scope="module")
def partly_failed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("partly")
    write_config(folder)
    write_table(folder / "good.csv", n=30, d=80)
    table = pd.read_csv(folder / "good.csv", index_col=0)
    table.set_axis(pd.Index(7000 + 3 * np.arange(80), name="gene_id")).to_csv(folder / "good.csv")
    (folder / "torn.csv").write_text("gene,a,b,c\nx,1\n")
    return folder, run(folder, "good.csv", "torn.csv", "--keep-going", "--n-genes", 12, check=False)


@pytest.fixture
def folder(partly_failed, tmp_path):
    return shutil.copytree(partly_failed[0], tmp_path / "copy")


def test_the_sound_data_sets_get_a_report_that_names_the_failed_one(partly_failed):
    folder, done = partly_failed
    page = (folder / "results/report.html").read_text()
    assert done.returncode
    assert "<h1>good</h1>" in page
    assert "“torn” is missing here, since it failed" in page
    assert "[preprocess torn] torn.csv, line 1: the header has 4 cells" in page


def test_the_report_says_what_to_supply_for_genes_that_are_numbers(partly_failed):
    assert "The genes are named by numbers" in (partly_failed[0] / "results/report.html").read_text()


def test_a_home_that_cannot_be_written_does_no_harm(folder, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder / "good.csv/cache"))
    assert "Traceback" not in run(folder, "good.csv", "--dry-run").text


def test_an_interrupt_just_after_a_step_is_one_line(folder):
    words = [sys.executable, "-m", "gfasr", "run", "good.csv", "--gene-sets", "none", "--n-genes", "9"]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in the background inherits that it is ignored
    with subprocess.Popen(
        words, cwd=folder, stderr=subprocess.PIPE, text=True, process_group=0, preexec_fn=heed
    ) as job:
        next(line for line in job.stderr if line.startswith("select"))
        os.killpg(job.pid, signal.SIGINT)
        rest = job.stderr.read()
    assert (job.returncode, "Traceback" in rest) == (130, False)
    assert "The run was interrupted" in rest


def test_a_word_among_a_covariates_numbers_is_named():
    adata = bulk(n=30, d=80)
    adata.obs["age"] = ["90+", *map(str, range(40, 69))]
    with pytest.raises(InputError, match=rf"'90\+' for the sample\(s\) '{adata.obs_names[0]}'"):
        pp.select_genes(adata, 5, covariates="age")


def test_results_without_snakemakes_notes_are_made_again(folder):
    shutil.rmtree(folder / ".snakemake")
    (folder / "results/older/work").mkdir(parents=True)
    (folder / "results/good/figures/reference.svg").touch()
    done = run(folder, "good.csv", "--n-genes", 15)
    assert json.loads((folder / "results/good/verdict.json").read_text())["n_genes"] == 15
    assert "is missing here" not in (folder / "results/report.html").read_text()
    assert "'older'" in done.text
    assert "still holds 'figures/reference.svg'" in done.text


def test_a_run_does_not_write_over_its_reference(folder):
    before = (folder / "results/good/model.json").read_bytes()
    done = run(folder, "good.csv", "--reference", folder / "results/good/model.json", check=False)
    assert (done.returncode, "would write over it" in done.text) == (2, True)
    assert (folder / "results/good/model.json").read_bytes() == before


def test_a_bad_time_is_named_before_any_gene_is_selected(tmp_path):
    write_config(tmp_path)
    write_table(tmp_path / "x.csv", n=30, d=80)
    samples = pd.read_csv(tmp_path / "x.csv", index_col=0).columns
    pd.DataFrame({"sample": samples, "days": np.arange(30) - 1, "dead": 1}).to_csv(tmp_path / "m.csv", index=False)
    words = ["x.csv", "--metadata", "m.csv", "--time-column", "days", "--event-column", "dead", "--cores", 1]
    done = command(tmp_path, "gfasr", "run", *words, check=False)
    assert f"for the sample(s) {samples[0]!r}" in done.text
    assert not (tmp_path / "results/x/work/selection.h5").exists()


def test_the_early_check_takes_none_for_no_labels_and_refuses_a_missing_column(folder):
    run(folder, "good.csv", "--label-column", "none", "--until", "check_inputs")
    done = run(folder, "good.csv", "--label-column", "absent", "--until", "check_inputs", check=False)
    assert "no column 'absent'" in done.text


def test_a_flag_that_the_sheet_would_overrule_is_refused(tmp_path):
    write_table(tmp_path / "x.csv", n=30, d=80)
    (tmp_path / "sheet.csv").write_text("source,N genes\nx.csv,20\n")
    write_config(tmp_path, datasets="sheet.csv")
    assert "so --n-genes would be ignored" in run(tmp_path, "--n-genes", 30, check=False).text


def test_another_workflows_config_can_be_passed_over(tmp_path):
    write_table(tmp_path / "x.csv", n=30, d=80)
    (tmp_path / "config.yaml").write_text("samples: samples.tsv\n")
    (tmp_path / "ours.yaml").write_text(json.dumps(QUICK))
    assert "--no-config" in run(tmp_path, "x.csv", check=False).text
    run(tmp_path, "x.csv", "--no-config", "--configfile", "ours.yaml", "--dry-run")


def test_a_run_that_fails_beside_another_blames_that(tmp_path):
    with lock(tmp_path / "logs/.lock", wait=False):
        assert "another run is writing here" in session.causes_of_failure(tmp_path)[0]
    assert not session.causes_of_failure(tmp_path)


def test_score_panel_follows_a_flag_for_preprocessing(folder, capsys):
    path = folder / "results/good/selected.h5ad"
    assert main(["score-panel", str(path), "7000,7003", "--drop-samples", "nobody"]) == 2
    assert "nobody" in capsys.readouterr().err


def test_inspect_gives_the_account_of_the_side_files(tmp_path, capsys):
    write_table(tmp_path / "x.csv", n=30, d=80)
    samples = pd.read_csv(tmp_path / "x.csv", index_col=0).columns
    table = pd.DataFrame({"sample": samples, "days": [None, *range(29)], "dead": np.arange(30) % 2})
    table.to_csv(tmp_path / "m.csv", index=False)
    (tmp_path / "sets.csv").write_text("gene,kind\ng1,a\ng2,a\ng3,b\nnone1,b\n")
    files = [tmp_path / "x.csv", "--metadata", tmp_path / "m.csv", "--gene-sets", tmp_path / "sets.csv"]
    assert main(["inspect", *map(str, files), "--time-column", "days", "--event-column", "dead"]) == 0
    printed = capsys.readouterr().out
    for words in ("29 of 30 samples have a time", repr(samples[0]), "their sets in 'kind'", "3 of the sets' 4 genes"):
        assert words in printed


def test_a_key_takes_none_of_the_users_columns():
    adata = bulk(n=30, d=80)
    adata.obs["rna_cluster"] = "theirs"
    pp.select_genes(adata, 10, key_added="rna")
    assert set(adata.obs["rna_cluster"]) == {"theirs"}
    with pytest.warns(GfasrWarning, match="is now called 'rna_cluster_before'"):
        tl.cluster_samples(adata, 2, key="rna")
    pp.select_genes(adata, 12, key_added="rna")
    assert "rna_cluster" not in adata.obs
    assert set(adata.obs["rna_cluster_before"]) == {"theirs"}


def test_absurd_side_files_meet_a_stated_limit(tmp_path):
    (tmp_path / "deep.yaml").write_text("a: " + "[" * 5000 + "]" * 5000)
    with pytest.raises(InputError, match="nested too deeply"):
        read_config(tmp_path / "deep.yaml")
    (tmp_path / "genes.txt").write_text("A\n" * (MOST_LISTED + 1))
    with pytest.raises(InputError, match="over 200,000 lines"):
        read_gene_list(tmp_path / "genes.txt", dict.fromkeys)


def test_a_folder_of_input_is_not_used_for_its_own_results(tmp_path):
    (tmp_path / "results/blood").mkdir(parents=True)
    write_table(tmp_path / "results/blood/genes.csv", n=30, d=80)
    done = run(tmp_path, "results/blood", "--dry-run", check=False)
    assert (done.returncode, "would write over it" in done.text) == (2, True)


def test_a_flag_that_agrees_with_the_sheet_is_taken():
    row = {"source": "x.csv", "gene_sets": "none", "include": ["A", "B"], "n_genes": "Auto", "seed": 3}
    flags = {"gene_sets": ["none"], "include": ["A", "B"], "n_genes": "auto", "seed": 1}
    refuse_overruled(flags | {"datasets": [row]}, flags)
    with pytest.raises(InputError, match="--include would be ignored"):
        refuse_overruled(flags | {"datasets": [row], "include": ["A"]}, flags)


def test_the_errors_of_a_data_set_include_those_of_a_rules_parts(tmp_path):
    for name in ("select/a.1", "subsample/a.1/0", "select/0", "subsample/b/0"):
        path = tmp_path / f"logs/{name}.error"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(name)
    assert sorted(_errors_of(tmp_path, "a.1")) == ["select/a.1", "subsample/a.1/0"]
    assert list(_errors_of(tmp_path, "0")) == ["select/0"]
