"""The methods of the protocol, and the settings that each may try. They are the same on every data set."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfasr.baselines.grids import GRIDS as BASELINE_GRIDS
from gfasr.baselines.grids import decades, settings_grid
from gfasr.baselines.registry import make_selector
from gfasr.model.estimator import RankedSelector

MAX_SETTINGS = 49

_FITS = settings_grid(noise_scaling=(True, False), eta=(1.0, 8.0), n_components=(5, 12, 30))
# From weighing all directions nearly alike, through the default, to favouring the strongest.
_RANKINGS: list[dict[str, Any]] = [
    {"coverage_power": 0.25, "coverage_ridge": 0.2},
    {"ranking": "coverage"},
    {"coverage_power": 1.0, "coverage_ridge": 2.0},
    {"ranking": "row_norm"},
]

GRIDS: dict[str, list[dict[str, Any]]] = {
    "ALLFEA": [{}],
    **BASELINE_GRIDS,
    "random": settings_grid(draw=range(MAX_SETTINGS)),
    "gfasr_paper": settings_grid(alpha=decades(-3, 3), lam=decades(-3, 3)),
    "gfasr": [{}, *(fit | ranking for fit in _FITS for ranking in _RANKINGS)],
}


def settings_of(method: str, most: int = MAX_SETTINGS) -> list[dict[str, Any]]:
    """The method's grid, thinned evenly to at most `most` settings."""
    grid = GRIDS[method]
    return [grid[number] for number in np.linspace(0, len(grid) - 1, min(most, len(grid))).round().astype(int)]


def derived_seed(*numbers: int) -> int:
    """A seed of its own for each sequence of numbers of one length."""
    return int(np.random.SeedSequence(numbers).generate_state(1)[0])


def selector_for(method: str, setting: dict[str, Any], n_classes: int, seed: int, max_iter: int) -> RankedSelector:
    """The class count goes to the methods that take a number of clusters, and `max_iter` to the paper's model."""
    if method == "random":
        seed, setting = derived_seed(seed, setting["draw"]), {}
    limit = {"max_iter": max_iter} if method == "gfasr_paper" else {}
    return make_selector(method, n_classes, seed, **limit, **setting)
