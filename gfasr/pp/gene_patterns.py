"""From the names and patterns that a user gives to positions of genes."""

from __future__ import annotations

import fnmatch
import os
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gfasr.errors import InputError, name_some, warn
from gfasr.io.gene_lists import read_gene_list
from gfasr.io.settings import split_list
from gfasr.names import as_text, shown_names, without_version
from gfasr.pp.gene_matching import find_genes, match_genes
from gfasr.pp.symbols import with_public_symbols
from gfasr.public.obtaining import Unobtainable

NAME_COLUMNS = ("gene_id", "gene_symbol")
Pattern = str | re.Pattern[str]


def _spellings(var: pd.DataFrame) -> list[pd.Series]:
    """Every name that the genes go by, the index first."""
    columns = [as_text(column) for column in (var.index, *(var[name] for name in NAME_COLUMNS if name in var))]
    unversioned = list(map(without_version, columns[0]))
    if unversioned != columns[0]:
        columns = [*columns, unversioned]
    return [pd.Series(column, dtype=object) for column in columns]


def with_names_for(var: pd.DataFrame, patterns: list[Pattern]) -> pd.DataFrame:
    """`var`, with the catalogue's symbols if it has none and the patterns are not all of Ensembl's kind."""
    if all(pattern_text(pattern).lstrip("^").startswith("ENS") or pattern in var.index for pattern in patterns):
        return var
    return with_symbols_if_possible(var)


def with_symbols_if_possible(var: pd.DataFrame) -> pd.DataFrame:
    try:
        return with_public_symbols(var)
    except Unobtainable as fault:
        warn(f"Genes can be named by their identifiers only, since there are no symbols. {fault}")
        return var


def as_list(names: Pattern | Iterable[Pattern] | None) -> list[Pattern]:
    if names is None:
        return []
    listed = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    return [name if isinstance(name, re.Pattern) else str(name) for name in listed]


def included_positions(var: pd.DataFrame, names: list[Pattern], filtered: str = "", look_up: bool = True) -> np.ndarray:
    """The position of each named gene, in the order given. `filtered` lists those that preprocessing dropped."""
    spellings = _spellings(var) if names else []
    exact = {name: _exact_positions(spellings, name) for name in names}
    others = [pattern_text(name) for name in names if not exact[name]]
    loose = find_genes(others, var, look_up) if others else {}
    positions: list[int] = []
    unknown = []
    for name in names:
        matches = exact[name] or list(loose.get(pattern_text(name), ()))
        if len(matches) > 1:
            raise InputError(
                f"include names {name!r}, which {len(matches)} genes are called: {name_some(var.index[matches])}. "
                "Name one of them, after adata.var_names_make_unique() if they are alike."
            )
        positions.extend(matches)
        unknown.extend([] if len(matches) else [name])
    if unknown and filtered:
        dropped = find_genes(map(pattern_text, unknown), pd.DataFrame(index=filtered.split("\t")), look_up)
        unknown = [name for name in unknown if name not in dropped]
        if dropped:
            warn(
                f"include names {name_some(dropped)}, which preprocessing filtered out, so the panel lacks them. "
                "To keep them, lower `min_count` and `min_samples`, or raise `max_missing`."
            )
    if unknown:
        raise InputError(
            f"include names genes that the data do not have: {name_some(unknown)}. Check the spelling, and "
            f"whether preprocessing filtered them out. The genes are named like {name_some(var.index[:3])}."
        )
    return np.array(list(dict.fromkeys(positions)), dtype=np.int64)


def _exact_positions(spellings: list[pd.Series], name: Pattern) -> list[int]:
    """By the first spelling that has the name."""
    by_spelling = (np.flatnonzero(column == name).tolist() for column in spellings)
    return next(filter(None, by_spelling), [])


def excluded_mask(var: pd.DataFrame, patterns: list[Pattern]) -> np.ndarray:
    """The genes that match a name, a wildcard pattern such as MT-*, or a regular expression."""
    spellings = _spellings(var) if patterns else []
    mask = np.zeros(len(var), dtype=bool)
    idle = []
    for pattern in patterns:
        search = _compiled(pattern).search
        matched = np.any([[name == pattern or bool(search(name)) for name in names] for names in spellings], axis=0)
        mask |= matched
        idle.extend([] if matched.any() else [pattern_text(pattern)])
    if idle:
        warn(f"No gene matches {name_some(idle)} in exclude. Upper and lower case count as different.")
    return mask


def pattern_text(pattern: Pattern) -> str:
    return pattern if isinstance(pattern, str) else pattern.pattern


def _compiled(pattern: Pattern) -> re.Pattern[str]:
    if isinstance(pattern, re.Pattern):
        return pattern
    try:
        return re.compile(pattern if pattern.startswith("^") else "^" + fnmatch.translate(pattern))
    except re.error as fault:
        raise InputError(f"exclude has {pattern!r}, which is no valid regular expression: {fault}.") from None


def listed_genes(
    var: pd.DataFrame, genes: Iterable[str] | str | os.PathLike[str], look_up: bool
) -> tuple[list[tuple[int, ...]], list[str]]:
    """The columns of each gene in a user's list or file, in its order, and the names that the data lack."""
    # Path.exists would raise on a long list of names.
    if isinstance(genes, os.PathLike) or (isinstance(genes, str) and os.path.exists(genes)):  # noqa: PTH110
        genes = read_gene_list(genes, lambda names: find_genes(names, var, look_up))
    names = [name.strip() for name in (split_list(genes) if isinstance(genes, str) else as_text(list(genes)))]
    names = list(dict.fromkeys(filter(None, names)))
    found = match_genes(pd.DataFrame(index=names), var, len(names), look_up, are_names=True)
    if not found:
        raise InputError(
            f"None of the panel's genes is in the data. The panel has {name_some(names, 3) or 'no names'}, and the "
            f"data have genes like {name_some(shown_names(var)[:3])}. Give names of that kind, or a file of them."
        )
    missing = [name for row, name in enumerate(names) if row not in found]
    return [found[row].columns for row in sorted(found)], missing
