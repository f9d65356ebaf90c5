"""Starting the real workflow from tests."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# The least work that still runs every rule.
QUICK = {
    "shuffles": 5,
    "subsamples": 4,
    "subsample_jobs": 1,
    "methods": ["gfasr", "all_genes", "random"],
    "gene_counts": [10, 20],
    "kmeans_runs": 3,
}


def write_config(folder, **settings):
    (folder / "config.yaml").write_text(json.dumps(QUICK | settings), encoding="utf-8")


def command(folder, module, *words, check=True):
    environment = os.environ | {"GFASR_CACHE": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-m", module, *map(str, words)], cwd=folder, env=environment, capture_output=True, text=True
    )
    done.text = done.stdout + done.stderr
    assert not check or done.returncode == 0, done.text[-4000:]
    return done


def snakemake(folder, *words, check=True):
    return command(folder, "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", 2, *words, check=check)


def planned_jobs(folder, *words):
    """The rules that a run would start, each with its data set or None."""
    blocks = re.findall(r"^(?:local)?rule (\w+):\n((?:    .*\n)+)", snakemake(folder, "--dry-run", *words).text, re.M)
    return {
        (rule, found[1] if (found := re.search(r"wildcards: dataset=([^,\n]+)", body)) else None)
        for rule, body in blocks
    }


def edited_checkout(folder, monkeypatch, *edited):
    """Copy the project, add a line to each of the `edited` files, and return the words that make Snakemake use it."""
    for name in ("gfasr", "workflow", "resources", "envs"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in edited:
        with (folder / name).open("a") as source:
            source.write("\n")
    monkeypatch.setenv("PYTHONPATH", str(folder))
    # The Snakefile too, since its folder can come before PYTHONPATH when Snakemake imports.
    return "--snakefile", shutil.copy2(ROOT / "Snakefile", folder)
