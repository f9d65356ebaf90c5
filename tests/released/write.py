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

import gfasr
from tests.released import surface
from tests.synthetic import annotated, counts

SHEET = """name\tsource\tmetadata\tlabel_column\tbatch_column\tn_genes\tinclude\texclude\tvalues\tassay\tnotes
study\tcounts.csv\tsamples.csv\ttruth\tbatch\t\tg0\tg9*\tcounts\tbulk\tsynthetic
"""
CHANGED_SETTINGS = {"shuffles: 19": "shuffles: 5", "subsamples: 20": "subsamples: 4", "gfasr: {}": "gfasr: {eta: 4}"}


def gfasr_command(folder, *words):
    subprocess.run([sys.executable, "-m", "gfasr", *words], cwd=folder, check=True, capture_output=True)


def write_study(folder):
    """The input, config and sheet of a run, and all that the run leaves."""
    adata = annotated(*counts(n=36, d=100, markers_per_group=6))
    adata.obs["batch"] = np.where(np.arange(36) % 2, "x", "y")
    gfasr_command(folder, "init")
    (10 * adata.to_df().T).rename_axis("gene").to_csv(folder / "counts.csv")
    adata.obs.rename_axis("sample").to_csv(folder / "samples.csv")
    (folder / "resources/datasets.tsv").write_text(SHEET)
    config = (folder / "config.yaml").read_text()
    for default, changed in CHANGED_SETTINGS.items():
        config = config.replace(default, changed)
    (folder / "config.yaml").write_text(config)
    gfasr_command(folder, "run")


def main(target):
    study = target / "study"
    study.mkdir(parents=True)
    write_study(study)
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
