"""The files that are read along with a path. The workflow asks at every start, so this imports little."""

from __future__ import annotations

import os
import re
from pathlib import Path

_PACKED = r"(\.(gz|bz2|xz))?"
_MATRIX = re.compile(rf"(?P<prefix>.*?)(matrix|counts?)?\.mtx{_PACKED}", re.IGNORECASE)
_LISTS = ("features|genes|mtx_rows", "barcodes|cells|samples|mtx_cols")


def is_zarr_store(path: Path) -> bool:
    return any((path / name).exists() for name in (".zgroup", "zarr.json"))


def files_read(path: Path) -> list[Path]:
    """Every file that reading `path` opens."""
    if path.is_dir() and is_zarr_store(path):
        return sorted(Path(folder, name) for folder, _, names in os.walk(path, followlinks=True) for name in names)
    matrices = matrices_in(path) if path.is_dir() else [path]
    return [file for matrix in matrices for file in (matrix, *lists_beside(matrix)) if file]


def matrices_in(folder: Path) -> list[Path]:
    """The Matrix Market files. Of one that is there both packed and unpacked, only the latter."""
    # Cell Ranger 2 puts the files one level down, in a folder named after the genome.
    found = sorted(filter(_is_matrix, folder.glob("*"))) or sorted(filter(_is_matrix, folder.glob("*/*")))
    return sorted({re.sub(f"{_PACKED}$", "", str(path)): path for path in reversed(found)}.values())


def _is_matrix(path: Path) -> bool:
    return bool(_MATRIX.fullmatch(path.name)) and not path.name.startswith(".")


def lists_beside(matrix: Path) -> list[Path | None]:
    """The lists of genes and of cells with the matrix's prefix, as in GSM1_matrix.mtx.gz and GSM1_barcodes.tsv.gz."""
    named = _MATRIX.fullmatch(matrix.name)
    if named is None:
        return [None, None]
    neighbours = sorted(matrix.parent.iterdir())
    prefixes = [named["prefix"], matrix.name[: matrix.name.lower().rindex(".mtx")]]
    if sum(map(_is_matrix, neighbours)) == 1:
        prefixes.append("")

    def find(kinds: str) -> Path | None:
        patterns = (rf"{re.escape(prefix)}[._-]?({kinds})(\.(tsv|txt|csv))?{_PACKED}" for prefix in prefixes)
        fitting = (path for each in patterns for path in neighbours if re.fullmatch(each, path.name, re.IGNORECASE))
        return next(filter(Path.is_file, fitting), None)

    return [find(kinds) for kinds in _LISTS]
