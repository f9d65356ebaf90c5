"""From a catalogue name or a user's file to log values."""

from __future__ import annotations

from pathlib import Path

from gfasr.atomic import write_json
from gfasr.io.settings import symbol_file
from gfasr.pipeline import provenance
from gfasr.pipeline.row_files import open_row, optional_file
from gfasr.preprocessing.options import PreprocessOptions
from gfasr.preprocessing.running import write_preprocessed
from gfasr.public import obtaining
from gfasr.public.catalogue import read_catalogue

# What release 0.1.0 left in work/, much of it copies of the matrix.
OUTDATED = "read.h5ad preprocessed.h5ad selection.h5ad annotated.h5ad groups.h5ad embedding.npy clusterings.npz "
OUTDATED += "structure.json section.json panels/*.json"


def obtain(name: str, target: str) -> None:
    obtaining.obtain(read_catalogue()[name], target)


def preprocess(
    source: str,
    pattern: str | None,
    metadata: str | list[str],
    tx2gene: str | list[str],
    reading: dict[str, str],
    preprocessing: dict[str, str],
    symbols: str,
    matrix: str,
    checksums: str,
) -> None:
    found = provenance.checksums(
        pattern or source, optional_file(metadata), optional_file(tx2gene), symbol_file(symbols)
    )
    with open_row(source, pattern, metadata, tx2gene, reading, symbols, Path(matrix).parent) as opened:
        write_preprocessed(*opened, PreprocessOptions.parse(preprocessing), matrix)
    write_json(checksums, found)
    for path in [path for pattern in OUTDATED.split() for path in Path(matrix).parent.glob(pattern)]:
        if path.resolve() != Path(pattern or source).resolve():
            path.unlink()
