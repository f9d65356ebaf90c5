"""CSV, TSV and other delimited text."""

from __future__ import annotations

from gfasr.io.contents import Contents
from gfasr.io.source import Source
from gfasr.io.tables.rows import text_rows
from gfasr.io.tables.table import read_table


def read(source: Source) -> Contents:
    return read_table(source, text_rows(source))
