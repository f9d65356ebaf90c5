"""What HDF5 files and zarr stores have in common."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import h5py

from gfasr.io import limits
from gfasr.io.source import Source
from gfasr.names import as_text


def open_hdf5(source: Source) -> h5py.File:
    """Open an HDF5 file for as long as `source` is open."""
    with source.decoding("an HDF5 file"):
        return source.enter_context(h5py.File(source.path, "r"))


def arrays_in(node: Any, depth: int = 0) -> Iterator[Any]:
    if depth > 50:
        raise ValueError("its groups are nested without end")
    if hasattr(node, "dtype"):
        yield node
    else:
        for name in node:
            yield from arrays_in(node[name], depth + 1)


def check_fits(source: Source, node: Any) -> None:
    """Refuse a group or an array that declares more than memory holds, before it is read."""
    n_bytes = sum(math.prod(array.shape or ()) * max(array.dtype.itemsize, 1) for array in arrays_in(node))
    limits.check_memory(f"{source.path}: {node.name}", n_bytes, "The file may be damaged.")


def read_column(source: Source, array: h5py.Dataset) -> Any:
    """Read numbers as an array, and text as a list."""
    check_fits(source, array)
    values = array[()]
    return values.astype(values.dtype.newbyteorder("=")) if values.dtype.kind in "biuf" else as_text(values)
