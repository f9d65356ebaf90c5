"""Which row of a table is its header, and which columns hold identifiers, annotation and values."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from gfasr import vocabulary
from gfasr.errors import name_some
from gfasr.io.axes.identifiers import counts_up
from gfasr.io.source import Source, quoted_start
from gfasr.io.tables.headers import with_one_header
from gfasr.io.tables.numerals import is_list_of_numbers, is_missing, is_no_value, is_numeral
from gfasr.io.tables.rows import Row

_FIND_IDENTIFIERS = "If it holds values, name the right column, or none, in the setting `id_column`."
NO_HEADER = (
    "The table has no header, so its columns were numbered. "
    "If its first row holds names, give that line in the setting `header_line`."
)
_FIND_HEADER = "Give the line of the column names, or none, in the setting `header_line`."


@dataclass
class Layout:
    """Columns are counted from 0. Those not among `value_columns` are kept as text."""

    names: list[str]
    id_column: int | None
    value_columns: list[int]
    # Columns taken for text on the evidence of the first rows only, to be checked against the rest.
    presumed_text: list[int] = field(default_factory=list)
    # Further rows that describe the columns, such as groups or units.
    descriptions: list[list[str]] = field(default_factory=list)
    is_declared: bool = False  # by the format, so that every column of values is a sample


def find_layout(source: Source, start: list[Row]) -> tuple[Layout, list[Row]]:
    """Work out the layout from a table's first rows, and return those of them that hold values."""
    if not start:
        raise source.error("is empty. Export or download it again.")
    header, descriptions, body = _divide(source, with_one_header(source, start))
    if not body:
        raise source.error("has a header but no rows of values. Export or download it again.")
    cells = [row.cells for row in body if not row.is_comment] or [row.cells for row in body]
    width = Counter(map(len, cells)).most_common(1)[0][0]
    names = _column_names(source, header, cells, width) if header else [""] * width
    columns = [[row[index] for row in cells if index < len(row)] for index in range(len(names))]
    layout = assign_columns(source, names, columns)
    layout.descriptions = [row.cells for row in descriptions]
    for row in descriptions:
        source.warn(f"Line {row.line}, {_show(row)}, has no numbers and was taken to describe the columns.")
    if not layout.value_columns:
        raise source.error(
            f"no column holds expression values; the row reads {_show(body[0])}. "
            "If this is an expression table, check the settings `delimiter` and `header_line`.",
            body[0].line,
        )
    unnamed = [index for index in layout.value_columns if not names[index]]
    if header and unnamed:
        raise source.error(
            f"column {unnamed[0] + 1} holds values but has no name. Name it. {_FIND_HEADER}", header.line
        )
    return layout, body


def assign_columns(source: Source, names: list[str], columns: list[list[str]], has_index: bool = False) -> Layout:
    """Give each column its role, by its name and its first cells."""
    declared = {_locate(source, names, name, "annotation_columns") for name in source.options.annotation_columns}
    numeric = [_holds_numbers(column) for column in columns]
    is_indexed = has_index and source.options.id_column is None
    layout = Layout(names, 0 if is_indexed else _find_id_column(source, names, columns, numeric), [])
    is_named = [vocabulary.names_annotation(name) and name not in source.options.value_columns for name in names]
    unknown = [index for index, name in enumerate(names) if name and numeric[index] and not is_named[index]]
    # Among hundreds of value columns, a short name such as "run" is more likely a gene's.
    if len(unknown) > 100:
        for index in range(unknown[0], unknown[-1]):
            is_named[index] &= len(names[index]) > 4 or vocabulary.is_sample_trait(names[index])
    for index, name in enumerate(names):
        if index == layout.id_column or index in declared or is_named[index]:
            continue
        if not name and index < (layout.id_column or 0) and counts_up(columns[index]):
            continue
        (layout.value_columns if numeric[index] else layout.presumed_text).append(index)
    return layout


def _show(row: Row) -> str:
    return quoted_start(" | ".join(filter(None, row.cells)))


