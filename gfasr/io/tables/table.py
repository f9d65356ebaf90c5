"""Rows of cells to a matrix with its identifiers and annotation. Every table format ends here."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain, combinations

import numpy as np
import pandas as pd

from gfasr import vocabulary
from gfasr.errors import name_some
from gfasr.io import limits
from gfasr.io.contents import Contents, axis
from gfasr.io.source import Source, quoted_start
from gfasr.io.tables.layout import Layout, find_layout
from gfasr.io.tables.measures import keep_one_measure
from gfasr.io.tables.number_parser import NumberParser
from gfasr.io.tables.numerals import is_list_of_numbers, is_no_value, is_numeral, parse_number
from gfasr.io.tables.rows import SEPARATOR, Row, take_start
from gfasr.names import make_unique

_BLOCK_VALUES = 250_000
_FILLED = re.compile(r"\S")


def read_table(source: Source, rows: Iterator[Row], decimal: str | None = None) -> Contents:
    """Read a table whose layout has to be worked out."""
    layout, start = find_layout(source, take_start(rows, 200 + (source.options.header_line or 0)))
    return read_body(source, layout, chain(start, rows), decimal)


def read_body(source: Source, layout: Layout, rows: Iterable[Row], decimal: str | None = None) -> Contents:
    """Read the rows below a table's header."""
    names = [layout.names[index] for index in layout.value_columns]
    parser = NumberParser(source, [layout.names[at] or str(at + 1) for at in layout.value_columns], decimal)
    text: dict[int, list[str]] = {
        index: [] for index in sorted(set(range(len(layout.names))) - set(layout.value_columns))
    }
    lines: list[int] = []
    blocks = []
    pending = []
    for cells, values in _value_rows(source, layout, rows, list(text)):
        for column, cell in zip(text.values(), cells, strict=True):
            column.append(cell)
        lines.append(values.line)
        pending.append(values)
        if len(pending) * len(names) >= _BLOCK_VALUES:
            n_values = len(lines) * len(names)
            limits.check_shape(source.path, (len(lines), len(names)), n_values)
            limits.check_memory(f"{source.path}: the table", 16 * n_values, "Save it as sparse h5ad or 10x.")
            blocks.append(parser.parse(pending))
            pending = []
    if pending:
        blocks.append(parser.parse(pending))
    if not blocks:
        raise source.error("has a header but no rows of values. Export or download it again.")
    matrix = _join(blocks)

    late = [index for index in layout.presumed_text if _turns_numeric(text[index])]
    for index in late:
        # The first rows of this column were empty, or were text among its numbers.
        name = layout.names[index] or str(index + 1)
        if not layout.names[index] and any(layout.names):
            raise source.error("holds values but has no name. Name it or remove it.", column=name)
        cells_by_line = [Row(*numbered) for numbered in zip(lines, text.pop(index), strict=True)]
        column_values = NumberParser(source, [name], parser.decimal).parse(cells_by_line)
        position = sum(other < index for other in layout.value_columns)
        matrix = np.insert(matrix.astype(np.float64, copy=False), position, column_values[:, 0], axis=1)
        layout.value_columns.insert(position, index)
    return assemble(source, layout, matrix, text)


def assemble(source: Source, layout: Layout, matrix: np.ndarray, text: dict[int, list[str]]) -> Contents:
    """The table's values with the names and annotation in its `text` columns."""
    identifiers = [""] * len(matrix) if layout.id_column is None else text.pop(layout.id_column)
    if layout.id_column is not None and not any(identifiers):
        source.warn(f"The column of identifiers, {layout.names[layout.id_column]!r}, is empty.")
    # A number that marks a missing value may be spelt otherwise in the file, or not be text at all.
    for word in source.options.missing:
        number = parse_number(word, ".")
        if number is not None and (matrix == number).any():
            matrix = np.where(matrix == number, np.nan, matrix)
    contents = Contents(
        matrix,
        axis(identifiers, _row_annotation(source, layout, text)),
        _column_axis(source, layout),
        corner="" if layout.id_column is None else layout.names[layout.id_column],
    )
    _drop_totals(source, contents)
    _refuse_long_form(source, contents)
    if not layout.is_declared:
        dividers = [
            at for at, name in enumerate(layout.names) if name and (at == layout.id_column or any(text.get(at, ())))
        ]
        contents.after = [
            layout.names[dividers[n - 1]] if n else "" for n in np.searchsorted(dividers, layout.value_columns)
        ]
        keep_one_measure(source, contents)
    return contents


def _value_rows(
    source: Source, layout: Layout, rows: Iterable[Row], text_columns: list[int]
) -> Iterator[tuple[list[str], Row]]:
    """Yield each row's text cells and its value cells, leaving out the rows that are not data."""
    width = len(layout.names)
    first = layout.value_columns[0]
    last = layout.value_columns[-1]
    adjacent = last - first + 1 == len(layout.value_columns)
    id_position = None if layout.id_column is None else text_columns.index(layout.id_column)
    summaries = []
    valueless = []
    for row in rows:
        text = row.text
        n_cells = text.count(SEPARATOR) + 1
        if n_cells != width:
            if row.is_comment:
                continue
            text = _fit(source, layout, row, n_cells)
        if adjacent:
            *left, rest = text.split(SEPARATOR, first)
            values, *right = rest.rsplit(SEPARATOR, width - 1 - last)
            cells = [cell.strip() for cell in left + right]
        else:
            every = text.split(SEPARATOR)
            values = SEPARATOR.join([every[index] for index in layout.value_columns])
            cells = [every[index].strip() for index in text_columns]
        identifier = "" if id_position is None else cells[id_position]
        if vocabulary.is_summary(identifier):
            summaries.append(identifier)
        elif vocabulary.is_sample_trait(identifier) and identifier not in source.options.value_columns:
            source.warn(f"The row {identifier!r} was kept as annotation of the columns, not as values.")
            layout.descriptions.append(Row(row.line, text).cells)
        elif _FILLED.search(values) or any(is_numeral(cells[text_columns.index(at)]) for at in layout.presumed_text):
            yield cells, Row(row.line, values)
        elif not row.is_comment:
            valueless.append(identifier)
    if summaries:
        source.note(f"Left out the counting program's summary rows: {name_some(summaries)}.")
    if valueless:
        source.warn(f"Left out {len(valueless):,} row(s) without any value: {name_some(valueless)}.")


