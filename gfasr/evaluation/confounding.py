"""Whether the groups follow something technical."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfasr.evaluation.metrics import score_clustering
from gfasr.numerics.moments import Batches

MAX_NMI_WITH_BATCH = 0.5
MAX_DEPTH_EXPLAINED = 0.5
# Depths closer together than this share cannot make groups, however well the groups tell them apart.
MIN_DEPTH_SPREAD = 0.1


def batch_caution(groups: np.ndarray, batch: Any, name: str | None) -> list[str]:
    if batch is None:
        return []
    nmi = score_clustering(batch.factorize()[0], groups)["nmi"]
    if nmi < MAX_NMI_WITH_BATCH:
        return []
    return [f"The groups follow the batches in {name!r} (NMI {nmi:.2f}), so they may be technical."]


def depth_caution(groups: np.ndarray, depth: np.ndarray | None) -> list[str]:
    if depth is None or depth.std() < MIN_DEPTH_SPREAD:
        return []
    explained = 1 - Batches(groups).centre(depth[:, None]).var() / depth.var()
    if explained < MAX_DEPTH_EXPLAINED:
        return []
    return [
        f"The groups follow sequencing depth: they explain {explained:.0%} of its variance. Cell types do differ "
        "in depth, but check that no group is just the samples of poor quality."
    ]
