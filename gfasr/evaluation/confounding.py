"""Whether the groups follow something technical."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from gfasr.checks import MIN_SAMPLES
from gfasr.discovery.excerpt import Excerpt
from gfasr.errors import name_some
from gfasr.evaluation.metrics import score_clustering
from gfasr.numerics.blocks import Matrix
from gfasr.numerics.moments import Partition, column_moments, indicators

MAX_NMI_WITH_BATCH = 0.5
MAX_DEPTH_EXPLAINED = 0.5
# Depths closer together than this share cannot make groups, however well the groups tell them apart.
MIN_DEPTH_SPREAD = 0.1
MIN_TIE_SHARE = 0.1
MAX_VARIANCE_RATIO = 2.0


def batch_caution(groups: np.ndarray, batch: Any, name: str | None) -> list[str]:
    if batch is None:
        return []
    nmi = score_clustering(batch.factorize()[0], groups)["nmi"]
    if nmi < MAX_NMI_WITH_BATCH:
        return []
    return [f"The groups follow the batches in {name!r} (NMI {nmi:.2f}), so they may be technical."]


def confounding_caution(groups: np.ndarray, n_distinct: int, data: Excerpt, batch: Any, name: str | None) -> list[str]:
    """For batches that were corrected. `groups` are those of the excerpt's samples."""
    if batch is None or len((batches := Partition(data.batch_codes)).sizes) < 2:
        return []
    # A group ties two batches together if it has more than a few strays in each.
    counts = (indicators(batches.codes) @ indicators(groups).T).toarray()
    ties = (counts >= MIN_TIE_SHARE * np.minimum.outer(batches.sizes, counts.sum(axis=0))) & (counts > 0)
    large = np.flatnonzero(batches.sizes >= MIN_SAMPLES)
    n_sets, sets = connected_components(sp.csr_array(ties[large]) @ sp.csr_array(ties[large]).T)
    if n_sets > 1:
        apart = large[sets != np.bincount(sets, batches.sizes[large]).argmax()]
        names = name_some(str(batch[data.rows[np.argmax(batches.codes == code)]]) for code in apart)
        return [
            f"Batch and group cannot be told apart: in {name!r}, {names} share{'s' * (len(apart) == 1)} no group with "
            "the other batches. The difference may be technical, and a real one may have been corrected away."
        ]
    if n_distinct == 1 and _variance_ratio(data.matrix, batches) > MAX_VARIANCE_RATIO:
        return [
            f"The batches in {name!r} differ, and hold no distinct groups. If they are different kinds of samples, "
            "batch and group cannot be told apart, and that difference has been corrected away."
        ]
    return []


def _variance_ratio(matrix: Matrix, batches: Partition) -> float:
    """The F statistic of all genes together, which is about 1 if the batches are alike."""
    moments, n, count = column_moments(matrix, batches), len(batches.codes), len(batches.sizes)
    within = moments.within.sum()
    return float((moments.total.sum() - within) * (n - count) / (count - 1) / (within or np.inf))


def depth_caution(groups: np.ndarray, depth: np.ndarray | None) -> list[str]:
    if depth is None or depth.std() < MIN_DEPTH_SPREAD:
        return []
    explained = 1 - Partition(groups).centre(depth[:, None]).var() / depth.var()
    if explained < MAX_DEPTH_EXPLAINED:
        return []
    return [
        f"The groups follow sequencing depth: they explain {explained:.0%} of its variance. Cell types do differ "
        "in depth, but check that no group is just the samples of poor quality."
    ]
