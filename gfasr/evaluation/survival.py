"""Survival by group: events as people code them, Kaplan–Meier curves and the log-rank test."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from scipy.stats import chi2

from gfasr.errors import InputError, name_some
from gfasr.evaluation.association import Outcome
from gfasr.evaluation.simulation import Simulation, orders_within
from gfasr.io.tables.numerals import is_no_value, parse_number
from gfasr.names import as_text
from gfasr.numerics.moments import indicators
from gfasr.record.steps import table_for_uns
from gfasr.vocabulary import plain

# If a group's share of the events would be fewer, the chi-squared distribution gives too small a p.
LEAST_EXPECTED_EVENTS = 10
MEDIAN_COLUMNS = {"group": str, "n": int, "events": int, "median": float}
CURVE_COLUMNS = {"group": str, "time": float, "surviving": float, "at_risk": int, "censored": int}
_WORDS = {
    1: re.compile(
        r"dead.*|deceased|died.*|death|dod|expired|event|(recurr|relaps|progress)(ed|e|ence|ion)(progressed)?"
    ),
    0: re.compile(
        r"alive.*|living|censored|ned|no(event|recurrence|relapse|progression)|(disease|progression|event|relapse|recurrence)free"
    ),
}
# These say yes or no, and only the column's name says to what.
_ANSWERS = {"1": 1, "true": 1, "yes": 1, "y": 1, "t": 1, "0": 0, "false": 0, "no": 0, "n": 0, "f": 0}
_NAMES_THE_OPPOSITE = re.compile(r"cens|cnsr|alive|living|survived")
_NUMBERED = re.compile(r"([01])\s*[:=]\s*(.+)")
_UNKNOWN = {"unknown", "notreported", "notavailable"}
_REMEDY = "Code it as 1 for an event and 0 for censored, in a column called event, or as Dead and Alive."


def _texts(column: pd.Series) -> pd.Series:
    texts = pd.Series(as_text(column), dtype=object).map(str.strip)
    return texts.mask(texts.map(lambda text: is_no_value(text) or plain(text) in _UNKNOWN))


def events_in(column: pd.Series) -> np.ndarray:
    """1 for an event, 0 for censored and NaN for unknown."""
    texts = _texts(column)
    levels, place = sorted(set(texts.dropna())), f"The event column {column.name!r}"
    meanings = {}
    for level in levels:
        number, word = numbered.groups() if (numbered := _NUMBERED.fullmatch(level)) else (None, level)
        said = next((meaning for meaning, words in _WORDS.items() if words.fullmatch(plain(word))), None)
        answer = _ANSWERS.get(number or re.sub(r"\.0+$", "", level.lower()))
        if said is None and answer is None:
            cause = (
                "R's 1 and 2 mean censored and dead, and other programs' the reverse"
                if levels == ["1", "2"]
                else f"it is not clear what {level!r} means"
            )
            raise InputError(f"{place} has {name_some(levels)}, and {cause}. {_REMEDY}")
        if said is None and _NAMES_THE_OPPOSITE.search(str(column.name).lower()):
            raise InputError(f"{place} has {name_some(levels)}, and by its name a yes could mean no event. {_REMEDY}")
        if None not in (said, answer) and said != answer:
            raise InputError(f"{place} has {level!r}, whose number and word disagree. {_REMEDY}")
        meanings[level] = answer if said is None else said
    return texts.map(meanings).to_numpy(float)


def times_in(column: pd.Series) -> np.ndarray:
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(days=1)
    texts, place = _texts(column), f"The time column {column.name!r}"
    numbers = {text: parse_number(text, ".") for text in set(texts.dropna())}
    if odd := sorted(text for text, number in numbers.items() if number is None or not 0 <= number < np.inf):
        raise InputError(
            f"{place} has {name_some(odd)}. Give the time to the event or the last follow-up as a number of at "
            "least 0, or leave it empty."
        )
    return texts.map(numbers).to_numpy(float)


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
    try:
        statistic, _ = survdiff(times[rows], events[rows], codes, strata=strata[rows])
    except np.linalg.LinAlgError:  # all who are at risk have their event at once
        return None, False

    is_permuted = bool(np.bincount(codes).min() * events[rows].mean() < LEAST_EXPECTED_EVENTS)
    if is_permuted:
        hazards = _cumulative_hazards(times[rows], events[rows], strata[rows])
        p = _permuted_p(events[rows] - hazards, codes, strata[rows], simulation)
    else:
        p = float(chi2.sf(statistic, len(at_risk) - 1))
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

    summaries, curves = [], []
    for group in groups.remove_unused_categories().categories:
        own, happened = times[groups == group], events[groups == group]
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
