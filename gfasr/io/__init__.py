"""Read expression files as people have them, and write results that keep identifiers exact."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gfasr.io.options import FORMATS, READ_OPTIONS, ReadOptions
from gfasr.lazy import on_first_use

if TYPE_CHECKING:
    from gfasr.io.reading import convert, read
    from gfasr.io.tables.records import read_records
    from gfasr.io.text import read_text
    from gfasr.io.writing import read_tsv, write_h5ad, write_tsv, write_xlsx

__all__ = [
    "FORMATS",
    "READ_OPTIONS",
    "ReadOptions",
    "convert",
    "read",
    "read_records",
    "read_text",
    "read_tsv",
    "write_h5ad",
    "write_tsv",
    "write_xlsx",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "reading": ["convert", "read"],
        "tables.records": ["read_records"],
        "text": ["read_text"],
        "writing": ["read_tsv", "write_h5ad", "write_tsv", "write_xlsx"],
    },
)
