"""Show how a file is understood, and what preprocessing would do to it."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Iterable

from gfasr.cli.options import add_file_argument, add_input_options, add_symbols_option, preprocess_options, read_options
from gfasr.errors import GfasrWarning, InputError, name_some
from gfasr.io.settings import split_list

MOST_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_argument(parser)
    group = parser.add_argument_group("side files", "These are tried on the matrix, as `gfasr run` would use them.")
    add_symbols_option(group)
    group.add_argument("--gene-sets", metavar="NAMES", help="hallmark, reactome or files of sets or markers")
    group.add_argument("--time-column", metavar="NAME", help="the time to the event or the last follow-up")
    group.add_argument("--event-column", metavar="NAME", help="whether the event happened")
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    from gfasr.io import ReadOptions
    from gfasr.io.reading import open_dataset
    from gfasr.io.source import Source
    from gfasr.numerics.blocks import RowBlocks, to_dense
    from gfasr.pipeline.side_files import accounts
    from gfasr.pipeline.symbols import name_genes
    from gfasr.preprocessing import describe

    survival = [name for name in (args.time_column, args.event_column) if name]
    if len(survival) == 1:
        raise InputError("Survival needs both --time-column and --event-column. Name the other too.")
    settings = preprocess_options(args)
    with Source(args.file, ReadOptions.parse(read_options(args))) as source, warnings.catch_warnings():
        warnings.simplefilter("ignore", GfasrWarning)  # they are printed in their place below
        frame, values, _ = open_dataset(source)
        if args.symbols or args.gene_sets:
            name_genes(frame, args.symbols or "auto")
        understood = frame.uns["gfasr_read"]
        _section(
            "Reading",
            [note for note in understood["notes"] if note not in understood["warnings"]],
            understood["warnings"],
        )
        gene_columns = [name for name in frame.var.columns if name != "gene_id"]
        _section(
            "Contents",
            [
                f"Samples: {name_some(frame.obs_names)}",
                f"Genes: {name_some(frame.var_names)}",
                f"Sample annotation: {name_some(frame.obs.columns, 15) or 'none'}",
                f"Gene annotation: {name_some(gene_columns, 15) or 'none'}",
                "First sample's first values: "
                + ", ".join(f"{value:.10g}" for value in to_dense(next(iter(RowBlocks(values)))[:1, :5])[0]),
            ],
        )
        gene_sets = [name for name in split_list(args.gene_sets or "") if name.lower() != "none"]
        for title, (notes, cautions) in accounts(frame, survival, gene_sets).items():
            _section(title, notes, cautions)
        planned = describe(values, frame, **settings)
    result = f"Result: {planned['n_samples']:,} samples × {planned['n_genes']:,} genes."
    _section("Preprocessing (a dry run)", [planned["reason"], *planned["steps"], result], planned["warnings"])
    flagged = [f"{name!r}, {why}" for name, why in zip(planned["flagged"], planned["flagged_why"], strict=True)]
    rest = [f"and {len(flagged) - MOST_LISTED:,} more"] if len(flagged) > MOST_LISTED else []
    _section("Flagged samples", [*flagged[:MOST_LISTED], *rest] or ["None."])
    return 0


def _section(title: str, sentences: Iterable[str], cautions: Iterable[str] = ()) -> None:
    lines = [
        title,
        *(f"  {sentence}" for sentence in sentences),
        *(f"  Warning: {text}" for text in cautions),
    ]
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "backslashreplace").decode(encoding), flush=True)
