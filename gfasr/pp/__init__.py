"""Preprocessing and gene selection on AnnData, in the manner of `scanpy.pp`."""

from gfasr.pp.cohorts import merge
from gfasr.pp.selecting import select_genes
from gfasr.pp.symbols import add_symbols
from gfasr.preprocessing import preprocess

__all__ = ["add_symbols", "merge", "preprocess", "select_genes"]
