"""The count table of featureCounts. Chr, Start, End, Strand and Length are known to be annotation."""

from __future__ import annotations

from dataclasses import replace

from gfasr.io.contents import Contents
from gfasr.io.options import GENES_IN_ROWS
from gfasr.io.source import Source
from gfasr.io.tables.rows import text_rows
from gfasr.io.tables.table import read_table


def read(source: Source) -> Contents:
    return replace(read_table(source, text_rows(source)), orientation=GENES_IN_ROWS)
