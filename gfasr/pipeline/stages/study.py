"""The questions of a study without labels: which groups, is anything there, and how stable are the genes."""

from __future__ import annotations

from typing import Literal

from gfasr.atomic import write_json
from gfasr.discovery import stability
from gfasr.record.files import KEY, open_analysis, save_result
from gfasr.record.study import Study
from gfasr.tl.groups import cluster_samples
from gfasr.tl.structure import check_structure as store_structure

USUAL_BATCH_COLUMN = "batch"


def group_samples(matrix: str, selection: str, n_clusters: int | Literal["auto"], seed: int, groups: str) -> None:
    with open_analysis(matrix, selection) as adata:
        undeclared = "batch_key" not in adata.uns[KEY]["params"] and USUAL_BATCH_COLUMN in adata.obs
        cluster_samples(adata, n_clusters, batch_key=USUAL_BATCH_COLUMN if undeclared else None, random_state=seed)
    save_result(adata, "clusters", groups)


def check_structure(matrix: str, selection: str, n_shuffles: int, seed: int, structure: str) -> None:
    with open_analysis(matrix, selection) as adata:
        store_structure(adata, n_shuffles=n_shuffles, random_state=seed)
    save_result(adata, "structure", structure)


def subsample(matrix: str, selection: str, numbers: list[int], seed: int, panels: str) -> None:
    with open_analysis(matrix, selection) as adata:
        data = Study(adata, KEY, seed).excerpt("stability")
        write_json(panels, stability.subsample_panels(data, numbers, seed))
