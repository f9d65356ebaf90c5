"""The flags that the commands share: how to read a file, preprocess it and select from it."""

from __future__ import annotations

import argparse
from collections.abc import Iterable

# These modules need only the standard library, so --help stays quick.
from gfasr.assay.options import PANEL_OPTIONS, PanelOptions
from gfasr.io.options import READ_OPTIONS, ReadOptions
from gfasr.io.settings import Options, symbols_setting
from gfasr.preprocessing.options import PREPROCESS_OPTIONS, PreprocessOptions

DESIGN_FLAGS = ("batch_column", "covariates", "subject_column")
_PLACEHOLDERS = {
    "metadata": "FILE",
    "tx2gene": "FILE",
    "value_columns": "NAMES",
    "missing": "WORDS",
    "features": "KIND",
    "zeros": "KIND",
    "undetected": "WAY",
    "drop_samples": "NAMES",
    "drop_flagged": "FLAGS",
    "header_line": "N",
    "annotation_columns": "NAMES",
    "delimiter": "MARK",
    "decimal": "MARK",
    "values": "KIND",
    "assay": "KIND",
    "orientation": "WAY",
    "min_count": "N",
    "min_samples": "N",
    "min_genes": "N",
    "max_missing": "SHARE",
    "impute_neighbors": "N",
}
_PANEL_PLACEHOLDERS = {
    "groupby": "NAME",
    "preset": "NAME",
    "include": "GENES",
    "allow": "GENES",
    "exclude": "GENES",
    "admit": "KINDS",
}


def add_file_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an expression matrix, or a folder or quoted pattern of files to join"
    )


def add_symbols_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--symbols",
        type=symbols_setting,
        metavar="FILE",
        help="a table of identifiers and symbols, or none (default: the catalogue's)",
    )


def add_input_options(parser: argparse.ArgumentParser, *, preprocessing: bool = True) -> None:
    """Add a flag for each setting of reading and of preprocessing."""
    kinds: dict[str, type[Options]] = {"reading": ReadOptions}
    if preprocessing:
        kinds["preprocessing"] = PreprocessOptions
    for title, settings in kinds.items():
        group = parser.add_argument_group(title, "What is not given is worked out from the file.")
        for name, description in settings.help().items():
            group.add_argument(
                f"--{name.replace('_', '-')}",
                metavar=_PLACEHOLDERS.get(name, "NAME"),
                help=description.replace("%", "%%"),
            )


def read_options(args: argparse.Namespace) -> dict[str, str]:
    """The settings for `gfasr.read` that were given."""
    return _given(args, READ_OPTIONS)


def preprocess_options(args: argparse.Namespace) -> dict[str, str]:
    """The settings for `gfasr.pp.preprocess` that were given. A bad one is refused at once."""
    given = _given(args, PREPROCESS_OPTIONS)
    PreprocessOptions.parse(given)
    return given


def _given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, str]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def count_or_auto(text: str) -> int | str:
    if text != "auto" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} is neither auto nor a whole number of at least 1")
    return text if text == "auto" else int(text)


def add_selection_options(parser: argparse.ArgumentParser, default_count: str) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("selection")
    group.add_argument(
        "--n-genes",
        type=count_or_auto,
        metavar="N",
        help=f"how many genes to select, or auto for the smallest panel that does (default: {default_count})",
    )
    group.add_argument("--include", metavar="GENES", help="genes that must be selected, separated by commas")
    group.add_argument("--exclude", metavar="GENES", help="names or patterns to leave out, such as 'MT-*,RPL*'")
    add_symbols_option(group)
    group.add_argument(
        "--model",
        choices=("reconstruction", "paper"),
        help="the paper's model is there to check the paper (default: reconstruction)",
    )
    group.add_argument("--seed", type=int, metavar="N", help="seeds the random steps (default: 0)")
    add_design_options(parser)
    return group


def add_design_options(parser: argparse.ArgumentParser) -> None:
    design = parser.add_argument_group("design", "Columns of the samples' annotation, separated by commas.")
    design.add_argument("--batch-column", metavar="NAMES", help="batches, within which genes must vary")
    design.add_argument("--covariates", metavar="NAMES", help="what else to remove, such as purity or a pair's patient")
    design.add_argument(
        "--subject-column", metavar="NAME", help="the patient or donor, whose samples are no replicates"
    )


def add_panel_options(parser: argparse.ArgumentParser, prefix: str = "") -> None:
    group = parser.add_argument_group("panel for an assay", "Levels are in counts per million (CPM) of a class.")
    for name, description in PanelOptions.help().items():
        placeholder = _PANEL_PLACEHOLDERS.get(name, "N")
        group.add_argument(f"--{prefix}{name}".replace("_", "-"), metavar=placeholder, help=description)


def panel_options(args: argparse.Namespace, prefix: str = "") -> dict[str, str]:
    """The settings of a panel that were given, each with the prefix."""
    return _given(args, (f"{prefix}{name}" for name in PANEL_OPTIONS))
