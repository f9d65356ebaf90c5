"""Rows and columns of a table that hold numbers but no expression, told by being unlike the rest."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from gfasr import vocabulary
from gfasr.errors import name_some
from gfasr.io.axes import quantities
from gfasr.io.axes.quantities import LEAST_VALUES, Numbers
from gfasr.io.contents import Contents
from gfasr.io.options import GENES_IN_ROWS
from gfasr.io.source import Source

LEAST_COMMON_CORRELATION = 0.5
_DIGITS = re.compile(r"\d+")

# Masks of what to set aside, and of what is in doubt.
Verdict = tuple[np.ndarray, np.ndarray]


def set_strays_aside(source: Source, contents: Contents, orientation: str) -> None:
    """Make annotation of what two signs speak against, and warn of what one does."""
    if contents.after is None:
        return
    for in_columns in (True, False):
        table = contents if in_columns else contents.transposed()
        are_samples = (orientation == GENES_IN_ROWS) == in_columns
        names = table.columns.index.tolist()
        detached = _detached(contents.after) if in_columns else np.zeros(len(names), dtype=bool)
        is_aside, is_doubtful = (_among_samples if are_samples else _among_genes)(table.values, names, detached)
        is_open = ~table.columns.index.isin(source.options.value_columns)
        aside = np.flatnonzero(is_aside & is_open).tolist()
        doubtful = np.flatnonzero(is_doubtful & is_open).tolist()
        unlike = f"{'columns' if in_columns else 'rows'} are unlike the {'samples' if are_samples else 'genes'}"
        if doubtful:
            setting = "annotation_columns" if in_columns else "drop_samples" if are_samples else "exclude"
            source.warn(
                f"These {unlike}, and were read all the same: {name_some([names[at] for at in doubtful], 12)}. "
                f"List any that hold no expression in the setting `{setting}`."
            )
        if 0 < len(aside) < len(names):
            source.warn(
                f"These {unlike}, and were kept as annotation: {name_some([names[at] for at in aside], 12)}. "
                "List any that do hold expression in the setting `value_columns`."
            )
            table.keep_columns(sorted(set(range(len(names))) - set(aside)), aside)
            if not in_columns:
                contents.values = table.values.T
                contents.rows = table.columns
                contents.columns = table.rows
    between = list(dict.fromkeys(contents.after))[1:]
    if between:
        source.warn(
            f"Annotation ({name_some(between)}) lies between columns that were read as values, the first being "
            f"{contents.columns.index[0]!r}. List any that hold no expression in the setting `annotation_columns`."
        )


def _detached(after: list[str]) -> np.ndarray:
    """The few columns that annotation parts from most of the values."""
    sizes = Counter(after)
    most = max(sizes.values())
    return np.array([2 * sizes[name] <= most for name in after])


def _has_rare_form(names: Sequence[str]) -> np.ndarray:
    """Names that stand alone, where most share their form with another, as T1 does with T20."""
    forms = [_DIGITS.sub("0", name) for name in names]
    counts = Counter(forms)
    is_alone = np.array([counts[form] == 1 for form in forms])
    return is_alone & (is_alone.mean() <= 0.5)


def _among_samples(matrix: np.ndarray, names: list[str], detached: np.ndarray) -> Verdict:
    is_statistic = np.array([quantities.names_statistic(name) for name in names])
    is_statistic &= np.sum(~is_statistic) > 1  # or the table is one of contrasts, which can be clustered too
    hinted = quantities.hints_at_annotation(names) | detached | _has_rare_form(names)
    core = ~is_statistic & ~hinted
    if core.sum() < 2 or len(matrix) < LEAST_VALUES:
        return is_statistic, np.zeros(len(names), dtype=bool)

    values = quantities.looked_at(matrix)
    numbers = Numbers.of(values)
    # A failed library is small and follows no profile either, but it is mostly zero.
    is_filled = numbers.filled > 0.5
    likeness = _correlations(quantities.signed_logs(values), core)
    usual = np.median(likeness[core])
    has_profile = usual >= LEAST_COMMON_CORRELATION
    is_off = is_filled & has_profile & (likeness < usual / np.where(hinted, 2, 3))
    is_odd = _of_another_kind(numbers, core, is_filled)
    # A normalised sample stays whole if its factor is 1, so whole numbers alone say little.
    is_whole = is_filled & (numbers.fractional == 0) & (np.median(numbers.fractional[core]) > 0.5)
    is_odd |= is_whole & (is_off if has_profile else hinted)
    aside = is_statistic | (is_odd & is_off) | (hinted & (is_odd | is_off))
    for column in np.flatnonzero(hinted & ~aside)[:50]:
        aside[column] = _sums_up(values[:, column], values[:, core])
    return aside, (is_odd | is_off) & ~aside


def _of_another_kind(numbers: Numbers, core: np.ndarray, is_filled: np.ndarray) -> np.ndarray:
    """Negative or fractional where the samples are not, or of quite another size."""
    usual = np.median(numbers.highest[core])
    is_fractional = numbers.fractional > 0.5
    return (
        ((numbers.negative > 0.1) & (np.quantile(numbers.negative[core], 0.75, method="lower") == 0))
        | (is_fractional & (np.median(numbers.fractional[core]) == 0))
        | ((numbers.highest > 1000 * usual) & (usual > 0) & is_filled)
        | (is_filled & numbers.are_shares & (usual > 3))
        | (is_filled & is_fractional & (100 * numbers.highest < usual))
    )


def _correlations(logs: np.ndarray, core: np.ndarray) -> np.ndarray:
    """Of each column with the mean of the other `core` columns."""
    logs = logs - logs.mean(axis=0)
    logs /= np.maximum(np.linalg.norm(logs, axis=0), 1e-300)
    others = (logs @ core)[:, None] - logs * core
    return (logs * others).sum(axis=0) / np.maximum(np.linalg.norm(others, axis=0), 1e-300)


def _sums_up(column: np.ndarray, samples: np.ndarray) -> bool:
    """Whether it is a statistic of all the samples, or the sum or mean of several."""
    summaries = [f(samples, axis=1) for f in (np.sum, np.mean, np.median, np.max, np.min)]
    summaries += [samples.std(axis=1, ddof=1), samples.var(axis=1, ddof=1)]
    if 4 * samples.shape[1] < len(samples):
        weights = np.linalg.lstsq(samples, column)[0]
        summaries += [samples @ weights] if np.sum(weights > 0.01) > 1 else []
    filled = np.abs(column) > 0.1  # smaller values may be rounded past recognition
    is_copy = (samples == column[:, None]).all(axis=0).any()
    return bool(filled.sum() >= LEAST_VALUES and not is_copy) and any(
        np.isclose(column[filled], summary[filled], rtol=0.002, atol=0.006).mean() > 0.95 for summary in summaries
    )


def _is_worded(names: list[str]) -> np.ndarray:
    """Plain words among names that have capitals or numbers, as accessions and most symbols do."""
    some = names[:: len(names) // 2000 + 1]
    are_capitals = np.mean([not any(map(str.islower, name)) for name in some]) >= 0.9
    if are_capitals or sum(not _DIGITS.search(name) for name in some) <= max(3, len(some) / 50):
        cases = (str.islower, str.istitle)
    elif np.mean([not name.islower() for name in some]) >= 0.9:
        cases = (str.islower, str.islower)
    else:
        return np.zeros(len(names), dtype=bool)
    return np.array(
        [(cases[0](name) or cases[1](name)) and len(name) > 2 and not _DIGITS.search(name) for name in names]
    )


def _among_genes(matrix: np.ndarray, names: list[str], detached: np.ndarray) -> Verdict:
    trait = np.array([vocabulary.likeness_to_trait(name) for name in names])
    if np.count_nonzero(trait) > max(LEAST_VALUES, len(names) / 10):
        trait[:] = 0  # it is how the genes are named
    signs = trait + _is_worded(names) + detached
    core = np.flatnonzero(signs == 0)
    is_odd = np.zeros(len(names), dtype=bool)
    if not len(core):
        return is_odd, is_odd
    at_edge = np.ones(len(names), dtype=bool)
    at_edge[core[0] : core[-1] + 1] = False
    if len(matrix) >= 5 and len(core) >= LEAST_VALUES / 4:
        suspects = np.union1d(np.flatnonzero(signs), core[[0, -1]])
        others = core[1:-1][:: len(core) // 500 + 1]
        own, usual = (Numbers.of(quantities.looked_at(matrix[:, columns])) for columns in (suspects, others))
        is_odd[suspects] = (
            ((own.negative > 0.1) & ~usual.negative.any())
            | ((own.fractional > 0.5) & ~usual.fractional.any())
            | ((own.fractional == 0) & (own.filled > 0.2) & (usual.fractional[usual.filled > 0] > 0.5).all())
        )
    aside = signs + is_odd >= 2
    # A name alone says little among a handful, and so do the values of a handful of genes.
    return aside, ((at_edge & (signs > 0) & ~detached) | is_odd) & ~aside & (len(core) >= LEAST_VALUES)