def _holds_numbers(column: Sequence[str]) -> bool:
    if "".join(column).replace(".", "").isdecimal():  # by far the commonest case
        return True
    present = [cell for cell in column if not is_no_value(cell)]
    if any(map(is_list_of_numbers, present)) or not (present or all(map(is_missing, column))):
        return False
    # A column of nothing but NA is a sample without measurements, where an empty one is no sample.
    return 2 * sum(map(is_numeral, present)) >= len(present) and any(column)


def _divide(source: Source, start: list[Row]) -> tuple[Row | None, list[Row], list[Row]]:
    """Split the first rows into the header, further rows that describe the columns, and the body."""
    chosen = source.options.header_line
    if chosen == 0:
        return None, [], start
    if chosen is not None and all(row.line != chosen for row in start):
        raise source.error("is empty or past the end, but the setting `header_line` names it.", chosen)
    cells = [row.cells for row in start]
    with_numbers = [row for row in cells if any(map(is_numeral, row))]
    if not with_numbers:
        return start[0], [], start[1:]
    typical = with_numbers[len(with_numbers) // 2 :]
    width = Counter(map(len, typical)).most_common(1)[0][0]
    typical = [row for row in typical if len(row) == width]
    used = [index for index in range(width) if any(row[index] for row in typical)]
    probes = [index for index in used[1:] if _holds_numbers([row[index] for row in typical])] or used

    def probed(position: int) -> list[str]:
        row = cells[position]
        row = ["", *row] if len(row) == width - 1 else row
        return [row[index] if index < len(row) else "" for index in probes]

    def is_text(position: int) -> bool:
        # Dashes alone are a row of units, where words such as Filtered are a gene without values.
        is_empty = all(is_missing(cell) or (is_no_value(cell) and cell[0].isalpha()) for cell in probed(position))
        return not any(map(is_numeral, probed(position))) and not is_empty

    def is_preamble(position: int) -> bool:
        row = start[position]
        last = position + 1 == len(start)
        if row.is_comment and (last or start[position + 1].is_comment or is_text(position + 1)):
            return True
        if 2 * sum(map(bool, probed(position))) <= len(probes):
            return True
        # In a narrow table, a title or a "key, value" line is as wide as the header that follows it.
        for later in range(position, min(position + 20, len(start) - 1)):
            if sum(map(bool, cells[later])) > 2 or vocabulary.names_identifiers(cells[later][0]):
                break
            gap = start[later + 1].line > start[later].line + 1
            if is_text(later + 1) and (gap or vocabulary.names_identifiers(cells[later + 1][0])):
                return True
        return False

    if chosen is None:
        first = next((position for position in range(len(start)) if not is_preamble(position)), 0)
    else:
        first = next(position for position, row in enumerate(start) if row.line == chosen)
    end = next((position for position in range(first + 1, len(start)) if not is_text(position)), len(start))
    lost = [row for row in start[:first] if not row.is_comment]
    if lost:
        source.note(f"Skipped {len(lost)} line(s) above the table, starting with {_show(lost[0])}.")
    if chosen is None and end == first + 1 and not any(_is_word(cell) for cell in probed(first)):
        if not _is_numeric_header(source, start[first], probed(first), typical, used[0]):
            source.warn(NO_HEADER)
            return None, [], start[first:]
    elif chosen is None and end > first + 1:
        distinct = [position for position in range(first, end) if len(set(probed(position))) == len(probes)]
        if len(distinct) != 1:
            raise source.error(
                f"this row, {_show(start[first + 1])}, has text where values should start, and either it or "
                f"the row above could be the header. {_FIND_HEADER}",
                start[first + 1].line,
            )
        return start[distinct[0]], [start[at] for at in range(first, end) if at != distinct[0]], start[end:]
    return start[first], start[first + 1 : end], start[end:]


def _is_word(cell: str) -> bool:
    return not is_numeral(cell) and not is_no_value(cell)


def _is_numeric_header(source: Source, row: Row, numbers: list[str], body: list[list[str]], left: int) -> bool:
    """Tell columns that are named by numbers from a table that starts with its values."""
    cells = row.cells
    if vocabulary.is_summary(cells[0]):
        return False
    if len(cells) == len(body[0]) - 1 or not cells[left] or any(map(vocabulary.names_identifiers, cells)):
        return True
    if len(numbers) > 2 and counts_up(numbers):
        return True

    def pattern(identifier: str) -> str:
        return re.sub(r"\d+", "0", identifier)

    like_the_rest = pattern(cells[left]) in {pattern(other[left]) for other in body if other != cells}
    if like_the_rest or len(numbers) == 1 or len(set(numbers)) < len(numbers):
        return False
    raise source.error(f"the row {_show(row)} could be values or column names. {_FIND_HEADER}", row.line)


def _column_names(source: Source, header: Row, body: list[list[str]], width: int) -> list[str]:
    names = header.cells
    if header.is_comment:
        names[0] = names[0].lstrip("# ")
    named = _extent(names)
    used = max(_extent(row) for row in body if len(row) == width)
    last_is_numeric = _holds_numbers([row[used - 1] for row in body if len(row) == width])
    one_short = named == used - 1 and (len(names) == width - 1 or last_is_numeric)
    # Above numbers, a first name such as "gene" shows that it is another name which is lacking.
    second_column = [row[1] for row in body if len(row) > 1]
    if one_short and names[0] and not (vocabulary.names_identifiers(names[0]) and _holds_numbers(second_column)):
        # Padded by a spreadsheet, R's header cannot be told from one that lacks its last name.
        (source.note if len(names) < width else source.warn)(
            "The header is one cell short, as R writes it, so its names were moved one column to the right."
        )
        names = ["", *names]
        named = named + 1
    if named > width or (len(names) < width and named < used):
        raise source.error(
            f"the header has {len(header.cells)} cells, but the rows below it have {width}. "
            "Correct the table, or check the settings `delimiter` and `header_line`.",
            header.line,
        )
    return (names + [""] * width)[:width]


def _extent(cells: list[str]) -> int:
    """The number of cells up to the last one that is filled."""
    return next((index + 1 for index in reversed(range(len(cells))) if cells[index]), 0)


def _locate(source: Source, names: list[str], wanted: str, setting: str) -> int:
    for spelled in (names, [name.casefold() for name in names]):
        for name in (wanted, wanted.casefold()):
            if name in spelled:
                return spelled.index(name)
    if re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise source.error(
        f"has no column {wanted!r}, which the setting `{setting}` names. Its columns are {name_some(names, 10)}."
    )


def _find_id_column(source: Source, names: list[str], columns: list[list[str]], numeric: list[bool]) -> int | None:
    chosen = source.options.id_column
    if chosen is not None:
        return None if chosen.lower() == "none" else _locate(source, names, chosen, "id_column")
    used = [index for index, column in enumerate(columns) if any(column) or names[index]]
    first = used[0]
    text = [index for index in used if not numeric[index] and any(columns[index])]
    named = [index for index in used if vocabulary.names_identifiers(names[index])]
    row_numbers = vocabulary.plain(names[first]) in ("", "unnamed0", "index") and counts_up(columns[first])
    if row_numbers and len(used) > 1 and used[1] in named and used[1] in text:
        return used[1]
    distinct_text = [index for index in text if len(set(columns[index])) >= 0.9 * len(columns[index])]
    if first in text and first not in named and 2 * len(set(columns[first])) < len(columns[first]) and distinct_text:
        return next((index for index in distinct_text if index in named), distinct_text[0])  # the first holds classes
    if first in named or (first in text and not vocabulary.names_annotation(names[first])):
        return first
    whole = all(cell.isdecimal() for cell in columns[first])
    distinct = len(set(columns[first])) >= 0.9 * len(columns[first])
    if not any(names) and not (whole and distinct):
        return None
    if not any(names):
        source.warn(f"The first column holds whole numbers and was taken for the identifiers. {_FIND_IDENTIFIERS}")
    if not names[first] or (whole and distinct and len(used) > 2 and used[1] in text):
        return first
    if named:
        return named[-1] if named[-1] == used[-1] else named[0]
    if text and vocabulary.names_annotation(names[first]):
        return text[0]
    if whole and distinct:
        source.warn(
            f"The first column, {names[first]!r}, holds whole numbers and was taken for the identifiers. "
            f"{_FIND_IDENTIFIERS}"
        )
        return first
    raise source.error(
        f"the first column, {quoted_start(names[first])}, holds numbers that do not look like identifiers. "
        "Name the column of identifiers in the setting `id_column`, or set it to none to number the rows."
    )
