"""The flags that shape a selection, shared by `select` and `run`."""

from __future__ import annotations

import argparse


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
    group.add_argument(
        "--batch-column", metavar="NAME", help="a sample annotation within whose batches genes must vary"
    )
    group.add_argument("--include", metavar="GENES", help="genes that must be selected, separated by commas")
    group.add_argument("--exclude", metavar="GENES", help="names or patterns to leave out, such as 'MT-*,RPL*'")
    group.add_argument(
        "--model",
        choices=("reconstruction", "paper"),
        help="the paper's model is there to check the paper (default: reconstruction)",
    )
    group.add_argument("--seed", type=int, metavar="N", help="seeds every random step (default: 0)")
    return group
