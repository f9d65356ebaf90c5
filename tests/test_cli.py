import io
import subprocess
import sys

import anndata
import pandas as pd
import pytest
from snakemake.cli import parse_args

from gfasr.cli import main
from gfasr.cli.run import split_words
from gfasr.pipeline.config import read_config
from tests.synthetic import write_table


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_table(tmp_path / "table.csv")


@pytest.mark.parametrize("words", [[], ["select"], ["run"], ["apply"], ["score-panel"], ["inspect"], ["init"]], ids=str)
def test_help_does_not_load_the_scientific_stack(words):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gfasr", *words, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rsplit("|", 1)[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "snakemake", "yaml"}
    assert done.stdout.startswith("usage: gfasr")


def test_select_prints_only_the_table(table, capsys):
    assert main(["select", "table.csv", "--n-genes", "24"]) == 0
    printed = capsys.readouterr()
    genes = pd.read_csv(io.StringIO(printed.out), sep="\t")
    assert list(genes.columns) == ["gene", "rank", "score"]
    assert set(genes["gene"]) == set(table.var_names[table.var["marks"] >= 0])
    assert "genes in rows" in printed.err.lower().replace("are ", "")


def test_select_writes_each_kind_of_output(table):
    for suffix in ("tsv", "xlsx", "h5ad"):
        assert main(["select", "table.csv", "--include", "g5, g3", "--exclude", "g1*", "-o", f"out/a.{suffix}"]) == 0
    genes = list(pd.read_csv("out/a.tsv", sep="\t")["gene"])
    adata = anndata.read_h5ad("out/a.h5ad")
    assert genes == list(pd.read_excel("out/a.xlsx")["gene"]) == list(adata.var.sort_values("gfasr_rank").index[:50])
    assert genes[:2] == ["g5", "g3"]
    assert not any(gene.startswith("g1") for gene in genes)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["select", "absent.csv"], "absent.csv"),
        (["select", "table.csv", "-o", "out.png"], "must be a file ending in"),
        (["select", "copy.tsv", "-o", "./copy.tsv"], "inputs are never changed"),
        (["select", "table.csv", "--batch-column", "donor"], "table.csv: The samples have no column 'donor'"),
        (["select", "table.csv", "-o", "table.csv/out.tsv"], "table.csv"),
        (["run", "absent.csv"], "absent.csv: there is no such file"),
        (["run", "table.csv", "--values", "odd"], "`values`"),
        (["run", "--metadata", "table.csv"], "--metadata describes a FILE"),
    ],
    ids=str,
)
def test_bad_input_gets_one_line(table, words, message, capsys):
    table.to_df().T.to_csv("copy.tsv", sep="\t")
    assert main(words) == 2
    printed = capsys.readouterr()
    assert message in printed.err.splitlines()[-1]
    assert not printed.out


def test_init_writes_a_valid_config_and_overwrites_nothing(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / read_config(tmp_path / "config.yaml")["datasets"]).exists()
    (tmp_path / "config.yaml").write_text("seed: 1")
    assert main(["init", str(tmp_path)]) == 2
    assert (tmp_path / "config.yaml").read_text() == "seed: 1"


@pytest.mark.parametrize(
    ("words", "own", "passed_on"),
    [
        ("a.csv b.csv --cores 2 -n", "a.csv b.csv --cores 2", "-n"),
        (
            "--cores 2 a.csv --config seed=1 x=2 --n-genes=5 b.csv",
            "a.csv b.csv --cores 2 --n-genes=5",
            "--config seed=1 x=2",
        ),
        ("-c4 --until select --slurm", "-c4 --slurm", "--until select"),
    ],
)
def test_run_tells_its_words_from_snakemakes(words, own, passed_on):
    assert split_words(words.split()) == (own.split(), passed_on.split())


@pytest.mark.parametrize("through", ["flag", "environment"])
def test_a_sites_profile_wins_over_the_bundled_one(table, tmp_path, monkeypatch, through):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/config.yaml").write_text("jobs: 10\nresources: [licences=2]\nexecutor: local\n")
    seen = []
    monkeypatch.setattr("gfasr.cli.run._check_slurm_is_usable", lambda: None)
    monkeypatch.setattr("gfasr.cli.launching.run_snakemake", lambda words, verbose: seen.extend(words))
    if through == "environment":
        monkeypatch.setenv("SNAKEMAKE_PROFILE", "site")
    flags = ["--profile", "site"] if through == "flag" else []
    main(["run", "table.csv", "--slurm", *flags])
    options = parse_args(seen)[1]
    assert (options.jobs, options.retries, list(dict(options.resources))) == (10, 2, ["licences"])
