"""The time of `gfasr run` beside scanpy's clustering tutorial, as whole processes on two cores."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measuring import Targets, side_by_side
from benchmarks.public.fetching import labelled_set

# Each set's format, and the most time that may be taken as a multiple of scanpy's.
TARGETS = {"tcga_crc_cms": (".csv", 2.0), "zheng_pbmc_sorted": (".h5ad", 3.0)}
MAX_LINES = 25
TUTORIAL = """
import sys, matplotlib
matplotlib.use("Agg")
import scanpy as sc
data = sc.read_csv(sys.argv[1]).T if sys.argv[1].endswith(".csv") else sc.read_h5ad(sys.argv[1])
sc.pp.filter_genes(data, min_cells=3)
for step in (sc.pp.normalize_total, sc.pp.log1p):
    step(data)
sc.pp.highly_variable_genes(data, n_top_genes=2000)
sc.pp.pca(data, min(50, len(data) - 1))
sc.pp.neighbors(data, transformer="sklearn")
sc.tl.leiden(data, n_iterations=2, flavor="igraph")
sc.tl.umap(data)
sc.tl.rank_genes_groups(data, "leiden", method="wilcoxon")
saved = {"show": False, "save": ".png"}
sc.pl.umap(data, color="leiden", **saved)
sc.pl.rank_genes_groups_dotplot(data, n_genes=5, dendrogram=False, **saved)
data.write_h5ad("out.h5ad")
"""


def in_empty_folder(*words: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout + done.stderr


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    targets = Targets()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    for name in args.sets:
        suffix, most = TARGETS[name]
        with tempfile.TemporaryDirectory() as folder:
            adata = labelled_set(name)
            path = Path(folder, name + suffix)
            if suffix == ".csv":
                adata.to_df().T.to_csv(path)
            else:
                adata.write_h5ad(path)
            works = {
                "scanpy": partial(in_empty_folder, "-c", TUTORIAL, str(path.absolute())),
                "gfasr": partial(in_empty_folder, "-m", "gfasr", "run", str(path.absolute()), "--cores", "2"),
            }
            printed = {tool: work() for tool, work in works.items()}  # which also compiles
            times = side_by_side(works, args.rounds)
        print(f"{name}{suffix}: " + ", ".join(f"{tool} {time:.1f} s" for tool, time in times.items()))
        targets.at_most("  gfasr ÷ scanpy", times["gfasr"] / times["scanpy"], most)
        targets.at_most("  lines printed", len(printed["gfasr"].splitlines()), MAX_LINES)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
