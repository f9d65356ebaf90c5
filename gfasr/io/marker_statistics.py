"""Which rows of a table of tested genes are markers."""

from __future__ import annotations

import re

import pandas as pd

from gfasr.io.source import Source
from gfasr.io.tables.numerals import parse_number, proven_decimal
from gfasr.vocabulary import plain

MOST_MARKERS = 200
MOST_P = 0.05
# The first of each kind that a table has is used. scanpy's tutorial keeps only the first letter of each name.
_EFFECTS = (r".*(log2?(fc|foldchanges?)|avgdiff)|lfc|l", r"scores?|stat|statistic|t|s")
_CHANCES = (r".*(padj|pvals?adj|pvalueadj|adjp(val(ue)?)?|adjustedp(value)?|fdr|qval(ue)?)", r"p(val(ue)?s?)?")


def markers_among(source: Source, statistics: pd.DataFrame) -> pd.Index:
    """The rows that are raised and significant, as far as these columns tell, and at most the best 200."""
    effect, chance = (_numbers(statistics, names) for names in (_EFFECTS, _CHANCES))
    rows = pd.DataFrame({"chance": chance, "weakness": None if effect is None else -effect}, statistics.index)
    tests = []
    if effect is not None:
        rows = rows[effect > 0]
        tests.append(f"{str(effect.name).strip('_. ')} > 0")
    if chance is not None:
        rows = rows[rows["chance"] < MOST_P]
        tests.append(f"{str(chance.name).strip('_. ')} < {MOST_P}")
    if tests:
        rows = rows.sort_values(["chance", "weakness"], kind="stable")[:MOST_MARKERS]
    if len(rows) < len(statistics):
        source.note(
            f"Of the rows of {source.path.name}, each set has the best {MOST_MARKERS} with {' and '.join(tests)}."
        )
    return rows.index


def _numbers(statistics: pd.DataFrame, patterns: tuple[str, ...]) -> pd.Series | None:
    for pattern in patterns:
        for name, cells in statistics.items():
            if re.fullmatch(pattern, plain(str(name))):
                decimal = proven_decimal(cells) or "."
                numbers = cells.map(lambda cell, mark=decimal: parse_number(cell, mark)).astype(float)
                if numbers.notna().any():
                    return numbers
    return None
