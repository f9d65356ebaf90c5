"""Where a command's result goes, and what it says on the way."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from gfasr.errors import InputError
from gfasr.io.account import is_input

if TYPE_CHECKING:
    import pandas as pd
    from anndata import AnnData

TABLE_SUFFIXES = (".tsv", ".xlsx")


def check_output(given: str | None, suffixes: Sequence[str], inputs: Iterable[str | None]) -> None:
    if not given:
        return
    output = Path(given)
    if output.suffix.lower() not in suffixes or output.is_dir():
        raise InputError(f"{output}: the output must be a file ending in {', '.join(suffixes)}.")
    for path in filter(None, inputs):
        if is_input(output, Path(path)):
            raise InputError(f"{output}: this is an input, and inputs are never changed. Name another output.")


def write_table(table: pd.DataFrame, output: str | None) -> None:
    from gfasr import io

    if output:
        (io.write_xlsx if output.lower().endswith(".xlsx") else io.write_tsv)(table, output)
        return
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    io.write_tsv(table, sys.stdout)
    sys.stdout.flush()


def tell(adata: AnnData, *more: str) -> None:
    """What was assumed about the file must be seen, even when the table goes into a pipe."""
    read = adata.uns["gfasr_read"]
    for sentence in [*read["notes"], *more]:
        if sentence not in read["warnings"]:
            print(f"gfasr: {sentence}", file=sys.stderr)
