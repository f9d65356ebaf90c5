"""Matrices that stay in an HDF5 or zarr store, and are checked as their rows are read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from gfasr.io import limits
from gfasr.io.source import Source
from gfasr.numerics.blocks import RowBlocks, is_in_memory, native_type, row_view, stack

# A matrix stored by columns is read once for each group of this many blocks of rows.
_BLOCKS_PER_SWEEP = 8


class Stored:
    """A matrix in a file. It is indexed by a slice of rows, and never by their positions."""

    gives_only_spans = True


@dataclass
class StoredDense(Stored):
    """A two-dimensional array in a file."""

    source: Source
    array: Any
    transposed: bool = False
    as_sparse: bool = False

    def __post_init__(self) -> None:
        limits.check_shape(self.source.path, self.array.shape, int(np.prod(self.array.shape, dtype=object)))
        check_dtype(self.source, self.array.dtype)
        self.shape = self.array.shape[::-1] if self.transposed else self.array.shape
        self.size = self.shape[0] * self.shape[1]

    @property
    def T(self) -> StoredDense:
        return replace(self, transposed=not self.transposed)

    def __getitem__(self, rows: slice) -> Any:
        with self.source.decoding("a matrix"):
            block = _native(self.array[:, rows].T if self.transposed else self.array[rows])
        return sp.csr_array(block) if self.as_sparse else block

    def load(self) -> Any:
        if not self.as_sparse:
            limits.check_memory(f"{self.source.path}: the matrix", self.size * self.array.dtype.itemsize)
        return stack(RowBlocks(self, keep_type=True), self.shape[0])


@dataclass
class StoredSparse(Stored):
    """A compressed sparse matrix in a file: a group with data, indices and indptr."""

    source: Source
    group: Any
    shape: tuple[int, int]
    by_rows: bool
    format = "csr"  # of the rows that it gives

    def __post_init__(self) -> None:
        self.size = self.group["data"].shape[0]
        limits.check_shape(self.source.path, self.shape, self.size)
        check_dtype(self.source, self.group["data"].dtype)
        self._swept = slice(0, 0)
        self._sweep = None

    @property
    def T(self) -> StoredSparse:
        return replace(self, shape=self.shape[::-1], by_rows=not self.by_rows)

    @cached_property
    def _pointers(self) -> np.ndarray:
        if self.group["indptr"].shape != (self.shape[0] + 1,):
            raise ValueError("the index pointers do not fit the shape")
        pointers = np.asarray(self.group["indptr"][:], dtype=np.int64)
        if pointers[0] or (np.diff(pointers) < 0).any() or pointers[-1] > self.size:
            raise ValueError("the index pointers do not fit the values")
        return pointers

    def __getitem__(self, rows: slice) -> sp.csr_array:
        if not self.by_rows:
            return self._from_sweep(rows)
        with self.source.decoding("a sparse matrix"):
            pointers = self._pointers[rows.start : rows.stop + 1]
            span = slice(int(pointers[0]), int(pointers[-1]))
            data = _native(self.group["data"][span])
            indices = _native(self.group["indices"][span])
            # scipy trusts the indices, and a bad one would crash the process.
            if len(indices) and not 0 <= indices.min() <= indices.max() < self.shape[1]:
                raise ValueError("an index lies outside the shape")
            # Through a matrix, which unlike an array takes the smallest type of index that will do.
            block = sp.csr_matrix((data, indices, pointers - pointers[0]), (len(pointers) - 1, self.shape[1]))
            block.sum_duplicates()
            return sp.csr_array(block)

    def _from_sweep(self, rows: slice) -> sp.csr_array:
        if rows.start < self._swept.start or rows.stop > self._swept.stop:
            self._swept = slice(rows.start, rows.start + _BLOCKS_PER_SWEEP * (rows.stop - rows.start))
            parts = (columns[:, self._swept] for columns in RowBlocks(self.T, keep_type=True))
            self._sweep = stack(parts, self.shape[1]).T.tocsr()  # type: ignore[union-attr]
        return row_view(self._sweep, slice(rows.start - self._swept.start, rows.stop - self._swept.start))

    def load(self) -> sp.csr_array:
        limits.check_memory(f"{self.source.path}: the matrix", self.size * (self.group["data"].dtype.itemsize + 4))
        return self[0 : self.shape[0]] if self.by_rows else self.T.load().T.tocsr()


@dataclass
class StoredPart(Stored):
    """Some rows and columns, by ascending position, of a matrix in a file."""

    whole: Any
    rows: np.ndarray
    columns: np.ndarray

    def __post_init__(self) -> None:
        self.shape = (len(self.rows), len(self.columns))
        self.size = self.whole.size
        self.format = getattr(self.whole, "format", None)
        self.group = getattr(self.whole, "group", None)

    @property
    def T(self) -> StoredPart:
        return StoredPart(self.whole.T, self.columns, self.rows)

    def __getitem__(self, span: slice) -> Any:
        rows = self.rows[span]
        return part_of(self.whole[int(rows[0]) : int(rows[-1]) + 1], rows - rows[0], self.columns)

    def load(self) -> Any:
        return part_of(self.whole.load(), self.rows, self.columns)


def part_of(matrix: Any, rows: np.ndarray | None = None, columns: np.ndarray | None = None) -> Any:
    """The rows and columns at these ascending positions. A matrix in a file stays there."""
    rows, columns = (
        np.arange(n) if some is None else some for some, n in zip((rows, columns), matrix.shape, strict=True)
    )
    if (len(rows), len(columns)) == tuple(matrix.shape):
        return matrix
    if not is_in_memory(matrix):
        return StoredPart(matrix, rows, columns)
    matrix = matrix.tocsr() if sp.issparse(matrix) else matrix
    matrix = matrix[rows] if len(rows) < matrix.shape[0] else matrix
    return matrix[:, columns] if len(columns) < matrix.shape[1] else matrix


def check_dtype(source: Source, dtype: np.dtype) -> None:
    if dtype.kind not in "biuf":
        raise source.error(f"the matrix holds values of type {dtype}, where real numbers are needed.")


def _native(array: np.ndarray) -> np.ndarray:
    return array.astype(native_type(array.dtype), copy=False)


def load(matrix: Any) -> Any:
    """The matrix in memory as AnnData usually has it: a CSR matrix, or an array in row order."""
    matrix = matrix.load() if isinstance(matrix, StoredDense | StoredSparse | StoredPart) else matrix
    return sp.csr_matrix(matrix) if sp.issparse(matrix) else np.ascontiguousarray(_native(matrix))
