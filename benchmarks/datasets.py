"""The public data that the benchmarks use. docs/benchmark-data.md says where each set comes from."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scanpy as sc
import scipy.sparse as sp
from anndata import AnnData

import gfasr
from benchmarks.public import further
from benchmarks.public.fetching import labelled_set
from benchmarks.simulation import Population, population
from gfasr.paper.ablation import MAX_LOG_VALUE, on_log_scale
from gfasr.public.catalogue import read_catalogue

CELL_SETS = (
    "baron_human1",
    "baron_mouse1",
    "cellbench_5cl_celseq2",
    "cellbench_rnamix",
    "kang_pbmc_ifnb",
    "paul15_myeloid",
    "pollen2014",
    "puram_head_neck",
    "yan",
    "zeisel",
    "zheng_pbmc_sorted",
)
TUMOUR_SETS = tuple(name for name, entry in read_catalogue().items() if "de Souto" in entry.credit)
RNA_SEQ_SETS = ("fission_stress", "gtex_tissues_tf", "hoek_immune", "tcga_crc_cms", "yeast_snf2")
# No default may be chosen on these.
FURTHER_CELL_SETS = tuple(further.CELLS)
FURTHER_BULK_SETS = tuple(further.BULK)
STAND_IN_GENES = 16_000


def study_of(name: str) -> str:
    """The sets of one paper, and their subsets, are one study."""
    return name.split("/")[0].split("_")[0]


def tumour_sets() -> Iterator[tuple[str, AnnData]]:
    """The sets of de Souto et al. (2008), as measured."""
    return ((name, gfasr.load_dataset(name)) for name in TUMOUR_SETS)


def bulk_sets() -> Iterator[tuple[str, AnnData]]:
    """The tumour sets, with intensities on a log scale, and the preprocessed RNA-seq sets."""
    for name, adata in tumour_sets():
        adata.X = on_log_scale(adata.X)
        yield name, adata
    for name in RNA_SEQ_SETS:
        yield name, gfasr.pp.preprocess(labelled_set(name))


def linear_cells(adata: AnnData) -> sp.csr_matrix:
    """Values that were published as logs are taken for log2(x + 1)."""
    values = sp.csr_matrix(adata.X, dtype=np.float32, copy=True)
    if values.max() <= MAX_LOG_VALUE:
        values.data = 2**values.data - 1
    return values


def cell_set(name: str) -> AnnData:
    """Log-normalised, with the values as measured in the layer `counts`."""
    adata = labelled_set(name)
    adata.X = linear_cells(adata)
    sc.pp.filter_genes(adata, min_cells=3)
    adata.layers["counts"] = adata.X.copy()
    sc.pp.normalize_total(adata)
    sc.pp.log1p(adata)
    return adata


def blood_cells() -> Population:
    """The sorted blood cells of Zheng et al. (2017), or if they cannot be had a stand-in from those in scanpy."""
    try:
        real = labelled_set("zheng_pbmc_sorted")
        return population(real.X, real.obs["label"])
    except SystemExit as fault:
        print(f"{fault} The genes of scanpy's pbmc68k_reduced stand in.")
    reduced = sc.datasets.pbmc68k_reduced()
    rng = np.random.default_rng(0)
    counts = reduced.raw.X.expm1()[:, rng.integers(reduced.raw.n_vars, size=STAND_IN_GENES)]
    counts = counts @ sp.diags_array(rng.lognormal(0, 2, STAND_IN_GENES))
    return population(counts * (2000 * reduced.n_obs / counts.sum()), reduced.obs["bulk_labels"])
