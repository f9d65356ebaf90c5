"""The sets that no default was chosen on. Their measurements and labels are the work of each study's authors.

Most are R objects, in which the matrix is found by its size and the labels by those of their classes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from anndata import AnnData

import gfasr
from benchmarks.public.converting import column_with, labelled, r_frame, r_object, r_objects
from benchmarks.public.sources import from_github
from gfasr.io.r.objects import Node

DEEPEST = 8
MICROARRAYS = ("ramhiser/datamicroarray", "a95f6f68ed3d")
MIXOMICS = ("cran/mixOmics", "afb4ed352bd4")


def _parts(nodes: Iterable[Node], depth: int = DEEPEST) -> Iterator[Node]:
    if depth:
        for node in nodes:
            yield node
            yield from _parts([*node.items.values(), *node.attributes.values()], depth - 1)


def values_among(nodes: list[Node], shape: tuple[int, int]) -> pd.DataFrame:
    """The first matrix or table of this many samples and genes, either way round."""
    for node in _parts(nodes):
        if node.is_table or sorted(node.shape) == sorted(shape):
            frame = r_frame(node).select_dtypes("number")
            if sorted(frame.shape) == sorted(shape):
                return frame if frame.shape == shape else frame.T
    raise ValueError(f"the source has no matrix of {shape}")


def labels_among(nodes: list[Node], n_samples: int, largest: list[int]) -> np.ndarray:
    """The first vector whose largest classes have these sizes."""
    for node in _parts(nodes):
        labels = pd.Series(node.texts if not node.shape else [], dtype=object)
        if len(labels) == n_samples and list(labels.value_counts()[: len(largest)]) == largest:
            return labels.to_numpy()
    raise ValueError(f"the source has no labels with classes of {largest}")


def _objects(repository: str, commit: str, paths: str) -> list[Node]:
    return [node for path in paths.split() for node in r_objects(from_github(repository, commit, path)).values()]


def _from_r(
    repository: str, commit: str, paths: str, shape: tuple[int, int], largest: list[int], cells: bool = False
) -> AnnData:
    nodes = _objects(repository, commit, paths)
    return labelled(values_among(nodes, shape), labels_among(nodes, shape[0], largest), cells=cells)


def _blanco_melo_infection() -> AnnData:
    counts = pd.read_csv(from_github("bioc/BatchQC", "312fc1a529fe", "data/counts.csv"), index_col=0).T
    return labelled(counts, counts.index.str.extract("(A549|NHBE|Calu3)", expand=False))


def _bushel_rat_liver() -> AnnData:
    study = r_object(from_github(*MIXOMICS, "data/liver.toxicity.rda"))
    return labelled(r_frame(study / "gene"), r_frame(study / "treatment")["Dose.Group"].astype(str))


def _stoeckius_hashed_lines() -> AnnData:
    adata = gfasr.read(from_github("bioc/scds", "f0cf1fa30e07", "data/sce_chcl.rda"))
    kinds = adata.obs["hto_classification_global"]
    lines = adata.obs["hash_maxID"].astype(str).str.split("_").str[0]
    return labelled(adata.to_df(), lines.mask(kinds == "Doublet", "doublet").mask(kinds == "Negative"), cells=True)


def _bastidas_ponce_pancreas() -> AnnData:
    """The source holds log(1 + counts per 10,000), in which a cell's least value is one count."""
    nodes = _objects("pwwang/scplotter", "95b911018596", "data/pancreas_sub.rda")
    shares = np.expm1(values_among(nodes, (1000, 15958)))
    counts = shares.div(shares[shares > 0].min(axis=1), axis=0).round()
    return labelled(counts, labels_among(nodes, 1000, [362, 239]), cells=True)


def _ding_pbmc_two_methods() -> AnnData:
    paths = (from_github("cran/scAnnotate", "df9145d8a8b3", f"data/pbmc{number}.rda") for number in (1, 2))
    tables = [r_object(path).table() for path in paths]
    both = pd.concat(tables, join="inner")
    batch = np.repeat(["1", "2"], [len(table) for table in tables])
    return labelled(both.select_dtypes("number"), column_with(both, "B cell"), cells=True, batch=batch)


