"""Whether the groups follow something technical, or cannot be told from the design."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.stats import hypergeom

from gfasr.checks import MIN_SAMPLES
from gfasr.discovery.excerpt import Excerpt
from gfasr.discovery.subjects import sole_owners
from gfasr.errors import name_some
from gfasr.evaluation.association import cross_table, share_explained
from gfasr.numerics.blocks import Matrix
from gfasr.numerics.design import Design
from gfasr.numerics.moments import Partition, column_moments, indicators
from gfasr.numerics.pca import leading_axes
from gfasr.numerics.regression import Regression
from gfasr.record.declaration import Declaration

MOST_DEPTH_CAUTIONS = 3
MIN_TIE_SHARE = 0.1
MAX_VARIANCE_RATIO = 2.0
MAX_GROUP_EXPLAINED = 0.7
# The chance, over all groups, that one would lie in a single cohort although the cohorts are alike.
MOST_CHANCE_OF_ONE_COHORT = 0.05
ONE_COHORTS_SHARE = 0.95


def batch_caution(groups: np.ndarray, batch: Any, name: str) -> list[str]:
    explained = share_explained(groups, batch.factorize()[0])
    if explained < MAX_GROUP_EXPLAINED:
        return []
    return [f"The groups follow the batches in {name!r} ({explained:.0%} explained), so they may be technical."]


def design_cautions(groups: np.ndarray, n_distinct: int, data: Excerpt, declared: Declaration) -> Iterator[str]:
    """For the batches and covariates that were removed. `groups` are those of the excerpt's samples."""
    for name, batch in zip(declared.batches, data.design.batches, strict=True):
        yield from _corrected_batch_caution(groups, n_distinct, data.matrix, batch, name)
    # The variance along the strongest direction that is left, which matters only if that parts no groups.
    strongest = np.inf
    if declared.covariates and n_distinct == 1:
        strongest = np.square(leading_axes(data.matrix, data.design.regression, 1)[1]).sum()
    for place, name in enumerate(declared.covariates, len(declared.batches)):
        alone = data.design.with_columns([place]).regression
        yield from _covariate_caution(groups, data.matrix, alone, strongest, name)


def _corrected_batch_caution(
    groups: np.ndarray, n_distinct: int, matrix: Matrix, batch: pd.Categorical, name: str
) -> list[str]:
    batch = batch.remove_unused_categories()
    batches = Partition(batch.codes)
    if len(batches.sizes) < 2:
        return []
    # A group ties two batches together if it has more than a few strays in each.
    counts = cross_table(batches.codes, groups)
    ties = (counts >= MIN_TIE_SHARE * np.minimum.outer(batches.sizes, counts.sum(axis=0))) & (counts > 0)
    large = np.flatnonzero(batches.sizes >= MIN_SAMPLES)
    n_sets, sets = connected_components(sp.csr_array(ties[large]) @ sp.csr_array(ties[large]).T)
    if n_sets > 1:
        apart = large[sets != np.bincount(sets, batches.sizes[large]).argmax()]
        names = name_some(batch.categories[apart])
        verb = "shares" if len(apart) == 1 else "share"
        return [
            f"Batch and group cannot be told apart: in {name!r}, {names} {verb} no group with "
            "the other batches. The difference may be technical, and a real one may have been corrected away."
        ]
    if n_distinct == 1 and _variance_ratio(matrix, batches) > MAX_VARIANCE_RATIO:
        return [
            f"The batches in {name!r} differ, and hold no distinct groups. If they are different kinds of samples, "
            "batch and group cannot be told apart, and that difference has been corrected away."
        ]
    return []


def _variance_ratio(matrix: Matrix, batches: Partition) -> float:
    """The F statistic of all genes together, which is about 1 if the batches are alike."""
    moments = column_moments(matrix, batches)
    n = len(batches.codes)
    count = len(batches.sizes)
    within = moments.within.sum()
    return float((moments.total.sum() - within) * (n - count) / (count - 1) / (within or np.inf))


def _covariate_caution(groups: np.ndarray, matrix: Matrix, fit: Regression, strongest: float, name: str) -> list[str]:
    n = len(groups)
    if not fit.n_slopes or fit.rank >= n:
        return []
    members = fit.moments(indicators(groups).T.toarray())
    unexplained = members.within / (n - fit.rank) / np.maximum(members.total / (n - 1), np.finfo(float).tiny)
    followed = np.flatnonzero((unexplained < 1 - MAX_GROUP_EXPLAINED) & (np.bincount(groups) >= MIN_SAMPLES))
    if len(followed):
        return [
            f"The covariate {name!r} cannot be told from the group(s) {name_some(followed + 1)}. Removing it took "
            "most of their difference along, so their markers and gene sets are unreliable."
        ]
    if np.isfinite(strongest) and np.square(fit.coordinates(matrix)).sum() / fit.n_slopes > 2 * strongest:
        return [
            f"The covariate {name!r} was the data's main structure, and no distinct groups remain without it. If it "
            "stands for kinds of samples, it cannot be told from the groups, and their difference has been removed."
        ]
    return []


def subject_caution(groups: np.ndarray, design: Design, name: str | None) -> list[str]:
    if design.subjects is None:
        return []
    sizes = np.bincount(groups)
    lone = [group + 1 for group in sole_owners(groups, design.subjects) if sizes[group] > 1]
    # With one or two donors, any type of cells can be mostly one's.
    if not lone or (design.of_cells and design.n_subjects < MIN_SAMPLES):
        return []
    verdict = "They may be that donor's own, as tumour cells are" if design.of_cells else "One subject makes no subtype"
    return [f"The group(s) {name_some(lone)} come mostly from one {name!r} each. {verdict}."]


def cohort_caution(groups: np.ndarray, cohorts: pd.Categorical) -> list[str]:
    counts = cross_table(groups, cohorts.codes)
    sizes = counts.sum(axis=1)
    hosts = counts.argmax(axis=1)
    chances = hypergeom.sf(counts.max(axis=1) - 1, len(groups), counts.sum(axis=0)[hosts], sizes)
    is_lone = (counts.max(axis=1) >= ONE_COHORTS_SHARE * sizes) & (chances < MOST_CHANCE_OF_ONE_COHORT / len(sizes))
    return [
        f"The group(s) {name_some(np.flatnonzero(is_lone & (hosts == host)) + 1)} lie in the cohort "
        f"{cohorts.categories[host]!r} alone, or nearly so. They may be of its platform, and not of its biology."
        for host in np.unique(hosts[is_lone])
    ]


def depth_caution(tree: pd.DataFrame) -> list[str]:
    splits = tree[tree["by_depth"]]
    return [
        f"The group(s) {row.left} differ from {row.right} mostly in sequencing depth, so that split is "
        "probably technical. Leave out the shallow samples, or ask for fewer groups."
        for row in splits.itertuples()
    ][:MOST_DEPTH_CAUTIONS]
