"""A matrix as blocks of rows, whether it is in memory, in a file or in a Dask array."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np
import scipy.sparse as sp

from gfasr.errors import InputError
from gfasr.numerics.threads import spans, stream_threads
from gfasr.progress import tracked

Matrix: TypeAlias = np.ndarray | sp.csr_array
Result = TypeVar("Result")

BLOCK_VALUES = 4_000_000
SPARSE_BLOCK_ENTRIES = 48_000_000  # zeros included
MAX_DENSE_BYTES = 4e9
# Fewer of a file's rows than this are quicker to fetch one by one than in a pass.
FETCHED_SHARE = 0.05


def is_in_memory(matrix: Any) -> bool:
    return isinstance(matrix, np.ndarray) or sp.issparse(matrix)


def is_mostly_zero(matrix: Matrix) -> bool:
    filled = np.count_nonzero(matrix if isinstance(matrix, np.ndarray) else matrix.data)
    return 2 * int(filled) <= matrix.shape[0] * matrix.shape[1]


def to_dense(matrix: Any, needed_by: str = "This step") -> np.ndarray:
    """The matrix as a float64 array, unless a dense copy of a sparse one would be too large."""
    if not sp.issparse(matrix):
        return np.asarray(matrix, dtype=np.float64)
    size = 8 * matrix.shape[0] * matrix.shape[1]
    if size > MAX_DENSE_BYTES:
        raise InputError(
            f"{needed_by} needs a dense copy of the {matrix.shape[0]:,} × {matrix.shape[1]:,} matrix, "
            f"{size / 1e9:.1f} GB, and the limit is {MAX_DENSE_BYTES / 1e9:.0f} GB. "
            "Use fewer samples, or GFASR's default model, which keeps the matrix sparse."
        )
    return matrix.astype(np.float64).toarray()


def native_type(dtype: np.dtype) -> np.dtype:
    """scipy's sparse matrices take neither foreign byte order nor half precision."""
    return np.dtype(np.float32) if dtype.newbyteorder("=") == np.float16 else dtype.newbyteorder("=")


def _csr_sharing(data: np.ndarray, indices: np.ndarray, indptr: np.ndarray, n_columns: int) -> sp.csr_array:
    # scipy's constructor would copy arrays that are small views of large ones.
    matrix = sp.csr_array((len(indptr) - 1, n_columns), dtype=data.dtype)
    matrix.data = data
    matrix.indices = indices
    matrix.indptr = indptr.astype(indices.dtype, copy=False)
    return matrix


def row_view(matrix: Any, rows: slice) -> Any:
    """Consecutive rows, without a copy where the storage allows."""
    if not sp.issparse(matrix):
        return matrix[rows]
    indptr = matrix.indptr[rows.start : rows.stop + 1]
    entries = slice(indptr[0], indptr[-1])
    return _csr_sharing(matrix.data[entries], matrix.indices[entries], indptr - indptr[0], matrix.shape[1])


def standard_form(block: Any, columns: np.ndarray | None = None, keep_type: bool = False) -> Matrix:
    """An array, or a CSR array with sorted, unrepeated indices, of floats unless `keep_type`. The input is kept."""
    dtype: Any = native_type(block.dtype) if keep_type or block.dtype == np.float32 else np.float64
    if not sp.issparse(block):
        block = np.asarray(block)
        return np.ascontiguousarray(block if columns is None else block[:, columns], dtype=dtype)
    block = block.tocsr()
    block = _csr_sharing(block.data.astype(dtype, copy=False), block.indices, block.indptr, block.shape[1])
    if not block.has_canonical_format:
        block = block.copy()
        block.sum_duplicates()
    return block if columns is None else block[:, columns]


def stack(blocks: Iterable[Matrix], n_rows: int) -> Matrix:
    """One matrix from its blocks of rows. Dense blocks are let go one by one."""
    blocks = iter(blocks)
    first = next(blocks)
    if not isinstance(first, np.ndarray):
        return sp.vstack([first, *blocks], format="csr")
    matrix = np.empty((n_rows, first.shape[1]), first.dtype)
    end = len(first)
    matrix[:end] = first
    for block in blocks:
        matrix[end : end + len(block)] = block
        end += len(block)
    return matrix


def rows_where(block: Matrix, wanted: np.ndarray) -> Matrix:
    return block if wanted.all() else block[np.flatnonzero(wanted)]


def rows_among(blocks: Iterable[Matrix], positions: np.ndarray) -> Iterator[Matrix]:
    """Each block's rows that have these positions in the whole."""
    start = 0
    for block in blocks:
        end = start + block.shape[0]
        yield block[positions[(positions >= start) & (positions < end)] - start]
        start = end


def spread(values: np.ndarray, positions: np.ndarray, length: int, missing: float = np.nan) -> np.ndarray:
    """An array of `length` rows, with `values` at the `positions`."""
    full = np.full((length, *values.shape[1:]), missing, dtype=values.dtype)
    full[positions] = values
    return full


def uniform_rows(n: int, most: int, seed: int) -> np.ndarray:
    """A mask of at most `most` of n rows, each as likely as any other."""
    return np.random.default_rng(seed).permutation(n) < most


def _apply(
    function: Callable[..., Result], form: Callable[[Any], Matrix], block: Any, rows: np.ndarray | None, *per_row: Any
) -> Result:
    return function(form(block if rows is None else _indexable(block)[rows]), *per_row)


def _indexable(block: Any) -> Any:
    return block.tocsr() if sp.issparse(block) else np.asarray(block)


