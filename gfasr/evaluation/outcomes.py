"""Times and events as clinical tables give them, with an account of the samples that lack one."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import fisher_exact

from gfasr.errors import InputError, name_some
from gfasr.io.settings import split_list
from gfasr.io.tables.numerals import is_no_value, parse_number
from gfasr.names import as_text
from gfasr.vocabulary import plain

# Missing times follow the status if their shares differ by this much beyond chance, or by the second in any case.
LOPSIDED = 0.2
ONE_SIDED = 0.8
MOST_P = 0.001
# Registries hold a few negative times. More than this share is a fault of the column.
MOST_SHARE_NEGATIVE = 0.01
_UNIT = re.compile(r"days|weeks|months|years|age")  # an age is no time since the start
# For the censored and for the dead.
_NAMES_A_TIME = (re.compile(r"last(follow|contact|known|visit|seen)|follow.?up|censor"), re.compile(r"death|died"))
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
_NAMES_THE_OPPOSITE = re.compile(r"cens|cnsr|alive|living|survived|free\W*$|^no[\W_]")
_NUMBERED = re.compile(r"([01])\s*[:=]\s*(.+)")
_UNKNOWN = {"unknown", "notreported", "notavailable"}
_REMEDY = "Code it as 1 for an event and 0 for censored, in a column called event, or as Dead and Alive."


def _texts(column: pd.Series) -> pd.Series:
    texts = pd.Series(as_text(column), dtype=object).map(str.strip)
    return texts.mask(texts.map(lambda text: is_no_value(text) or plain(text) in _UNKNOWN))


def events_in(column: pd.Series) -> np.ndarray:
    """1 for an event, 0 for censored and NaN for unknown."""
    texts = _texts(column)
    levels = sorted(set(texts.dropna()))
    place = f"The event column {column.name!r}"
    meanings = {}
    for level in levels:
        numbered = _NUMBERED.fullmatch(level)
        number, word = numbered.groups() if numbered else (None, level)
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
    """NaN for unknown. They may be negative."""
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(days=1)
    texts = _texts(column)
    numbers = {text: parse_number(text, ".") for text in set(texts.dropna())}
    _refuse_times(column, texts.isin([text for text, x in numbers.items() if x is None or np.isinf(x)]).to_numpy())
    return texts.map(numbers).to_numpy(float)


def _refuse_times(column: pd.Series, is_odd: np.ndarray) -> None:
    if is_odd.any():
        raise InputError(
            f"The time column {column.name!r} has {name_some(dict.fromkeys(as_text(column[is_odd])))}, for the "
            f"sample(s) {name_some(column.index[is_odd])}. Give the time to the event or the last follow-up as a "
            "number of at least 0, or leave it empty."
        )


@dataclass(frozen=True)
class Outcomes:
    times: np.ndarray  # NaN if the time or the event is unknown
    events: np.ndarray
    notes: list[str]
    cautions: list[str]


def outcomes_in(obs: pd.DataFrame, time: str, event: str) -> Outcomes:
    """`time` names a column, or that of the events and that of the censored with a comma between."""
    names = time_columns(obs, time)
    absent = [name for name in (*names, event) if name not in obs]
    if absent:
        raise InputError(
            f"The samples have no column {absent[0]!r}. Their columns are: {name_some(obs, 20) or 'none'}."
        )
    if len(names) > 2:
        raise InputError(f"The time is {time!r}. Name one column, or that of the events and that of the censored.")
    events = events_in(obs[event])
    notes: list[str] = []
    cautions: list[str] = []
    by_column = {name: times_in(obs[name]) for name in names}
    if len(names) == 1 and (other := _other_half(obs, names[0], by_column[names[0]], events)):
        by_column[other] = times_in(obs[other])
    # The column that the censored lack is that of the events.
    ordered = sorted(by_column, key=lambda name: np.sum(~np.isnan(by_column[name][events == 0])))
    of_events = ordered[0]
    of_censored = ordered[-1]
    times = np.where(events == 1, by_column[of_events], by_column[of_censored])
    if of_events != of_censored:
        told = f"The times of the events are from {of_events!r}, and those of the censored from {of_censored!r}."
        (notes if len(names) > 1 else cautions).append(told)
    is_negative = times < 0
    if is_negative.mean() > MOST_SHARE_NEGATIVE:
        for name, own in by_column.items():
            _refuse_times(obs[name], is_negative & (own < 0))
    if is_negative.any():
        cautions.append(f"The sample(s) {name_some(obs.index[is_negative])} have a negative time, and were left out.")
    times[is_negative | np.isnan(events)] = np.nan
    if np.isnan(times).all():
        raise InputError(f"No sample has both a time in {time!r} and an event in {event!r}. Check the two columns.")
    _refuse_lopsided_loss(times, events, time, event)
    known = ~np.isnan(times)
    notes.append(
        f"{known.sum():,} of {len(times):,} samples have a time and a status, with {events[known].sum():,.0f} events."
    )
    if not known.all():
        notes.append(f"The others were left out: {name_some(obs.index[~known])}.")
    return Outcomes(times, events, notes, cautions)


def time_columns(obs: pd.DataFrame, time: str) -> list[str]:
    return [time] if time in obs or not isinstance(time, str) else split_list(time) or [time]


def _other_half(obs: pd.DataFrame, time: str, times: np.ndarray, events: np.ndarray) -> str | None:
    """If `time` is that of the dead alone or of the last contact, the column in the same unit that completes it."""
    kinds = [kind for kind, words in enumerate(_NAMES_A_TIME) if words.search(plain(time))]
    if (
        len(kinds) != 1
        or not _UNIT.search(plain(time))
        or (kinds == [1] and 2 * np.isnan(times[events == 0]).sum() <= np.sum(events == 0))
    ):
        return None
    lacking = 1 - kinds[0]
    filled = {}
    for name in map(str, obs):
        if _NAMES_A_TIME[lacking].search(plain(name)) and _UNIT.findall(plain(name)) == _UNIT.findall(plain(time)):
            is_known = pd.to_numeric(obs[name].astype(object), errors="coerce").notna().to_numpy()
            # A time of death that the censored have too belongs to another outcome.
            if name != time and not (lacking and is_known[events == 0].any()):
                filled[name] = np.sum(is_known[events == lacking])
    best = max(filled, key=filled.__getitem__, default=None)
    return best if best and 2 * filled[best] > np.sum(events == lacking) else None


def _refuse_lopsided_loss(times: np.ndarray, events: np.ndarray, time: str, event: str) -> None:
    sizes = np.array([np.sum(events == status) for status in (0, 1)])
    lost = np.array([np.isnan(times[events == status]).sum() for status in (0, 1)])
    if lost.max() < 2 or not sizes.all():
        return
    difference = abs(np.diff(lost / sizes)[0])
    if difference >= ONE_SIDED or (difference >= LOPSIDED and fisher_exact([lost, sizes - lost])[1] < MOST_P):
        raise InputError(
            f"{time!r} is missing for {lost[0]:,} of the {sizes[0]:,} censored or living samples, and for "
            f"{lost[1]:,} of the {sizes[1]:,} with an event in {event!r}. Leaving them out would distort survival. If "
            "the time stands in two columns, name both, as in 'days_to_death,days_to_last_follow_up'."
        )
