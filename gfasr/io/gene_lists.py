"""Files that say something about genes: gene sets, and the symbols of identifiers."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from gfasr import vocabulary
from gfasr.errors import name_some
from gfasr.io.source import Source
from gfasr.io.tables.records import as_frame, row_lists
from gfasr.names import without_version


def read_gene_sets(path: str | os.PathLike[str]) -> dict[str, list[str]]:
    """A GMT file, whose lines have a name, a description and the genes. Or two columns: a set, and one of its genes."""
    with Source(path) as source:
        rows = [row.cells for sheet in row_lists(source, prefer_tabs=True) for row in sheet if not row.is_comment]
    source.show_warnings()
    first_gene = 2 if any(any(cells[2:]) for cells in rows) else 1
    sets: dict[str, list[str]] = defaultdict(list)
    for cells in rows:
        if cells[0] and (genes := list(filter(None, cells[first_gene:]))):
            sets[cells[0]] += genes
    if not sets:
        source.sheet = None
        raise source.error(
            "holds no gene set. Give each a line with its name, a description and its genes, with tabs between."
        )
    return dict(sets)


def read_symbols(path: str | os.PathLike[str], identifiers: Sequence[str]) -> dict[str, str]:
    """The symbol of each identifier, less its version. The table may have no header, and other columns."""
    with Source(path) as source:
        sheets = list(map(as_frame, row_lists(source)))
    source.show_warnings()
    source.sheet = None
    wanted = set(map(without_version, identifiers))
    matches = [(sheet[column].map(without_version).isin(wanted), sheet, column) for sheet in sheets for column in sheet]
    is_used, sheet, column = max(matches, key=lambda match: match[0].sum(), default=(pd.Series([]), pd.DataFrame(), 0))
    others = [other for other in sheet if other != column and sheet[other][is_used].str.contains("[A-Za-z]").any()]
    if not others:
        raise source.error(
            f"gives no symbol for any of the genes, which are named like {name_some(identifiers, 3)}. "
            "It needs a column of those and one of symbols."
        )
    above = sheet.iloc[: min(int(is_used.argmax()), 20)]
    named = [other for other in others if any(map(vocabulary.names_symbols, above[other]))]
    symbols = sheet[(named or others)[0]]
    is_used &= ~symbols.isin(["", "NA"])
    return dict(zip(sheet[column][is_used].map(without_version)[::-1], symbols[is_used][::-1], strict=True))


def read_gene_list(path: str | os.PathLike[str], known: Sequence[str]) -> list[str]:
    """Names on one line or in a column, with or without a header. Of several columns, that with most `known` ones."""
    with Source(path) as source:
        sheets = [as_frame([row for row in rows if not row.is_comment]) for rows in row_lists(source)]
    source.show_warnings()
    source.sheet = None
    wanted = {without_version(name).casefold() for name in known}
    lists = [list(filter(None, cells)) for sheet in sheets for cells in (sheet if len(sheet) == 1 else sheet.T).values]
    names = max(lists, key=lambda cells: sum(without_version(cell).casefold() in wanted for cell in cells), default=[])
    headings = (at for at, name in enumerate(names[:10]) if vocabulary.names_identifiers(name) or name == "x")
    start = next((at + 1 for at in headings if names[at].casefold() not in wanted), 0)
    if not names[start:]:
        raise source.error("lists no gene. Write one name on each line.")
    return names[start:]
