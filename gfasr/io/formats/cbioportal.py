"""cBioPortal's expression tables, which name a gene by Hugo_Symbol, Entrez_Gene_Id or both."""

from __future__ import annotations

import pandas as pd

from gfasr.io.contents import Contents
from gfasr.io.options import GENES_IN_ROWS
from gfasr.io.source import Source
from gfasr.io.tables.rows import text_rows
from gfasr.io.tables.table import read_table


def read(source: Source) -> Contents:
    contents = read_table(source, text_rows(source))
    contents.orientation = GENES_IN_ROWS
    genes = contents.rows
    # Tables that went through R have NA for a missing symbol.
    symbols = ["" if symbol == "NA" else symbol for symbol in genes.index]
    if "Entrez_Gene_Id" in genes and (n_blank := symbols.count("")):
        source.note(f"{n_blank:,} gene(s) have no Hugo_Symbol and go by their Entrez_Gene_Id.")
        numbers = ("" if number == "NA" else number for number in genes["Entrez_Gene_Id"])
        symbols = [symbol or number for symbol, number in zip(symbols, numbers, strict=True)]
    genes.index = pd.Index(symbols, dtype=object)
    return contents
