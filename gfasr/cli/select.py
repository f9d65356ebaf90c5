"""Read a file, preprocess it and list the genes that carry its structure."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from gfasr.cli.options import (
    add_file_argument,
    add_input_options,
    add_selection_options,
    preprocess_options,
    read_options,
)
from gfasr.cli.output import TABLE_SUFFIXES, check_output, tell, write_table
from gfasr.errors import about

if TYPE_CHECKING:
    from anndata import AnnData

DEFAULT_COUNT = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_argument(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="a .tsv or .xlsx table of the genes, or the annotated data as .h5ad (default: print gene, rank, score)",
    )
    add_selection_options(parser, str(DEFAULT_COUNT))
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    check_output(args.output, (".h5ad", *TABLE_SUFFIXES), (args.file, args.metadata, args.tx2gene, args.symbols))
    adata = selected(read_named(args), args)

    from gfasr import io, tl

    if args.output and args.output.lower().endswith(".h5ad"):
        io.write_h5ad(adata, args.output)
    else:
        write_table(tl.gene_table(adata), args.output)
    return 0


def read_named(args: argparse.Namespace) -> AnnData:
    preprocess_options(args)  # a bad one is refused before the wait

    from gfasr import io
    from gfasr.pipeline.symbols import name_genes

    adata = io.read(args.file, **read_options(args))
    name_genes(adata, args.symbols or "auto")
    return adata


def selected(adata: AnnData, args: argparse.Namespace) -> AnnData:
    from gfasr import pp
    from gfasr.io.settings import split_list
    from gfasr.record.declaration import columns_in_text
    from gfasr.record.design_account import design_sentences
    from gfasr.record.study import Study

    with about(args.file):
        adata = pp.preprocess(adata, **preprocess_options(args))
        pp.select_genes(
            adata,
            args.n_genes or DEFAULT_COUNT,
            batch_key=columns_in_text(adata, args.batch_column),
            covariates=columns_in_text(adata, args.covariates),
            subject_key=args.subject_column,
            include=split_list(args.include or ""),
            exclude=split_list(args.exclude or ""),
            check_values=False,  # preprocessing has said what the values are
            model=args.model or "reconstruction",
            random_state=args.seed or 0,
        )
    tell(adata, adata.uns["gfasr_preprocess"]["reason"], *design_sentences(Study(adata, "gfasr")))
    return adata
