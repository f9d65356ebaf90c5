"""Hazard ratios of the groups, from Cox's model with Efron's rule for ties."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from gfasr.errors import name_some
from gfasr.numerics.moments import Partition

GROUP = "gfasr_cluster"
COLUMNS = {
    "model": str,
    "column": str,
    "level": str,
    "reference": str,
    "hazard_ratio": float,
    "lower": float,
    "upper": float,
    "p": float,
    "n": int,
    "events": int,
}
Z = ndtri(0.975)
# Events for each term of a model: with fewer it is not fitted, or is said to be unreliable.
LEAST_EVENTS = 2
ENOUGH_EVENTS = 5
# The standard error of a log ratio that the fit has driven towards infinity.
DIVERGED = 20

Column: TypeAlias = pd.Categorical | np.ndarray


@dataclass
class Hazards:
    rows: list[dict[str, object]] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Term:
    column: str
    level: str  # empty for a number, as is the next
    reference: str
    values: np.ndarray


def shown_column(name: str) -> str:
    return "group" if name == GROUP else name


def hazard_ratios(
    times: np.ndarray, events: np.ndarray, groups: pd.Categorical, adjusters: Mapping[str, Column], strata: np.ndarray
) -> Hazards:
    """The crude model, and one with the `adjusters` on the subjects that have them all."""
    found = Hazards()
    _add_model(found, "crude", times, events, [(GROUP, groups)], strata)
    if adjusters:
        complete = ~np.any([pd.isna(column) for column in adjusters.values()], axis=0)
        columns = [(name, column[complete]) for name, column in [(GROUP, groups), *adjusters.items()]]
        _add_model(found, "adjusted", times[complete], events[complete], columns, strata[complete])
    return found


def _add_model(
    found: Hazards,
    model: str,
    times: np.ndarray,
    events: np.ndarray,
    columns: list[tuple[str, Column]],
    strata: np.ndarray,
) -> None:
    terms = [term for name, column in columns for term in _terms(name, column, events)]
    n_events = int(events.sum())
    opening = f"The {model} hazard ratios"
    account = f"{n_events:,} event(s) among {len(times):,} subjects for {len(terms)} term(s)"
    if n_events < LEAST_EVENTS * max(len(terms), 1):
        found.cautions.append(f"{opening} were not estimated: there are too few events, {account}.")
        return
    if not any(term.column == GROUP for term in terms):
        found.cautions.append(f"{opening} were not estimated: the subjects with every value lie in one group.")
        return
    if n_events < ENOUGH_EVENTS * len(terms):
        found.cautions.append(f"{opening} rest on too few events to be reliable: {account}.")

    # A level without events has a ratio of 0, at which its subjects drop out of the likelihood.
    kept = np.ones(len(times), dtype=bool)
    for term in terms:
        if term.level and not events @ term.values:
            kept &= term.values == 0
    estimates = _fit(times[kept], events[kept], np.array([term.values[kept] for term in terms]).T, strata[kept])
    for term, (log_ratio, error) in zip(terms, estimates, strict=True):
        found.rows.append(
            {
                "model": model,
                "column": term.column,
                "level": term.level,
                "reference": term.reference,
                "hazard_ratio": np.exp(log_ratio),
                "lower": np.exp(log_ratio - Z * error),
                "upper": np.exp(log_ratio + Z * error),
                "p": 2 * ndtr(-abs(log_ratio) / error),
                "n": len(times),
                "events": n_events,
            }
        )
    names = np.array([f"{shown_column(term.column)} {term.level}".strip() for term in terms])
    unknown = names[np.isnan(estimates[:, 0])]
    if len(unknown):
        found.cautions.append(
            f"{opening} lack {name_some(unknown)}. A term has none if it has too few events, or if it cannot be "
            "told from the other terms."
        )


def _terms(name: str, column: Column, events: np.ndarray) -> list[_Term]:
    """Levels are compared with the commonest one that has an event."""
    if not isinstance(column, pd.Categorical):
        return [_Term(name, "", "", column)]
    column = column.remove_unused_categories()
    if not events.any():
        return []
    sizes = np.bincount(column.codes) * (np.bincount(column.codes, events) > 0)
    reference = column.categories[sizes.argmax()]
    return [_Term(name, str(x), str(reference), 1.0 * (column == x)) for x in column.categories if x != reference]


def _fit(times: np.ndarray, events: np.ndarray, terms: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Each term's log ratio and its standard error, or NaN."""
    from statsmodels.duration.hazard_regression import PHReg

    estimates = np.full((terms.shape[1], 2), np.nan)
    centred = Partition(strata).centre(terms)
    spreads = centred.std(axis=0)
    varying = np.flatnonzero(spreads > 1e-10 * np.abs(terms).max(axis=0))
    scaled = centred[:, varying] / spreads[varying]
    if not len(varying) or np.linalg.matrix_rank(scaled) < len(varying):
        return estimates
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a fit that diverges shows in its errors
        try:
            # statsmodels loses those who leave at the time 0, and only the order of the times counts.
            ranks = np.unique(times, return_inverse=True)[1] + 1.0
            fit = PHReg(ranks, scaled, status=events, strata=strata, ties="efron").fit()
            found = np.column_stack([fit.params, fit.bse])
        except np.linalg.LinAlgError:
            return estimates
    is_finite = found[:, 1] < DIVERGED
    estimates[varying[is_finite]] = (found / spreads[varying, None])[is_finite]
    return estimates
