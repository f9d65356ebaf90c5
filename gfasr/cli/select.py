"""Read a file, preprocess it and list the genes that carry its structure."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from gfasr.cli.options import add_input_options, add_selection_options, preprocess_options, read_options
from gfasr.errors import InputError
from gfasr.io.companions import files_read

DEFAULT_COUNT = 50
OUTPUT_SUFFIXES = (".h5ad", ".tsv", ".xlsx")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an expression matrix, or a folder or quoted pattern of files to join"
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="a .tsv or .xlsx table of the genes, or the annotated data as .h5ad (default: print gene, rank, score)",
    )
    add_selection_options(parser, str(DEFAULT_COUNT))
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    settings = preprocess_options(args)
    suffix = _checked_suffix(args)

    from gfasr import io, pp, tl
    from gfasr.io.settings import split_list
    from gfasr.pipeline.naming import name_genes

    adata = io.read(args.file, **read_options(args))
    name_genes(adata, args.symbols or "auto")
    try:
        adata = pp.preprocess(adata, **settings)
        pp.select_genes(
            adata,
            args.n_genes or DEFAULT_COUNT,
            batch_key=args.batch_column,
            include=split_list(args.include or ""),
            exclude=split_list(args.exclude or ""),
            check_values=False,  # preprocessing has said what the values are
            model=args.model or "reconstruction",
            random_state=args.seed or 0,
        )
    except InputError as fault:
        raise InputError(f"{args.file}: {fault}") from None
    # What was assumed about the file must be seen, even when the table goes into a pipe.
    read = adata.uns["gfasr_read"]
    for sentence in [*read["notes"], adata.uns["gfasr_preprocess"]["reason"]]:
        if sentence not in read["warnings"]:
            print(f"gfasr: {sentence}", file=sys.stderr)
    if suffix == ".h5ad":
        io.write_h5ad(adata, args.output)
    elif suffix == ".xlsx":
        io.write_xlsx(tl.gene_table(adata), args.output)
    else:
        if not args.output and hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")
        io.write_tsv(tl.gene_table(adata), args.output or sys.stdout)
        sys.stdout.flush()
    return 0


def _checked_suffix(args: argparse.Namespace) -> str:
    if not args.output:
        return ".tsv"
    output = Path(args.output)
    if output.suffix.lower() not in OUTPUT_SUFFIXES or output.is_dir():
        raise InputError(f"{output}: the output must be a file ending in {', '.join(OUTPUT_SUFFIXES)}.")
    for given in filter(None, (args.file, args.metadata, args.tx2gene, args.symbols)):
        if output.exists() and any(map(output.samefile, files_read(Path(given)))):
            raise InputError(f"{output}: this is an input, and inputs are never changed. Name another output.")
    return output.suffix.lower()
