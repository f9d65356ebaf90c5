"""The lists of genes and of cells beside a Matrix Market file, found by their lengths and contents."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path

import pandas as pd

from gfasr import vocabulary
from gfasr.errors import InputError
from gfasr.io import limits
from gfasr.io.axes.identifiers import counts_up
from gfasr.io.axes.orientation import gene_likeness
from gfasr.io.companions import possible_lists, role_by_name, usual_lists
from gfasr.io.contents import axis, unnamed_axis
from gfasr.io.options import GENES_IN_ROWS, SAMPLES_IN_ROWS
from gfasr.io.source import Source
from gfasr.io.tables.rows import text_rows
from gfasr.io.text import open_bytes

_MOST_COLUMNS = 200
_UNNAMED_COLUMN = re.compile(r"|x|0|V1|.*\(.*\)")  # as R and pandas head a single column


@dataclass(frozen=True)
class NameList:
    path: Path
    entries: pd.DataFrame
    role: int  # 1 for genes, -1 for cells, and 0 if nothing says


def name_axes(source: Source, shape: tuple[int, int], n_stored: int) -> tuple[pd.DataFrame, pd.DataFrame, str | None]:
    """The matrix's rows and columns, and its orientation if the lists show it."""
    usual = usual_lists(source.path)
    lists: list[NameList] = []
    for path in possible_lists(source.path):
        if path in usual:
            lists.append(_read_list(source.beside(path), shape))
        else:
            with suppress(InputError), Source(path) as other:  # any file may lie beside the matrix
                lists.append(_read_list(other, shape))

    def fitting(length: int, role: int) -> list[NameList | None]:
        found = [each for each in lists if len(each.entries) == length and each.role != -role]
        return [*sorted(found, key=lambda each: each.role != role), None]

    choices = [
        (genes, cells, orientation)
        for orientation, (n_genes, n_cells) in ((GENES_IN_ROWS, shape), (SAMPLES_IN_ROWS, shape[::-1]))
        for genes, cells in product(fitting(n_genes, 1)[:5], fitting(n_cells, -1)[:5])
        if genes is not cells
    ]
    genes, cells, orientation = max(choices, key=lambda x: bool(x[0]) + bool(x[1]), default=(None, None, ""))
    used = [each for each in (genes, cells) if each]
    is_named = {1: genes is not None, -1: cells is not None}
    unfit = [each for each in lists if each.role and not is_named[each.role]]
    if len(used) < 2 and (unfit or any(usual)):
        raise source.error(_misfit(shape, [each for each in lists if each.role], usual))
    if len(used) < 2:
        limits.check_unnamed(source.path, shape, n_stored)
    if not used:
        return unnamed_axis(shape[0]), unnamed_axis(shape[1]), None
    if len(used) < 2:
        source.warn(f"{used[0].path.name} names one side of the matrix, and no list beside it fits the other.")
    elif not all(usual):
        source.note(f"The names are from {' and '.join(each.path.name for each in used)}, whose lengths fit.")
    lengths = shape if orientation == GENES_IN_ROWS else shape[::-1]
    axes = [each.entries if each else unnamed_axis(n) for each, n in zip((genes, cells), lengths, strict=True)]
    axes[0] = axes[0].rename(columns={1: "gene_symbol", 2: "feature_type"})
    rows, columns = axes if orientation == GENES_IN_ROWS else axes[::-1]
    return rows, columns, orientation if any(each.role for each in used) else None


def _misfit(shape: tuple[int, int], lists: list[NameList], usual: list[Path | None]) -> str:
    if any(usual) and not all(usual) and len({each.role for each in lists}) < 2:
        lacking = "features.tsv or genes.tsv" if usual[0] is None else "barcodes.tsv"
        return f"there is no {lacking} beside it. Put the three files in one folder."
    found = " and ".join(
        f"{each.path.name} lists {len(each.entries):,} {'genes' if each.role > 0 else 'cells'}" for each in lists[:4]
    )
    return (
        f"the matrix is {shape[0]:,} × {shape[1]:,}, but {found}. One is truncated, or they are from different "
        "runs. Put the matrix in a folder with its own lists alone."
    )


def _read_list(source: Source, shape: tuple[int, int]) -> NameList:
    with open_bytes(source, limits.MAX_SMALL_FILE_BYTES) as stream:
        start = stream.read(4096)
    lines = start.replace(b"\0", b"").splitlines()[1:-1] or [start]
    marks = "\t,;" if ".csv" in source.path.name.lower() else "\t"
    delimiter = next((mark for mark in marks if 2 * sum(mark.encode() in line for line in lines) > len(lines)), None)
    rows = []
    # Twice the length is enough to say by how much a list is too long.
    for row in islice(text_rows(source, delimiter), 2 * max(shape) + 1000):
        cells = row.cells
        rows.append(cells)
        if len(cells) > _MOST_COLUMNS:
            raise source.error("has too many columns for a list of names.", row.line)
    width = max(map(len, rows), default=1)
    names: list[str | int] = list(range(width))
    if len(rows) > 1 and _is_header(rows, shape):
        header = rows.pop(0)
        names = [*[""] * (width - len(header)), *header]
    columns = [[cells[index] if index < len(cells) else "" for cells in rows] for index in range(width)]
    if width > 1 and counts_up(columns[0]):
        del columns[0], names[-1 if names[0] == 0 else 0]
    if len(columns) > 2 and all(cell.isdecimal() for column in columns[1:3] for cell in column) and names[0] == 0:
        columns, names = [list(map("{}:{}-{}".format, *columns[:3]))], [0]  # peaks, as a BED file
    plain = [vocabulary.plain(str(name)) for name in names]
    if vocabulary.names_symbols(str(names[0])) and "geneid" in plain:
        for each in (names, columns):
            each.insert(0, each.pop(plain.index("geneid")))  # type: ignore[arg-type]
    # pandas numbers the columns that it read without a header.
    names = [place if name in (str(place), f"V{place + 1}") else name for place, name in enumerate(names)]
    entries = axis(columns[0], dict(zip(names[1:], columns[1:], strict=True)))  # type: ignore[arg-type]
    headed = vocabulary.names_genes(str(names[0])) - vocabulary.names_samples(str(names[0]))
    return NameList(
        source.path, entries, role_by_name(source.path) or headed or (gene_likeness(columns[0]) if rows else 0)
    )


def _is_header(rows: list[list[str]], shape: tuple[int, int]) -> bool:
    """One line too many could also be a list from another run, so a header has to look like one."""
    first = rows[0]
    if len(rows) - 1 not in shape:
        return False
    if len(first) < len(rows[1]) or any(map(vocabulary.names_identifiers, first)):
        return True
    if _UNNAMED_COLUMN.fullmatch(first[0]):
        return not counts_up([cells[0] for cells in rows])
    has_digits = [any(map(str.isdigit, cells[0])) for cells in rows[:100]]
    return (
        len(rows) not in shape
        and first[0].islower()
        and not has_digits[0]
        and not any(cells[0].islower() and not digits for cells, digits in zip(rows[1:], has_digits[1:], strict=False))
    )
