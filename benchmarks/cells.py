"""The time to select 2,000 genes in memory, beside scanpy's methods and triku. A million cells need 20 GB."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import scanpy as sc
from anndata import AnnData

import gfasr
from benchmarks.datasets import blood_cells
from benchmarks.measuring import Targets, side_by_side
from benchmarks.simulation import draw_cells, log_normalize

# The peer at each size, and the most time that may be taken as a multiple of the peer's.
TARGETS = {5_000: ("pearson_residuals", 1.0), 100_000: ("seurat_v3", 4.0), 1_000_000: ("seurat_v3", 1.5)}
PEERS = {
    "seurat_v3": partial(sc.pp.highly_variable_genes, flavor="seurat_v3", n_top_genes=2000),
    "pearson_residuals": partial(sc.experimental.pp.highly_variable_genes, n_top_genes=2000),
}
MAX_CELLS_WITH_TWO_COPIES = 200_000
MAX_TRIKU_CELLS = 100_000
TRIKU_SECONDS = 150

TIMED_CALL = """
import sys, time, scanpy as sc
adata = sc.read_h5ad(sys.argv[1])
{before}
start = time.perf_counter()
{call}
print(time.perf_counter() - start)
"""
FIRST_CALL = TIMED_CALL.format(before="", call="import gfasr; gfasr.pp.select_genes(adata)")
TRIKU = TIMED_CALL.format(
    before="import triku; sc.pp.filter_genes(adata, min_cells=1); sc.pp.pca(adata, 30)\n"
    "sc.pp.neighbors(adata, method='gauss', transformer='sklearn')",
    call="triku.tl.triku(adata, n_features=2000, use_raw=False)",
)


def in_new_process(code: str, path: Path, timeout: float | None = None, **environment: str) -> str:
    command = [sys.executable, "-c", code, str(path)]
    try:
        done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        return f"not finished after {timeout} s"
    if done.returncode:
        return f"failed ({(done.stderr.strip().splitlines() or ['killed'])[-1]})"
    return f"{float(done.stdout.split()[-1]):.1f} s"


def other_costs(adata: AnnData, first_call: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cells.h5ad")
        adata.write_h5ad(path)
        print(f"  triku, given its neighbour graph: {in_new_process(TRIKU, path, TRIKU_SECONDS)}")
        if first_call:
            for state in ("ever, which compiles", "in a later process"):
                print(f"  gfasr's first call {state}: {in_new_process(FIRST_CALL, path, NUMBA_CACHE_DIR=folder)}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--only-targets", action="store_true", help="leave out triku and the first call")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    targets = Targets()
    source = blood_cells()

    warm = draw_cells(source, 2000)
    for peer_method in PEERS.values():
        peer_method(warm)
    log_normalize(warm.X)
    gfasr.pp.select_genes(warm, max_samples=1000)

    for n_cells in args.cells:
        peer, most = TARGETS[n_cells]
        counts = draw_cells(source, n_cells)
        print(f"{n_cells:,} cells × {counts.n_vars:,} genes, {counts.X.nnz / 1e6:.0f} million values")
        if n_cells <= MAX_CELLS_WITH_TWO_COPIES:
            adata = counts.copy()
            log_normalize(adata.X)
            works = {peer: partial(PEERS[peer], counts), "gfasr": partial(gfasr.pp.select_genes, adata)}
            times = side_by_side(works, 7 if n_cells < 10_000 else 3)
        else:
            times = side_by_side({peer: partial(PEERS[peer], counts)}, 2)
            adata = counts
            log_normalize(adata.X)
            times |= side_by_side({"gfasr": partial(gfasr.pp.select_genes, adata)}, 2)
        print("  " + ", ".join(f"{name} {time:.2f} s" for name, time in times.items()))
        targets.at_most(f"  gfasr ÷ {peer}", times["gfasr"] / times[peer], most)
        targets.at_most(
            "  rank of the rare type's first marker", adata.var["gfasr_rank"][adata.var["marker"]].min(), 20
        )
        if n_cells <= MAX_TRIKU_CELLS and not args.only_targets:
            other_costs(adata, first_call=n_cells == min(TARGETS))
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
