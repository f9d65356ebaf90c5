"""Files that say something about genes: lists of them, and the symbols of identifiers."""

from __future__ import annotations

import os
import re
from collections.abc import Container, Iterable, Sequence

import pandas as pd

from gfasr import vocabulary
from gfasr.errors import name_some
from gfasr.io.gene_sets import Finder, parts_of_cell, possible_genes
from gfasr.io.source import Source
from gfasr.io.tables.numerals import is_no_value, is_numeral
from gfasr.io.tables.records import as_frame, row_lists
from gfasr.names import without_version

MOST_LISTED = 200_000


def read_symbols(path: str | os.PathLike[str], identifiers: Sequence[str]) -> dict[str, str]:
    """The symbol of each identifier, less its version. The table may have no header, and other columns."""
    with Source(path) as source:
        sheets = list(map(as_frame, row_lists(source)))
    source.show_warnings()
    source.sheet = None
    wanted = set(map(without_version, identifiers))
    columns = ((sheet[column].map(_as_identifier), sheet, column) for sheet in sheets for column in sheet)
    nothing = (pd.Series([], dtype=object), pd.DataFrame(), 0)
    # Each identifier counts once, since the numbers of chromosomes are Entrez numbers too.
    listed, sheet, column = max(columns, key=lambda own: len(wanted.intersection(own[0])), default=nothing)
    is_used = listed.isin(wanted)
    others = [other for other in sheet if other != column and sheet[other][is_used].str.contains("[A-Za-z]").any()]
    if not others:
        raise source.error(
            f"gives no symbol for any of the genes, which are named like {name_some(identifiers, 3)}. "
            "It needs a column of those and one of symbols."
        )
    above = sheet.iloc[: min(int(is_used.argmax()), 20)]

    def likeness_to_symbols(other: int) -> tuple[bool, bool, bool]:
        cells = sheet[other][is_used][:5000]
        is_named = any(map(vocabulary.names_symbols, above[other]))
        are_symbols = cells.map(_could_be_symbol).mean() > 0.5
        return are_symbols and any(map(vocabulary.GENE_SYMBOL.fullmatch, cells)), is_named, are_symbols

    chosen = max(others, key=likeness_to_symbols)
    if not any(likeness_to_symbols(chosen)) and len(others) > 1:
        raise source.error(
            f"no column looks like symbols. Beside the identifiers stand {name_some(sheet[others][is_used].iloc[0])}. "
            "Head the right column with the word symbol."
        )
    symbols = sheet[chosen]
    is_used &= ~symbols.map(is_no_value)
    return dict(zip(listed[is_used][::-1], symbols[is_used][::-1], strict=True))


def _as_identifier(cell: str) -> str:
    """pandas writes 7157.0 in a column with gaps."""
    whole = cell.removesuffix(".0")
    return whole if whole.isdecimal() else without_version(cell)


def _could_be_symbol(cell: str) -> bool:
    """No accession, description or kind of gene."""
    is_word = re.fullmatch(r"[^\s:]{1,20}", cell) and not re.fullmatch(r"\d+|chr\w+|[a-z]+(_[a-z]+)+|[a-z]+RNA", cell)
    return bool(is_word) and not vocabulary.GENE_IDENTIFIER.fullmatch(cell)


def _headed_columns(sheet: pd.DataFrame, genes: Container[str]) -> pd.DataFrame:
    """Where a header says which columns hold the genes, others only remark on them, as substitutes do."""
    if sheet.empty or (sheet.iloc[0, 1:] == "").any() or any(cell in genes for cell in sheet.iloc[0]):
        return sheet
    headed = [
        column
        for column, heading in sheet.iloc[0].items()
        if (vocabulary.names_identifiers(heading) or vocabulary.names_symbols(heading))
        and any(cell in genes for cell in sheet[column])
    ]
    return sheet[headed] if headed else sheet


def read_gene_list(path: str | os.PathLike[str], find: Finder) -> list[str]:
    """Names in a column or in lines, with or without a header. Of a table's columns, that with the most genes."""
    with Source(path) as source:
        sheets = [
            as_frame([row for row in rows if not row.is_comment]) for rows in row_lists(source, most_rows=MOST_LISTED)
        ]
    source.sheet = None
    genes = find(possible_genes(sheets))

    def names_in(column: Iterable[str]) -> list[str]:
        parted = ((cell, parts_of_cell(cell)) for cell in column if cell)
        return [
            x for cell, parts in parted for x in (parts if genes.keys() & parts or re.search("[,;]", cell) else [cell])
        ]

    lists: list[list[str]] = []
    for sheet in (_headed_columns(sheet, genes) for sheet in sheets):
        columns = {column: names_in(sheet[column]) for column in sheet}
        found = {column: {genes[name] for name in names if name in genes} for column, names in columns.items()}
        # In a table, a second column of genes only gives the same ones other names.
        are_spread = len(set().union(*found.values())) > max(map(len, found.values()), default=0)
        if are_spread or (sheet.size and sheet.iloc[0, 0] in genes and (sheet == "").any(axis=None)):
            listing = [
                x for x, names in columns.items() if found[x] or (len(names) < 4 and not all(map(is_numeral, names)))
            ]
            lists.append(names_in(sheet[listing].to_numpy().ravel()))
        lists += columns.values()
        # In a workbook of results, the later sheets explain the first.
        if any(len(found[column]) > max(len(names) / 2, 1) for column, names in columns.items()):
            break
    names = max(lists, key=lambda own: len({genes[name] for name in own if name in genes}), default=[])
    headings = (at for at, name in enumerate(names[:10]) if vocabulary.names_identifiers(name) or name == "x")
    start = next((at + 1 for at in headings if names[at] not in genes), 0)
    if not names[start:]:
        raise source.error("lists no gene. Write one name on each line.")
    unused = set(genes.values()) - {genes.get(name) for name in names}
    if len(unused) > 1:
        source.warn(f"{len(unused):,} gene(s) stand elsewhere in {source.path.name} than the list, and were not used.")
    source.show_warnings()
    return names[start:]
