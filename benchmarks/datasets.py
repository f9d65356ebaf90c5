"""The public data that the benchmarks use. docs/benchmarks.md says where each set comes from."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import anndata
import numpy as np
import scanpy as sc
import scipy.sparse as sp
from anndata import AnnData

import gfasr
from benchmarks.simulation import Population, population
from gfasr.public.catalogue import read_catalogue
from gfasr.public.obtaining import find_local, obtain

CELL_SETS = (
    "baron_mouse1",
    "cellbench_5cl_celseq2",
    "cellbench_rnamix",
    "kang_pbmc_ifnb",
    "yan",
    "zeisel",
    "zheng_pbmc_sorted",
)
MORE_CELL_SETS = ("baron_human1", "paul15_myeloid", "pollen2014", "puram_head_neck")
RNA_SEQ_SETS = ("fission_stress", "gtex_tissues_tf", "hoek_immune", "tcga_crc_cms", "yeast_snf2")
STAND_IN_GENES = 16_000


def from_catalogue(name: str) -> AnnData:
    entry = read_catalogue()[name]
    with tempfile.TemporaryDirectory() as folder:
        obtain(entry, Path(folder, entry.file))
        return gfasr.read(Path(folder, entry.file))


def tumour_sets() -> Iterator[tuple[str, AnnData]]:
    """The sets of de Souto et al. (2008), as measured."""
    return ((name, from_catalogue(name)) for name, entry in read_catalogue().items() if entry.wheel)


def bulk_sets() -> Iterator[tuple[str, AnnData]]:
    """The tumour sets, with intensities and ratios on a log scale."""
    for name, adata in tumour_sets():
        if adata.X.min() >= 0 and adata.X.max() > 25:
            adata.X = np.log2(adata.X + 1)
        yield name, adata


def local_set(name: str) -> AnnData:
    path = find_local(f"{name}.h5ad", None)
    if path is None:
        raise SystemExit(f"{name}.h5ad is not under GFASR_DATA. docs/benchmarks.md says how to make it.")
    return anndata.read_h5ad(path)


def cell_set(name: str) -> AnnData:
    """Log-normalised, with the values as measured in the layer `counts`."""
    adata = local_set(name)
    adata.X = sp.csr_matrix(adata.X, dtype=np.float32)
    sc.pp.filter_genes(adata, min_cells=3)
    adata.layers["counts"] = adata.X.copy()
    sc.pp.normalize_total(adata)
    sc.pp.log1p(adata)
    return adata


def blood_cells() -> Population:
    """The sorted blood cells of Zheng et al. (2017), or without that file a stand-in from those in scanpy."""
    if path := find_local("zheng_pbmc_sorted.h5ad", None):
        real = anndata.read_h5ad(path)
        return population(real.X, real.obs["label"])
    print("zheng_pbmc_sorted.h5ad is not under GFASR_DATA: the genes of scanpy's pbmc68k_reduced stand in.")
    reduced, rng = sc.datasets.pbmc68k_reduced(), np.random.default_rng(0)
    counts = reduced.raw.X.expm1()[:, rng.integers(reduced.raw.n_vars, size=STAND_IN_GENES)]
    counts = counts @ sp.diags_array(rng.lognormal(0, 2, STAND_IN_GENES))
    return population(counts * (2000 * reduced.n_obs / counts.sum()), reduced.obs["bulk_labels"])
