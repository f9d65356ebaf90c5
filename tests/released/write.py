"""Save what the installed release offers and stores: `python -m tests.released.write NEW_FOLDER`.

The data are synthetic. A folder that is committed is never written again.
"""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd

import gfasr
from tests.released import surface
from tests.synthetic import annotated, counts

ROW = {
    "name": "study",
    "source": "counts.csv",
    "metadata": "samples.csv",
    "label_column": "truth",
    "batch_column": "batch",
    "time_column": "months",
    "event_column": "died",
    "n_genes": "",
    "include": "g0",
    "exclude": "g9*",
    "gene_sets": "sets.gmt",
    "values": "counts",
    "assay": "bulk",
    "notes": "synthetic",
}
CHANGED_SETTINGS = {"shuffles: 19": "shuffles: 5", "subsamples: 20": "subsamples: 4", "gfasr: {}": "gfasr: {eta: 4}"}


def gfasr_command(folder, *words):
    subprocess.run([sys.executable, "-m", "gfasr", *words], cwd=folder, check=True, capture_output=True)


def run_row(folder, row):
    pd.DataFrame([row]).to_csv(folder / "resources/datasets.tsv", sep="\t", index=False)
    gfasr_command(folder, "run")


def write_study(folder):
    """The input, config and sheet of a run, and all that the run leaves."""
    adata = annotated(*counts(n=36, d=100, markers_per_group=6))
    adata.obs["batch"] = np.where(np.arange(36) % 2, "x", "y")
    adata.obs["months"] = np.random.default_rng(0).integers(1, 60, 36)
    adata.obs["died"] = (np.arange(36) % 4 > 0).astype(int)
    gfasr_command(folder, "init")
    markers = adata.var_names[adata.var["marks"] == 0]
    (folder / "sets.gmt").write_text("\t".join(["first", "", *markers]) + "\n")
    (10 * adata.to_df().T).rename_axis("gene").to_csv(folder / "counts.csv")
    adata.obs.rename_axis("sample").to_csv(folder / "samples.csv")
    config = (folder / "config.yaml").read_text()
    for default, changed in CHANGED_SETTINGS.items():
        config = config.replace(default, changed)
    (folder / "config.yaml").write_text(config)
    run_row(folder, ROW)
    # The study's own model stands in for that of an earlier cohort.
    shutil.copy(folder / "results/study/model.json", folder / "first.json")
    run_row(folder, ROW | {"reference": "first.json"})


def write_calls(study, target):
    """The model, and its calls for new samples, the last four of which have their genes in random order."""
    new = annotated(*counts(n=36, d=100, markers_per_group=6)).to_df().iloc[:16]
    rng = np.random.default_rng(1)
    new[:] = rng.poisson(5 * new)
    new.iloc[12:] = rng.permuted(new.iloc[12:], axis=1)
    new.T.rename_axis("gene").to_csv(target / "new_samples.csv")
    shutil.copy(study / "first.json", target / "model.json")
    gfasr_command(target, "apply", "model.json", "new_samples.csv", "-o", "calls.tsv")


def main(target):
    study = target / "study"
    study.mkdir(parents=True)
    write_study(study)
    write_calls(study, target)
    paths = surface.documented_paths(surface.manual(Path(__file__).parents[2]))
    (target / "documented.txt").write_text("\n".join(paths) + "\n")
    offered = {"names": surface.public_names(), "flags": surface.flags(), "settings": surface.settings()}
    offered["results"] = surface.results(study / "results")
    parts = (
        f'"{kind}": {{\n' + ",\n".join(f" {json.dumps(name)}: {json.dumps(held)}" for name, held in part.items()) + "}"
        for kind, part in offered.items()
    )
    (target / "surface.json").write_text("{" + ",\n".join(parts) + "}\n")

    adata = anndata.read_h5ad(study / "results/study/selected.h5ad")
    gfasr.tl.compare_panels(adata, [5])
    adata.write_h5ad(target / "selected.h5ad")
    classes = [gfasr.GFASR, *(getattr(gfasr.baselines, name) for name in gfasr.baselines.__all__ if name != "panels")]
    fitted = [selector(8).fit(adata.to_df()) for selector in classes]
    (target / "selectors.pickle").write_bytes(pickle.dumps([(each, each.get_feature_names_out()) for each in fitted]))

    # Logs, and Snakemake's notes on the jobs, hold this machine's paths.
    shutil.rmtree(study / "results/logs")
    shutil.rmtree(study / ".snakemake")
    shutil.make_archive(str(target / "results"), "xztar", study, "results", owner="root", group="root")
    shutil.rmtree(study / "results")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
