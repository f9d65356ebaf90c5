"""Matrix Market files, alone or with lists of genes and barcodes as in a 10x folder."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from gfasr.errors import name_some
from gfasr.io import limits
from gfasr.io.axes import vocabulary
from gfasr.io.companions import lists_beside, matrices_in
from gfasr.io.contents import Contents, axis, unnamed_axis
from gfasr.io.formats.tenx_h5 import keep_gene_expression
from gfasr.io.options import GENES_IN_ROWS, SAMPLES_IN_ROWS
from gfasr.io.source import Source
from gfasr.io.tables.rows import text_rows
from gfasr.io.text import open_bytes

_BANNER = re.compile(
    r"%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+(general|symmetric)",
    re.IGNORECASE,
)


def read(source: Source) -> Contents:
    matrix = source.beside(_find_matrix(source)) if source.path.is_dir() else source
    values = _read_values(matrix)
    gene_file, cell_file = lists_beside(matrix.path)
    if gene_file is None and cell_file is None and not source.path.is_dir():
        limits.check_unnamed(source.path, values.shape, values.size)
        return Contents(values, unnamed_axis(values.shape[0]), unnamed_axis(values.shape[1]))
    if gene_file is None or cell_file is None:
        lacking = "features.tsv or genes.tsv" if gene_file is None else "barcodes.tsv"
        raise source.error(f"there is no {lacking} beside {matrix.path.name}. Put the three files in one folder.")
    genes, cells = (_read_list(source.beside(path), values.shape) for path in (gene_file, cell_file))
    genes = genes.rename(columns={1: "gene_symbol", 2: "feature_type"})
    if values.shape == (len(genes), len(cells)):
        return keep_gene_expression(source, Contents(values, genes, cells, GENES_IN_ROWS))
    if values.shape == (len(cells), len(genes)):
        return Contents(values, cells, genes, SAMPLES_IN_ROWS)
    raise source.error(
        f"the matrix is {values.shape[0]:,} × {values.shape[1]:,}, "
        f"but {gene_file.name} lists {len(genes):,} genes and {cell_file.name} {len(cells):,} cells. "
        "One is truncated, or they are from different runs."
    )


def _find_matrix(source: Source) -> Path:
    found = matrices_in(source.path)
    if len(found) > 1:
        names = name_some(path.relative_to(source.path) for path in found)
        raise source.error(f"holds several matrices: {names}. Give the path of one.")
    if not found:
        raise source.error("is a folder with neither a 10x matrix.mtx nor a zarr store. Give the path of a file.")
    return found[0]


def _read_values(source: Source) -> Any:
    # scipy.io.mmread can abort the process on a stream or a damaged file, so numpy reads the entries.
    with open_bytes(source) as stream:
        banner = _BANNER.match(stream.readline(2**10).decode("utf-8-sig", "replace"))
        if banner is None:
            raise source.error("does not start like a Matrix Market file of real or whole numbers.", 1)
        layout, kind, symmetry = (word.lower() for word in banner.groups())
        line, size = 2, stream.readline(2**20)
        while size.startswith(b"%") or size.isspace():
            line, size = line + 1, stream.readline(2**20)
        is_sparse = layout == "coordinate"
        if not re.fullmatch(rb"\s*(\d{1,18}\s+){%d}" % (3 if is_sparse else 2), size + b" "):
            raise source.error("should give the numbers of rows, columns and entries.", line)
        n_rows, n_columns, *declared = map(int, size.split())
        n_values = declared[0] if is_sparse else n_rows * n_columns
        limits.check_shape(source.path, (n_rows, n_columns), n_values)
        limits.check_memory(f"{source.path}: the matrix", 36 * n_values)
        fields = [("row", "i4"), ("column", "i4")] * is_sparse + [("value", "f8")] * (kind != "pattern")
        with (
            source.decoding(f"Matrix Market entries, counted from line {line + 1}"),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore", UserWarning)  # of a file without entries
            warnings.simplefilter("error", DeprecationWarning)  # of an index with a fraction
            entries = np.loadtxt(stream, dtype=fields, comments="%", ndmin=1)
    if len(entries) != n_values:
        raise source.error(f"declares {n_values:,} entries but has {len(entries):,}. Download or copy it again.")
    data = np.ones(n_values) if kind == "pattern" else entries["value"]
    if kind in ("integer", "pattern") and (data == np.clip(data, -(2**53), 2**53).round()).all():
        data = data.astype(np.int64)
    if not is_sparse:
        return data.reshape(n_columns, n_rows).T
    with source.decoding("a Matrix Market file"):
        values = sp.csc_matrix((data, (entries["row"] - 1, entries["column"] - 1)), (n_rows, n_columns))
        return values + sp.tril(values, -1).T if symmetry == "symmetric" else values


def _read_list(source: Source, shape: tuple[int, int]) -> pd.DataFrame:
    rows = [row.cells for row in text_rows(source, "," if ".csv" in source.path.name.lower() else "\t")]
    names: list[Any] = list(range(max(map(len, rows), default=1)))
    first = rows[0][0] if rows else ""
    # One line too many could also be a list from another run, so a header has to look like one.
    if len(rows) - 1 in shape and (first in ("", "x") or vocabulary.names_identifiers(first)):
        header = rows.pop(0)
        names[: len(header)] = header
    columns = {
        name: [cells[index] if index < len(cells) else "" for cells in rows]
        for index, name in enumerate(names)
        if index
    }
    return axis([cells[0] for cells in rows], columns)
