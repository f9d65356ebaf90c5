"""Tables with several measures of each sample, such as counts beside FPKM or signals beside p-values."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from gfasr.errors import name_some
from gfasr.io.axes import quantities
from gfasr.io.axes.quantities import Numbers, measure_rank, names_measure, names_no_expression
from gfasr.io.contents import Contents
from gfasr.io.folders import sample_names
from gfasr.io.source import Source
from gfasr.vocabulary import plain

# The column of each sample, for each measure. PLAIN stands for columns that are named after the sample alone.
Grid = dict[str, dict[str, int]]
PLAIN = "plain"
STRANDS = ("unstranded", "forward", "reverse")
_SAME_STRAND = {"strandedfirst": "forward", "strandedsecond": "reverse"}  # as the GDC calls them
# In an unstranded library each strand has half of the reads.
LEAST_SHARE_OF_A_STRAND = 0.8
_PART = re.compile(r"[^\W_]+")
_MOST_PARTS_OF_A_MEASURE = 4
_MOST_TRIED = 30
_MARKS = " _.-:|/,()[]"


def keep_one_measure(source: Source, contents: Contents) -> None:
    wanted = source.options.measure
    names = contents.columns.index.tolist()
    if wanted == "all":
        return
    values = quantities.looked_at(contents.values)
    grid = of_one_sample(source, names) or next((grid for grid in _grids(names) if _is_real(grid, values, wanted)), {})
    if wanted and plain(wanted) not in map(plain, grid):
        if all(plain(wanted) in plain(name) for name in names):
            return
        grid = grid or next((grid for grid in _grids(names) if _is_real(grid, values, None)), {})
        found = f"It can be {name_some(grid, 15)}" if grid else f"The columns are {name_some(names, 10)}"
        raise source.error(f"has no measure {wanted!r}, which the setting `measure` names. {found}.")
    if not grid:
        contents.measure = names[0] if len(names) == 1 and names_measure(names[0]) else None
        return
    measure = next(name for name in grid if plain(name) == plain(wanted)) if wanted else _best(source, grid, values)
    if not wanted and len(strands := strands_among(grid)) == len(STRANDS):
        columns = _by_strand(source, contents, [grid[name] for name in strands])
    else:
        contents.measure = measure
        columns = grid[measure]
        others = name_some([name for name in grid if name != measure], 10)
        (source.note if wanted or _is_told_by_names(grid) else source.warn)(
            f"Each sample has several measures, and {measure!r} was read. The setting `measure` can choose {others} "
            "instead, or all if these are different samples."
        )
    lacking = sorted({x for name in grid if not names_no_expression(name) for x in grid[name]} - set(columns))
    if lacking:
        source.warn(
            f"Left out {name_some(lacking)}, which have no {measure!r}. The setting `measure` can choose another."
        )
    _keep(source, contents, columns, grid, measure)


def of_one_sample(source: Source, names: Sequence[str]) -> Grid:
    """The file of one sample, as from Salmon, kallisto, RSEM or STAR, has columns that are named by measure alone."""
    n_known = sum(names_measure(name) or names_no_expression(name) for name in names) if len(names) < 30 else 0
    is_one = n_known > max(1, len(names) / 2) and any(map(names_measure, names)) and len(set(names)) == len(names)
    return {name: {sample_names([source.path])[0]: column} for column, name in enumerate(names)} if is_one else {}


def strands_among(measures: Sequence[str] | Grid) -> list[str]:
    found = {_SAME_STRAND.get(plain(name), plain(name)): name for name in measures}
    return [found[strand] for strand in STRANDS if strand in found]


def _by_strand(source: Source, contents: Contents, strands: list[dict[str, int]]) -> dict[str, int]:
    chosen = {}
    for sample in set.intersection(*map(set, strands)):
        forward, reverse = (np.nansum(contents.values[:, strand[sample]]) for strand in strands[1:])
        is_stranded = max(forward, reverse) > LEAST_SHARE_OF_A_STRAND * (forward + reverse)
        chosen[sample] = (1 if forward > reverse else 2) if is_stranded else 0
    for strand in sorted(set(chosen.values())):
        contents.measure = STRANDS[strand]
        source.note(strand_note(contents.measure))
    return {sample: strands[strand][sample] for sample, strand in chosen.items()}


def strand_note(strand: str) -> str:
    finding = "Both strands have a like share of the reads" if strand == STRANDS[0] else "One strand has most reads"
    return f"{finding}, so STAR's {strand} counts were read. The setting `measure` can be {', '.join(STRANDS)}."


def _splits(name: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a few words out of a name: those words, and the rest."""
    parts = list(_PART.finditer(name))
    for first, start in enumerate(parts if len(parts) > 1 else ()):
        for end in parts[first : first + _MOST_PARTS_OF_A_MEASURE]:
            before = name[: start.start()]
            after = name[end.end() :]
            rest = (before + after.lstrip(_MARKS)).strip(_MARKS)
            if rest:
                yield name[start.start() : end.end()], rest


