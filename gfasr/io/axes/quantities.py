"""What the name of a column, and its numbers, say about the quantity that it holds."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gfasr.vocabulary import plain

_WORD = re.compile(r"(?i:log)(?:2|10)|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
# Measures of expression, the most useful first.
_MEASURES = [
    re.compile(words)
    for words in (
        r"(max|direct)?lfq",
        r"(raw|read|est|expected)?counts?|(num)?reads|umis?|unstranded",
        r"tpm",
        r"[fr]pkm(uq)?|[cr]pm|norm(ali[sz]ed)?|scaled|tmm|million",
        r"signal|intensity|abundances?|quantity|value|expr(ession)?",
        r"ibaq|log(2|10)?|vst|rlog|forward|reverse|stranded",
    )
]
_VAGUE_RANK = 4
PLAIN_RANKS = {"whole": 1.5, "fractional": 4.5}  # of a column that is named after its sample alone
_QUALIFIER = re.compile(
    r"raw|expected|est|estimated?|num|avg|gene|pg|uq|first|second|total|unique|pme|per|kilobase|mapped|mi|rna|max|direct"
)
# No sample or gene is called so.
_STATISTIC = re.compile(
    r"\b([pq] ?val(ue)?s?|p ?adj(ust(ed)?)?|adj(usted)? ?p(val(ue)?)?|log\d* ?(fc|fold)|(log\d*)?fold ?change|lfc ?se"
    r"|base ?mean|ave ?expr|detection(pval)?|stde(rr|v)|fdr)\b|^([tz] ?)?stat(istic)?$"
)
_NO_EXPRESSION = re.compile(
    r"n?beads?|peptides?|ms|spectral|coverage|length|conf|ci|status|score|iso|pct|pep|call|cv|se|sd|std|error"
    r"|var(iance)?|min|max|stat|fdr|fc|p|q|posterior"
)
_SUMMARY_OR_PLACE = re.compile(
    r"mean|avg|ave|average|median|sum|total|rank|len|size|bp|kb|gc|start|end|pos(ition)?|id|number|weight|mass|ratio"
)
# Fewer values say nothing about a column, and more add nothing.
LEAST_VALUES = 20
MOST_ROWS_LOOKED_AT = 500


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)]


def names_statistic(name: str) -> bool:
    return bool(_STATISTIC.search(" ".join(_words(name))))


def names_no_expression(name: str) -> bool:
    """For the name of a measure. In that of a sample, the same words are only a hint."""
    words = _words(name)
    return names_statistic(name) or ("lfq" not in words and any(map(_NO_EXPRESSION.fullmatch, words)))


def hints_at_annotation(names: list[str]) -> np.ndarray:
    """Which names have a word such as "mean" or "length", unless most have it."""
    words = [{word for word in _words(name) if len(word) > 1} for name in names]
    counts = Counter(word for own in words for word in own)
    hints = {
        word
        for word, n in counts.items()
        if 2 * n <= len(names) and (_NO_EXPRESSION.fullmatch(word) or _SUMMARY_OR_PLACE.fullmatch(word))
    }
    return np.array([not own.isdisjoint(hints) for own in words])


def measure_rank(name: str) -> float:
    """Lower for a more useful measure, and infinite if the name has none. "Normalised counts" rank as normalised."""
    words = [plain(name), *_words(name)]
    ranks = [rank for rank, measure in enumerate(_MEASURES) if any(map(measure.fullmatch, words))]
    if not ranks or names_no_expression(name):
        return np.inf
    # "Intensity" and "value" add nothing to a more exact word.
    return max([rank for rank in ranks if rank != _VAGUE_RANK] or ranks) if ranks[0] else 0


@lru_cache(maxsize=10_000)
def names_measure(name: str) -> bool:
    """Whether the name says which measure of expression, and nothing else."""
    known = [*_MEASURES, _QUALIFIER]
    is_all_known = all(any(each.fullmatch(word) for each in known) for word in _words(name))
    return measure_rank(name) < np.inf and (is_all_known or any(each.fullmatch(plain(name)) for each in _MEASURES))


def looked_at(values: np.ndarray) -> np.ndarray:
    """Evenly spaced rows, with 0 for what is missing."""
    return np.nan_to_num(values[:: -(-len(values) // MOST_ROWS_LOOKED_AT)].astype(np.float64), posinf=0, neginf=0)


def signed_logs(values: np.ndarray) -> np.ndarray:
    return np.sign(values) * np.log1p(np.abs(values))


@dataclass(frozen=True)
class Numbers:
    """An entry for each column."""

    filled: np.ndarray  # the share of values that are not zero
    negative: np.ndarray  # of those, as is the next
    fractional: np.ndarray
    highest: np.ndarray  # in size

    @classmethod
    def of(cls, values: np.ndarray) -> Numbers:
        n_filled = np.count_nonzero(values, axis=0)
        negative, fractional = (
            (found).sum(axis=0) / np.maximum(n_filled, 1) for found in (values < 0, values % 1 != 0)
        )
        return cls(n_filled / len(values), negative, fractional, np.abs(values).max(axis=0))

    @property
    def are_shares(self) -> np.ndarray:
        """Like p-values."""
        return (self.highest <= 1) & (self.fractional > 0) & (self.negative == 0)
