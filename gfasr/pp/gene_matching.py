"""The same genes in two lists that may name them differently."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from gfasr.errors import warn
from gfasr.names import as_text, identifiers_of, without_version
from gfasr.public.catalogue import read_references
from gfasr.public.obtaining import Unobtainable
from gfasr.public.references import former_symbols, public_symbols, symbol_table_for, symbols_in_order
from gfasr.vocabulary import GENE_SYMBOL

Names = Sequence[Sequence[str]]  # columns, each with a name or "" for every gene


@dataclass(frozen=True)
class Match:
    columns: tuple[int, ...]  # several if they share the name, as the probes of one gene do
    by: str


def match_genes(wanted: pd.DataFrame, var: pd.DataFrame, n_needed: int, look_up: bool = True) -> dict[int, Match]:
    """The rows of `var` for each row of `wanted` that it has. Both are like `adata.var`.

    The catalogue's symbols are a download, so they are used only if one of the first `n_needed` is still missing.
    """
    found: dict[int, Match] = {}

    def pair(by: str, ours: Names, theirs: Names) -> None:
        taken, places = {column for match in found.values() for column in match.columns}, defaultdict(set)
        for names in theirs:
            for column, name in enumerate(names):
                if name and column not in taken:
                    places[name].add(column)
        for names in ours:
            for row, name in enumerate(names):
                if row not in found and name in places:
                    found[row] = Match(tuple(sorted(places[name])), by)

    sides = wanted, var
    pair("identifier", *([as_text(side.index)] for side in sides))
    _add_repeats(found, identifiers_of(wanted), identifiers_of(var))
    names = [[[without_version(name.strip()) for name in identifiers_of(side)]] for side in sides]
    pair("identifier", *names)
    for own, side in zip(names, sides, strict=True):
        own += [as_text(side["gene_symbol"])] if "gene_symbol" in side else []
    pair("symbol", *names)
    pair("letter case or punctuation", *map(_folded, names))
    if look_up and not found.keys() >= set(range(min(n_needed, len(wanted)))):
        try:
            for own in names:
                own += [symbols_in_order(own[0], public_symbols(entry))] if (entry := symbol_table_for(own[0])) else []
            pair("symbol", *names)
            pair("letter case or punctuation", *map(_folded, names))
            former = _former_symbols_for([name for own in names for column in own for name in column])
            renamed = ([[former.get(name, name) for name in column] for column in _folded(own)] for own in names)
            pair("former symbol", *map(_folded, renamed))
        except Unobtainable as fault:
            warn(f"Genes were matched without the catalogue's symbols, so some may have been missed. {fault}")
    return found


def _add_repeats(found: dict[int, Match], ours: list[str], theirs: list[str]) -> None:
    """Names that were made unique only say which repeat of an identifier came first, so all its repeats count.

    Where we have several of them too, the data are taken to be of our own platform.
    """
    places, n_ours = defaultdict(list), Counter(ours)
    for column, identifier in enumerate(theirs):
        places[identifier].append(column)
    for row, match in found.items():
        if ours[row] and n_ours[ours[row]] == 1 and theirs[match.columns[0]] == ours[row]:
            found[row] = Match(tuple(places[ours[row]]), match.by)


def _fold(name: str) -> str:
    """R writes HLA-A as HLA.A."""
    return name.casefold().replace(".", "-")


def _folded(names: Names) -> Names:
    return [list(map(_fold, column)) for column in names]


def _former_symbols_for(names: list[str]) -> dict[str, str]:
    """Those of human genes, which mouse genes mostly share, if any of the names is a symbol at all."""
    if not any(map(GENE_SYMBOL.fullmatch, names)):
        return {}
    return {_fold(old): new for old, new in former_symbols(read_references("symbols")["human"]).items()}