def _grids(names: Sequence[str]) -> Iterator[Grid]:
    """Sets of words that the same samples come with. Conditions are such sets too, as in liver_1 and lung_1."""
    columns: Grid = defaultdict(dict)
    for column, name in enumerate(names):
        for words, rest in _splits(name):
            columns[words].setdefault(rest, column)
    columns = {words: samples for words, samples in columns.items() if len(samples) > 1}
    by_name = {name: column for column, name in enumerate(names)}
    largest = sorted(columns, key=lambda words: -len(columns[words]))[: 10 * _MOST_TRIED]
    # "MaxLFQ Intensity" is a measure of its own, and not the intensity of a sample called MaxLFQ.
    for whole in [words for words in largest if names_measure(words)]:
        taken = set(columns[whole].values())
        for part in [words for words in largest if words in whole and words != whole]:
            columns[part] = {sample: column for sample, column in columns[part].items() if column not in taken}
    largest.sort(key=lambda words: (not names_measure(words), -len(columns[words]), -len(words)))
    for first in largest[:_MOST_TRIED]:
        samples = columns[first].keys()
        rivals = {words: columns[words] for words in largest} | {PLAIN: {x: by_name[x] for x in samples & by_name}}
        grid = {
            words: own
            for words, own in rivals.items()
            if len(samples & own.keys()) > max(1, len(samples) / 2, len(own) / 2)
        }
        if len(grid) > 1:
            yield dict(sorted(grid.items(), key=lambda entry: min(entry[1].values())))


def _is_named(measure: str) -> bool:
    return measure == PLAIN or names_measure(measure)


def _is_told_by_names(grid: Grid) -> bool:
    known = [measure for measure in grid if _is_named(measure) or names_no_expression(measure)]
    if PLAIN in grid and not any(names_measure(measure) or quantities.names_statistic(measure) for measure in grid):
        return False  # as with wt_1 beside wt_1_SD, of rats
    are_numbered = all(sample.isdecimal() for columns in grid.values() for sample in columns)
    if are_numbered and [plain(measure) for measure in grid if _is_named(measure)] == ["norm"]:
        return False  # as with Norm_1 beside MS_1, of patients
    return any(map(_is_named, grid)) and len(known) > max(1, len(grid) / 2)


def _is_real(grid: Grid, values: np.ndarray, wanted: str | None) -> bool:
    if wanted:
        return plain(wanted) in map(plain, grid)
    if _is_told_by_names(grid):
        return True
    if 2 * sum(map(len, grid.values())) < values.shape[1] or len(values) < quantities.LEAST_VALUES:
        return False
    if all(map(names_no_expression, grid)):
        return False
    return all(_differ_in_kind(values, *pair) or _are_one(values, *pair) for pair in combinations(grid.values(), 2))


def _differ_in_kind(values: np.ndarray, first: dict[str, int], second: dict[str, int]) -> bool:
    sides = [Numbers.of(values[:, list(columns.values())]) for columns in (first, second)]
    return any(
        (not one.fractional.any() and (other.fractional > 0.2).all())
        or (not one.negative.any() and (other.negative > 0.2).all())
        or (one.are_shares.all() and (other.highest > 3).all())
        for one, other in (sides, sides[::-1])
    )


def _are_one(values: np.ndarray, first: dict[str, int], second: dict[str, int]) -> bool:
    """Whether one is the other times a factor for each gene and one for each sample."""
    samples = sorted(first.keys() & second.keys())
    sides = [values[:, [side[sample] for sample in samples]] for side in (first, second)]
    rows = (np.minimum(*sides) > 0).all(axis=1)
    if rows.sum() < quantities.LEAST_VALUES or len(samples) < 2:
        return False

    def unexplained(logs: np.ndarray) -> float:
        logs = logs - logs.mean(axis=0)
        return float(np.median(np.abs(logs - logs.mean(axis=1, keepdims=True))))

    logs = [np.log(side[rows]) for side in sides]
    return unexplained(logs[0]) > 0.02 + 10 * unexplained(logs[0] - logs[1])


def best_by_name(measures: Sequence[str]) -> str:
    return min(measures, key=lambda name: (measure_rank(name), len(name)))


def _best(source: Source, grid: Grid, values: np.ndarray) -> str:
    numbers = {measure: Numbers.of(values[:, list(columns.values())]) for measure, columns in grid.items()}
    named = best_by_name(list(grid))
    if PLAIN in grid and not numbers[PLAIN].are_shares.all():
        rank = quantities.PLAIN_RANKS["fractional" if numbers[PLAIN].fractional.any() else "whole"]
        return PLAIN if rank < measure_rank(named) else named
    if measure_rank(named) < np.inf:
        return named
    possible = [measure for measure in grid if not (names_no_expression(measure) or numbers[measure].are_shares.all())]
    if len(possible) != 1:
        raise source.error(
            f"each sample seems to have several measures: {name_some(grid, 15)}. Choose one with the setting "
            "`measure`, or set it to all if these are different samples."
        )
    return possible[0]


def _keep(source: Source, contents: Contents, columns: dict[str, int], grid: Grid, measure: str) -> None:
    names = contents.columns.index.tolist()
    in_grid = {column for own in grid.values() for column in own.values()}
    rest = [column for column in range(len(names)) if column not in in_grid]
    kept = {column: sample for sample, column in columns.items()}
    for column in rest:
        if measure == PLAIN or names[column] in source.options.value_columns:
            kept[column] = names[column]
        elif sample := dict(_splits(names[column])).get(measure):
            kept |= {column: sample} if sample in columns else {}  # a name that repeats
    # Text that each sample has of its own, such as a detection call, does not describe the genes.
    owners = {name: {sample for _, sample in _splits(name)} for name in contents.rows.columns}
    contents.rows = contents.rows[[name for name, found in owners.items() if not found & columns.keys()]]
    aside = [column for column in rest if column not in kept]
    if aside:
        source.note(
            f"These columns belong to no sample, and are annotation: {name_some([names[x] for x in aside], 12)}."
        )
    contents.keep_columns(sorted(kept), aside)
    contents.columns.index = pd.Index([kept[column] for column in sorted(kept)], dtype=object)
    contents.after = [""] * len(kept)
