"""The files of one row of the data sheet, as a job is given them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from anndata import AnnData

from gfasr.io.options import ReadOptions
from gfasr.io.reading import open_dataset
from gfasr.io.source import Source
from gfasr.pipeline.symbols import name_genes


def optional_file(given: str | list[str]) -> str | None:
    return given if isinstance(given, str) else next(iter(given), None)


@contextmanager
def open_row(
    source: str,
    pattern: str | None,
    metadata: str | list[str],
    tx2gene: str | list[str],
    reading: dict[str, str],
    symbols: str,
    work: Path | None = None,
) -> Iterator[tuple[AnnData, Any, dict[str, Any]]]:
    """What `open_dataset` gives, with symbols."""
    tables = {"metadata": optional_file(metadata), "tx2gene": optional_file(tx2gene)}
    with Source(pattern or source, ReadOptions.parse(reading | tables)) as opened:
        frame, values, layers = open_dataset(opened)
        name_genes(frame, symbols, work)
        yield frame, values, layers
