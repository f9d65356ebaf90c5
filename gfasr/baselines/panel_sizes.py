"""Panels of several sizes from any selector, at about the cost of one fit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.base import clone

from gfasr.baselines.base import PerSizeBaseline
from gfasr.checks import check_count
from gfasr.errors import warn
from gfasr.model.estimator import RankedSelector


def panels(selector: RankedSelector, X: Any, sizes: Iterable[int], *, batch: Any = None) -> dict[int, np.ndarray]:
    """The genes that `selector` picks for each panel size.

    Parameters
    ----------
    selector
        Any selector of this package. It is not changed, and its `n_features_to_select` is ignored.
    X
        Samples × genes.
    sizes
        The panel sizes.
    batch
        One label for each sample. Only variation within batches then counts.

    Returns
    -------
    dict
        For each size, the column positions that a fit with that size selects, best first. A panel is
        shorter, with a warning, if too few genes can be scored.

    Examples
    --------
    >>> import gfasr
    >>> X = gfasr.load_dataset("pbmc68k").X
    >>> chosen = gfasr.baselines.panels(gfasr.GFASR(), X, [10, 50])
    >>> len(chosen[10]), len(chosen[50])
    (10, 50)
    """
    sizes = list(sizes)
    for size in sizes:
        check_count("A panel size", size)
    if not sizes:
        return {}
    largest = max(sizes)
    selector = clone(selector).set_params(n_features_to_select=largest)
    if isinstance(selector, PerSizeBaseline):
        found = selector._panels(X, sizes, batch)
        if len(found[largest]) < largest:
            warn(f"{largest:,} genes were requested and only {len(found[largest]):,} can be scored.")
        return found
    fitted = selector.fit(X) if batch is None else selector.fit(X, batch=batch)
    order = np.argsort(fitted.ranking_)[: selector.n_features_selected_]
    return {size: order[:size].copy() for size in sizes}
