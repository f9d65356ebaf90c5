"""The published baselines under the paper's names, and the settings that its protocol tries for each."""

from __future__ import annotations

from itertools import product
from typing import Any

from gfasr.baselines.registry import METHODS, make_selector
from gfasr.checks import check_choice
from gfasr.model.estimator import RankedSelector

NEIGHBOR_COUNTS = (3, 5, 7, 10, 15, 20, 30)

SELECTORS = {method.in_paper: method.factory for method in METHODS.values() if method.in_paper}


def decades(lowest: int, highest: int, step: int = 1) -> list[float]:
    """The powers of ten between two exponents, both included."""
    return [float(f"1e{power}") for power in range(lowest, highest + 1, step)]


def settings_grid(**axes: Any) -> list[dict[str, Any]]:
    """Every combination of the parameters' values."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


# Each grid holds its method's defaults. None stands for the number of clusters, which no grid sets.
GRIDS: dict[str, list[dict[str, Any]]] = {
    "LapScore": settings_grid(n_neighbors=NEIGHBOR_COUNTS, width=(0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)),
    "MCFS": settings_grid(n_neighbors=(3, 5, 10, 20), width=(0.5, 1.0, 8.0), n_eigenvectors=(None, 3, 6, 12)),
    "SOGFS": settings_grid(gamma=decades(-3, 3), n_components=(None, 20, 50)),
    "LLEScore": settings_grid(n_neighbors=NEIGHBOR_COUNTS, gamma=decades(-7, 5, 2)),
    "SRCFS": settings_grid(n_neighbors=NEIGHBOR_COUNTS, n_blocks=(2, 3, 5, 10, 15, 20, 30)),
    "UDPFS": settings_grid(gamma=decades(-3, 3), alpha=decades(-5, -1, 2), n_components=(None, 50)),
    "BSFS": settings_grid(gamma=decades(-5, 5), n_neighbors=(5, 10), unit_samples=(True, False)),
}


def make_baseline(method: str, n_clusters: int, random_state: int = 0, **setting: Any) -> RankedSelector:
    """Build a published baseline by name.

    Parameters
    ----------
    method
        A key of `SELECTORS`.
    n_clusters, random_state
        Passed on to the methods that take them.
    **setting
        Further parameters, such as an entry of `GRIDS[method]`. Without any, the method has its defaults.
    """
    check_choice("The baseline", method, tuple(SELECTORS))
    return make_selector(method, n_clusters, random_state, **setting)
