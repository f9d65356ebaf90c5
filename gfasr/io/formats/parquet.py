"""Parquet tables."""

from __future__ import annotations

from pyarrow.parquet import ParquetFile

from gfasr.io import limits
from gfasr.io.contents import Contents
from gfasr.io.source import Source
from gfasr.io.tables.frames import read_frame


def read(source: Source) -> Contents:
    with source.decoding("a Parquet file"), source.path.open("rb") as stream:
        file = ParquetFile(stream)
        shape = file.metadata.num_rows, file.metadata.num_columns
        limits.check_shape(source.path, shape, shape[0] * shape[1])
        unpacked = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
        limits.check_memory(f"{source.path}: the table", 3 * max(8 * shape[0] * shape[1], unpacked))
        table = file.read()
        table.validate(full=True)
        frame = table.to_pandas()
    return read_frame(source, frame)
