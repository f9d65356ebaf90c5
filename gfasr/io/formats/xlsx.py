"""Excel workbooks."""

from __future__ import annotations

from itertools import islice
from typing import Any

from gfasr.errors import name_some
from gfasr.io.contents import Contents
from gfasr.io.source import Source
from gfasr.io.tables import workbook
from gfasr.io.tables.numerals import is_numeral, proven_decimal
from gfasr.io.tables.table import read_table


def read(source: Source) -> Contents:
    sheet = _choose_sheet(source, workbook.open_sheets(source))
    source.sheet = sheet.title
    table = workbook.read_sheet(source, sheet)
    # Only numbers that were typed as text have a decimal mark. The true ones are spelled to match.
    typed = [cell for cell in workbook.text_cells(table) if ("." in cell or "," in cell) and is_numeral(cell.strip())]
    decimal = source.options.decimal or (proven_decimal(typed) if typed else ".")
    return read_table(source, workbook.as_rows(table, decimal or "."), decimal)


def _choose_sheet(source: Source, sheets: list[Any]) -> Any:
    if len(sheets) == 1:
        return sheets[0]
    n_numbers = [
        sum(is_numeral(str(cell)) for _, cells in islice(workbook.sheet_cells(source, sheet), 200) for cell in cells)
        for sheet in sheets
    ]
    tables = [sheet for sheet, count in zip(sheets, n_numbers, strict=True) if 4 * count > max(n_numbers)]
    if len(tables) > 1:
        titles = name_some([sheet.title for sheet in tables], 20)
        raise source.error(f"the sheets {titles} all hold numbers. Choose one with the setting `sheet`.")
    chosen = (tables or sheets)[0]
    source.note(f"Of {len(sheets)} sheets, {chosen.title!r} holds the most numbers and was read.")
    return chosen
