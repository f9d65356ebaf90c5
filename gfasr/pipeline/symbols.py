"""The setting `symbols`, as the workflow and the commands follow it."""

from __future__ import annotations

from pathlib import Path

from anndata import AnnData

from gfasr.errors import warn
from gfasr.io.settings import symbol_file
from gfasr.names import identifiers_of
from gfasr.pipeline.missing_tables import noted_as_lacking
from gfasr.pp.symbols import add_symbols
from gfasr.public.obtaining import Unobtainable
from gfasr.public.references import symbol_table_for


def name_genes(adata: AnnData, symbols: str, work: Path | None = None) -> None:
    """Add symbols to what has just been read, and say so in its notes. Without a network there are none."""
    read = adata.uns["gfasr_read"]
    if symbols == "none":
        read["look_up_symbols"] = False
    elif symbol_file(symbols) is not None:
        add_symbols(adata, symbols)
        n_named = (adata.var["gene_symbol"] != "").sum()
        read["notes"].append(f"Symbols are from {Path(symbols).name}. {n_named:,} of {adata.n_vars:,} genes have one.")
    elif "gene_symbol" not in adata.var:
        entry = symbol_table_for(identifiers_of(adata.var))
        if entry is None:
            return
        try:
            add_symbols(adata)
            read["notes"].append(entry.credit)
        except Unobtainable as fault:
            caution = noted_as_lacking(work, entry, "The genes' symbols", fault)
            warn(caution)
            read["notes"].append(caution)
            read["warnings"].append(caution)