def _as_it_is(block: Matrix) -> Matrix:
    return block


class RowBlocks:
    """Passes over the rows of `matrix`, or of its `columns` and `rows` (ascending positions), in `standard_form`."""

    def __init__(
        self, matrix: Any, columns: np.ndarray | None = None, *, rows: np.ndarray | None = None, keep_type: bool = False
    ) -> None:
        if getattr(matrix, "format", None) == "csc" and not is_in_memory(matrix):
            raise InputError(
                "The matrix is stored by gene (CSC), which cannot be streamed by sample. Load it with "
                "adata.to_memory(), or save it again after adata.X = adata.X.tocsr()."
            )
        self._matrix = matrix.tocsr() if sp.issparse(matrix) else matrix
        self._is_dask = hasattr(matrix, "to_delayed")
        n, d = matrix.shape
        self.shape: tuple[int, int] = (n if rows is None else len(rows), d if columns is None else len(columns))
        self._rows = None if self.shape[0] == n else rows
        self._columns = None if self.shape[1] == d else columns
        self._keep_type = keep_type
        self._form = partial(standard_form, columns=self._columns, keep_type=keep_type)

    def part(self, rows: np.ndarray | None = None, columns: np.ndarray | None = None) -> RowBlocks:
        """By ascending positions among its own rows and columns. Nothing is read."""

        def within(own: np.ndarray | None, wanted: np.ndarray | None) -> np.ndarray | None:
            return own if wanted is None else wanted if own is None else own[wanted]

        rows = within(self._rows, rows)
        columns = within(self._columns, columns)
        return RowBlocks(self._matrix, columns, rows=rows, keep_type=self._keep_type)

    def _spans(self) -> list[slice]:
        n, d = self._matrix.shape
        if getattr(self._matrix, "format", None) != "csr":
            return spans(n, BLOCK_VALUES // max(1, d))
        stored = (self._matrix.data if sp.issparse(self._matrix) else self._matrix.group["data"]).shape[0]
        return spans(n, min(SPARSE_BLOCK_ENTRIES // max(1, d), BLOCK_VALUES * n // max(1, stored)))

    def _wanted_in(self, cuts: Iterable[slice]) -> Iterator[tuple[slice, np.ndarray | None, slice]]:
        """Each cut of the matrix that has wanted rows, their places in it, and their places among all wanted."""
        for cut in cuts:
            if self._rows is None:
                yield cut, None, cut
                continue
            own = slice(*np.searchsorted(self._rows, [cut.start, cut.stop]))
            if own.start < own.stop or (not len(self._rows) and not cut.start):
                yield cut, self._rows[own] - cut.start, own

    def __iter__(self) -> Iterator[Matrix]:
        for cut, rows, _ in self._wanted_in(self._spans()):
            block = row_view(self._matrix, cut)
            yield _apply(_as_it_is, self._form, block.compute() if self._is_dask else block, rows)

    def map(self, label: str, function: Callable[..., Result], *per_row: np.ndarray) -> Iterator[Result]:
        """`function(block, *parts of per_row)` for each block, in order, on threads and with progress."""
        task = partial(_apply, function, self._form)
        if self._is_dask:
            return iter(self._map_dask(task, per_row))
        cuts = list(self._wanted_in(self._spans()))
        # The calling thread reads, so that a file is read in order.
        blocks = ((row_view(self._matrix, cut), rows, *(x[own] for x in per_row)) for cut, rows, own in cuts)
        results = stream_threads(lambda parts: task(*parts), blocks if len(cuts) > 1 else list(blocks))
        return tracked(results, label, len(cuts))

    def _map_dask(self, task: Callable[..., Result], per_row: Sequence[np.ndarray]) -> Sequence[Result]:
        import dask

        matrix = self._matrix
        if matrix.numblocks[1] > 1:
            matrix = matrix.rechunk({0: SPARSE_BLOCK_ENTRIES // matrix.shape[1] + 1, 1: -1})
        edges = np.cumsum([0, *matrix.chunks[0]]).tolist()
        # One graph node for the function, so that the arrays it holds are sent to a worker once.
        shared = dask.delayed(task, traverse=False)
        call = dask.delayed(operator.call)
        blocks = dict(zip(edges[:-1], matrix.to_delayed().ravel(), strict=True))
        cuts = self._wanted_in(slice(start, stop) for start, stop in pairwise(edges) if start < stop)
        calls = (call(shared, blocks[cut.start], rows, *(x[own] for x in per_row)) for cut, rows, own in cuts)
        return dask.compute(*calls)

    def joined(self, label: str, function: Callable[[Matrix], np.ndarray]) -> np.ndarray:
        """`function` of each block, as one array with a row for each of the matrix's."""
        return np.concatenate(list(self.map(label, function)))

    def take(self, wanted: np.ndarray) -> Matrix:
        """The rows where `wanted` is true, in memory."""
        return self.take_rows(np.flatnonzero(wanted))

    def take_rows(self, positions: np.ndarray) -> Matrix:
        """`positions` are ascending."""
        return self.part(positions).load()

    def load(self) -> Matrix:
        needs_a_pass = self._is_dask or getattr(self._matrix, "gives_only_spans", False)
        is_few = 0 < self.shape[0] < FETCHED_SHARE * self._matrix.shape[0]
        if is_in_memory(self._matrix) or (is_few and not needs_a_pass):
            return self._form(self._matrix if self._rows is None else self._matrix[self._rows])
        return stack(self.map("Reading", _as_it_is), self.shape[0])
