"""Survival by group: Kaplan–Meier curves and the log-rank test."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.stats import chi2

from gfasr.evaluation.association import Outcome, cross_table
from gfasr.evaluation.simulation import Simulation, orders_within
from gfasr.numerics.moments import indicators
from gfasr.record.steps import table_for_uns

# If a group's share of the events would be fewer, the chi-squared distribution gives too small a p.
LEAST_EXPECTED_EVENTS = 10
MEDIAN_COLUMNS = {"group": str, "n": int, "events": int, "median": float}
CURVE_COLUMNS = {"group": str, "time": float, "surviving": float, "at_risk": int, "censored": int}


def log_rank(
    times: np.ndarray, events: np.ndarray, groups: np.ndarray, strata: np.ndarray, simulation: Simulation
) -> tuple[Outcome | None, bool]:
    """The test and whether p is permuted. None if no two groups are at risk when a stratum's first event happens."""
    from statsmodels.duration.survfunc import survdiff

    first_events = pd.Series(np.where(events == 1, times, np.inf)).groupby(strata).transform("min").to_numpy()
    is_at_risk = times >= first_events
    n_groups_at_risk = pd.Series(np.where(is_at_risk, groups, np.nan)).groupby(strata).transform("nunique").to_numpy()
    rows = np.flatnonzero(is_at_risk & (n_groups_at_risk > 1))
    rows = rows[np.argsort(strata[rows], kind="stable")]
    at_risk, codes = np.unique(groups[rows], return_inverse=True)
    if len(at_risk) < 2:
        return None, False
    # Sets of groups that never meet in a stratum cannot be compared, so each set is tested by itself.
    meetings = cross_table(codes, strata[rows])
    n_sets, set_of_group = connected_components(meetings @ meetings.T)
    parts = [rows[set_of_group[codes] == number] for number in range(n_sets)]
    try:
        statistic = sum(survdiff(times[own], events[own], groups[own], strata=strata[own])[0] for own in parts)
    except np.linalg.LinAlgError:  # all who are at risk have their event at once
        return None, False

    is_permuted = bool(np.bincount(codes).min() * events[rows].mean() < LEAST_EXPECTED_EVENTS)
    if is_permuted:
        hazards = _cumulative_hazards(times[rows], events[rows], strata[rows])
        p = _permuted_p(events[rows] - hazards, codes, strata[rows], simulation)
    else:
        p = float(chi2.sf(statistic, len(at_risk) - n_sets))
    effect = np.sqrt(1 - np.exp(-statistic / events.sum()))  # from 0 to 1, like the other effects
    return Outcome("log-rank", float(effect), p, len(times)), is_permuted


def _cumulative_hazards(times: np.ndarray, events: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """The events that each subject is expected to have had, by the Nelson-Aalen estimate of its stratum."""
    hazards = np.empty(len(times))
    for stratum in np.unique(strata):
        own = strata == stratum
        places = np.unique(times[own], return_inverse=True)[1]
        n_at_risk = np.bincount(places)[::-1].cumsum()[::-1]
        hazards[own] = np.cumsum(np.bincount(places, events[own]) / n_at_risk)[places]
    return hazards


def _permuted_p(scores: np.ndarray, codes: np.ndarray, ascending_strata: np.ndarray, simulation: Simulation) -> float:
    """The log-rank scores trade places within their strata. A group's sum is its observed less its expected events."""
    members = indicators(codes)
    weights = 1 / np.bincount(codes)

    def statistics(rows: np.ndarray) -> np.ndarray:
        return weights @ (members @ rows.T) ** 2

    def draw(count: int) -> np.ndarray:
        return statistics(scores[orders_within(ascending_strata, count, simulation.rng)])

    return simulation.p(float(statistics(scores)), draw, len(scores))


def kaplan_meier(times: np.ndarray, events: np.ndarray, groups: pd.Categorical) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each group's size, events and median, and its curve at every time at which a sample leaves."""
    from statsmodels.duration.survfunc import SurvfuncRight

    summaries = []
    curves = []
    for group in groups.remove_unused_categories().categories:
        own = times[groups == group]
        happened = events[groups == group]
        moments, places = np.unique(own, return_inverse=True)
        surviving = np.ones(len(moments))
        if happened.any():
            with np.errstate(divide="ignore", invalid="ignore"):  # the standard error at a curve's end
                fit = SurvfuncRight(own, happened)
            surviving = np.r_[1, fit.surv_prob][np.searchsorted(fit.surv_times, moments, side="right")]
        leaving = np.bincount(places)
        columns = {"time": moments, "surviving": surviving, "at_risk": leaving[::-1].cumsum()[::-1]}
        curves.append(
            pd.DataFrame({"group": group, **columns, "censored": np.bincount(places, 1 - happened).astype(int)})
        )
        median = next(iter(moments[surviving <= 0.5 + 1e-12]), np.nan)
        summaries.append({"group": group, "n": len(own), "events": int(happened.sum()), "median": median})
    if not curves:
        return table_for_uns([], MEDIAN_COLUMNS), table_for_uns([], CURVE_COLUMNS)
    return pd.DataFrame(summaries), pd.concat(curves, ignore_index=True)