def _villani_dendritic() -> AnnData:
    batches = r_object(from_github("cran/SCIBER", "d4d543191df8", "data/HumanDC.rda")) / "exp"
    values = pd.concat([r_frame(batch).T for batch in batches.items.values()])
    return labelled(values, values.index.str.split("_").str[0], cells=True)


def _tirosh_oligodendroglioma() -> AnnData:
    files = ("expression_downsampled.counts.matrix.gz", "annotations_downsampled.txt")
    matrix, annotation = (
        from_github("bioc/infercnv", "ec059e200c49", f"inst/extdata/oligodendroglioma_{file}") for file in files
    )
    values = pd.read_csv(matrix, sep="\t", index_col=0).T
    kinds = pd.read_csv(annotation, sep="\t", header=None, index_col=0)[1]
    return labelled(values, kinds[values.index].str.replace("^malignant_.*", "malignant", regex=True), cells=True)


def _haber_intestine() -> AnnData:
    """The source names each cell by its type."""
    counts = r_frame(
        r_object(from_github("JSB-UCLA/scDesign2", "f32cfe0ec4cb", "inst/extdata/mouse_sie_10x_demo.rds"))
    ).T
    return labelled(counts.reset_index(drop=True), counts.index, cells=True)


def _islam_es_mef() -> AnnData:
    """The last four wells are empty."""
    counts = r_frame(r_object(from_github("bioc/Linnorm", "5c4a71648581", "data/Islam2011.rda"))).T
    return labelled(counts, ["ES"] * 48 + ["MEF"] * 44 + [None] * 4, cells=True)


BULK: dict[str, Callable[[], AnnData]] = {
    "alon_colon": partial(_from_r, *MICROARRAYS, "data/alon.RData", (62, 2000), [40, 22]),
    "blanco_melo_infection": _blanco_melo_infection,
    "borovecki_huntington": partial(_from_r, *MICROARRAYS, "data/borovecki.RData", (31, 22283), [17, 14]),
    "bushel_rat_liver": _bushel_rat_liver,
    "geuvadis_tsi_sex": partial(
        _from_r, "bioc/DEGreport", "d93b674922e1", "data/humanGender.rda", (85, 10101), [44, 41]
    ),
    "huang_influenza": partial(
        _from_r, "bioc/qusage", "RELEASE_3_16", "data/fluExample.RData", (252, 4147), [133, 119]
    ),
    "nakayama_sarcoma": partial(_from_r, *MICROARRAYS, "data/nakayama.RData", (105, 22283), [21, 19]),
    "pandey_asthma": partial(_from_r, "bioc/ClassifyR", "10c9089eb1aa", "data/asthma.RData", (190, 2000), [124, 66]),
    "vac18_stimulation": partial(_from_r, *MIXOMICS, "data/vac18.rda", (42, 1000), [11, 11]),
    "yoshihara_ovarian": partial(
        _from_r, "waldronlab/curatedOvarianData", "1ef831847739", "data/GSE12470_eset.rda", (53, 16889), [43, 10]
    ),
}
_of_cells = partial(_from_r, cells=True)
CELLS: dict[str, Callable[[], AnnData]] = {
    "bastidas_ponce_pancreas": _bastidas_ponce_pancreas,
    "ding_pbmc_two_methods": _ding_pbmc_two_methods,
    "haber_intestine": _haber_intestine,
    "islam_es_mef": _islam_es_mef,
    "moncada_pdac": partial(
        _of_cells, "bioc/CARDspa", "31984e071294", "data/sc_count.rda data/sc_meta.rda", (1926, 7000), [529, 350]
    ),
    "pijuan_sala_chimera": partial(
        _of_cells, "MarioniLab/miloDE", "57aeeee02fce", "data/sce_mouseEmbryo.rda", (2938, 500), [1993, 709]
    ),
    "schlitzer_dc_progenitors": partial(
        _of_cells, "rcannood/SCORPIUS", "a0a979076fda", "data/ginhoux.rda", (245, 2000), [94, 94]
    ),
    "stoeckius_hashed_lines": _stoeckius_hashed_lines,
    "tirosh_oligodendroglioma": _tirosh_oligodendroglioma,
    "villani_dendritic": _villani_dendritic,
}
RECIPES = BULK | CELLS
