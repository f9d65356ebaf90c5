"""From a catalogue name or a user's file to log values."""

from __future__ import annotations

from pathlib import Path

from gfasr.atomic import write_json
from gfasr.io.options import ReadOptions
from gfasr.io.reading import open_dataset
from gfasr.io.source import Source
from gfasr.pipeline import provenance
from gfasr.pipeline.naming import name_genes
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
    source = pattern or source
    table, transcripts = (path if isinstance(path, str) else next(iter(path), None) for path in (metadata, tx2gene))
    found = provenance.checksums(source, table, transcripts, None if symbols in ("auto", "none") else symbols)
    with Source(source, ReadOptions.parse({**reading, "metadata": table, "tx2gene": transcripts})) as opened:
        frame, values, layers = open_dataset(opened)
        name_genes(frame, symbols, Path(matrix).parent)
        write_preprocessed(frame, values, layers, PreprocessOptions.parse(preprocessing), matrix)
    write_json(checksums, found)
    for path in [path for pattern in OUTDATED.split() for path in Path(matrix).parent.glob(pattern)]:
        if path.resolve() != Path(source).resolve():
            path.unlink()