def _fit(source: Source, layout: Layout, row: Row, n_cells: int) -> str:
    """Add or remove empty cells at the end of a row, where no value can be lost or shifted by it."""
    width = len(layout.names)
    cells = row.cells
    needed = max(layout.value_columns[-1], *(at for at, name in enumerate(layout.names) if name), 0) + 1
    if n_cells >= needed and not any(cells[width:]) and (n_cells > width or cells[needed - 1]):
        return SEPARATOR.join((cells + [""] * width)[:width])
    cause = (
        "The file may be truncated, or cells are missing: write NA for a missing value."
        if n_cells < width
        else "A cell may hold the delimiter: put it in quotes, or check the setting `delimiter`."
    )
    raise source.error(
        f"the row that starts with {quoted_start(cells[0])} has {n_cells} cells, where the table has {width}. {cause}",
        row.line,
    )


def _join(blocks: list[np.ndarray]) -> np.ndarray:
    # Column by column in memory: most tables are then transposed, which this makes free.
    shape = (sum(map(len, blocks)), blocks[0].shape[1])
    matrix = np.empty(shape, np.result_type(*{block.dtype for block in blocks}), order="F")
    end = shape[0]
    while blocks:
        block = blocks.pop()
        matrix[end - len(block) : end] = block
        end -= len(block)
    return matrix


def _turns_numeric(cells: list[str]) -> bool:
    """Whether a column is mostly numbers, or numbers with a placeholder such as "n.d." in between."""
    present = [cell for cell in cells if not is_no_value(cell)]
    words = [cell for cell in present if not is_numeral(cell)]
    if any(map(is_list_of_numbers, words)):
        return False
    return len(words) < len(present) and (2 * len(words) < len(present) or len(set(words)) <= 2)


def _row_annotation(source: Source, layout: Layout, text: dict[int, list[str]]) -> dict[str, list[str]]:
    empty = [layout.names[index] for index, cells in text.items() if layout.names[index] and not any(cells)]
    if empty:
        source.warn(f"Left out {len(empty):,} empty column(s): {name_some(empty)}.")
    kept = [index for index, cells in text.items() if any(cells)]
    names = make_unique([layout.names[index] or f"column_{index + 1}" for index in kept])
    if names:
        source.note(f"These columns were kept as annotation, not as values: {name_some(names, 12)}.")
    return {name: text[index] for name, index in zip(names, kept, strict=True)}


def _column_axis(source: Source, layout: Layout) -> pd.DataFrame:
    width = len(layout.names)
    described = [(cells + [""] * width)[:width] for cells in layout.descriptions]
    titles = make_unique([cells[layout.id_column or 0] or "header" for cells in described])
    annotation = {
        title: [cells[index] for index in layout.value_columns] for title, cells in zip(titles, described, strict=True)
    }
    return axis([layout.names[index] for index in layout.value_columns], annotation)


def _drop_totals(source: Source, contents: Contents) -> None:
    while len(contents.values) > 2:
        matrix = contents.values
        names = contents.rows.index
        with np.errstate(all="ignore"):
            unnamed_sum = not names[-1] and any(names) and np.allclose(matrix[:-1].sum(0), matrix[-1])
        if names[-1] in source.options.value_columns or not (vocabulary.is_total(names[-1]) or unnamed_sum):
            return
        source.warn(f"Left out the row {names[-1]!r} at the end, which sums up the others.")
        contents.values = matrix[:-1]
        contents.rows = contents.rows.iloc[:-1]


def _is_crossed(contents: Contents) -> bool:
    """Whether one column's few entries each come with the same many of another."""
    if len(contents.rows) < 20 or contents.rows.index.duplicated(keep=False).mean() < 0.9:
        return False
    codes = [column.factorize()[0] for column in (contents.rows.index, *(x for _, x in contents.rows.items()))]
    return any(
        first.max() > 0
        and second.max() > 0
        and len(set(zip(first, second, strict=True))) > 0.9 * (first.max() + 1) * (second.max() + 1) > 20
        for first, second in combinations(codes, 2)
    )


def _refuse_long_form(source: Source, contents: Contents) -> None:
    roles = [contents.corner, *contents.rows.columns]
    names_both = any(map(vocabulary.names_genes, roles)) and any(map(vocabulary.names_samples, roles))
    if len(contents.columns) <= 3 and not contents.rows.index.is_unique and (names_both or _is_crossed(contents)):
        raise source.error(
            "has a row for each pair of gene and sample. Reshape it to one row for each gene and one column "
            "for each sample."
        )
