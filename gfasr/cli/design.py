"""Design the panel of a targeted assay, with its order sheet, forecast and model."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from gfasr.assay.options import PANEL_FILES, PanelOptions
from gfasr.cli.options import (
    DESIGN_FLAGS,
    add_design_options,
    add_file_argument,
    add_input_options,
    add_panel_options,
    add_symbols_option,
    panel_options,
    preprocess_options,
)
from gfasr.cli.output import check_output, tell
from gfasr.cli.select import read_named, selected
from gfasr.errors import InputError, about, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Give a run's selected.h5ad as FILE to use its groups, with their subgroups or your names."
    add_file_argument(parser)
    parser.add_argument("-o", "--output", metavar="FOLDER", default="panel", help="where to write (default: panel)")
    parser.add_argument("--seed", type=int, metavar="N", help="seeds the random steps (default: 0)")
    add_symbols_option(parser)
    add_panel_options(parser)
    add_design_options(parser)
    add_input_options(parser)


def run(args: argparse.Namespace) -> int:
    options = PanelOptions.parse(panel_options(args))
    folder = Path(args.output)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file, and the output must be a folder. Name another.")
    if args.covariates and options.groupby:
        raise InputError("--covariates only changes the groups that gfasr finds. With --groupby, leave it out.")
    # These may be lists of names, on whose length Path.is_file would raise.
    gene_files = filter(os.path.isfile, filter(None, (args.include, args.allow)))
    inputs = (args.file, args.metadata, args.tx2gene, args.symbols, *gene_files)
    for path in (folder / file for file in PANEL_FILES.values()):
        check_output(str(path), (path.suffix,), inputs)
    adata = read_named(args)

    from gfasr import pp, tl
    from gfasr.record.declaration import columns_in_text
    from gfasr.record.files import KEY
    from gfasr.record.study import Study
    from gfasr.record.tree import groups_column
    from gfasr.tl.assays import store_panel

    is_prepared = "gfasr_preprocess" in adata.uns and not preprocess_options(args)
    has_groups = is_prepared and f"{KEY}_cluster" in adata.obs and not any(getattr(args, x) for x in DESIGN_FLAGS)
    finds_groups = not (options.groupby or has_groups)
    seed = args.seed or 0
    if finds_groups and f"{KEY}_cluster" in adata.obs:
        warn(
            f"The groups in {args.file} are set aside with any names, and found anew under these settings. "
            "To keep them, leave out --covariates and the flags of preprocessing, "
            f"and add --groupby {groups_column(adata, KEY)}."
        )
    if finds_groups:
        # The panel's limits must not change the classes.
        unsteered = {"n_genes": "auto", "include": None, "exclude": None, "model": None}
        adata = selected(adata, argparse.Namespace(**vars(args) | unsteered))
    with about(args.file):
        if finds_groups:
            tl.cluster_samples(adata, random_state=seed)
            tl.find_subgroups(adata, random_state=seed)
        elif not is_prepared:
            adata = pp.preprocess(adata, **preprocess_options(args))
            tell(adata, adata.uns["gfasr_preprocess"]["reason"])
        panel = store_panel(
            Study(adata, KEY, seed), options, columns_in_text(adata, args.batch_column), args.subject_column
        )
    panel.save(folder)
    print(f"{panel}\n\nOrder sheet: {folder / PANEL_FILES['workbook']}")
    return 0
