"""The format of a file, judged by its content, since extensions are often wrong."""

from __future__ import annotations

import re
from contextlib import closing

from gfasr.io.source import Source
from gfasr.io.stores import open_hdf5
from gfasr.io.tables import workbook
from gfasr.io.tables.rows import take_start
from gfasr.io.text import R_MAGIC, open_bytes, read_lines

_BINARY_FORMATS = {
    rb"\x89HDF\r\n\x1a\n": None,  # several formats are HDF5
    re.escape(workbook.ZIP_MAGIC): "xlsx",
    re.escape(workbook.OLD_EXCEL_MAGIC): "xls",
    rb"MATLAB \d\.\d MAT-file": "mat",
    rb"PAR1\x15": "parquet",
}
_BINARY_SUFFIXES = {".h5ad": "h5ad", ".loom": "loom", ".h5": "tenx_h5", ".mat": "mat", ".parquet": "parquet"}
_UNSUPPORTED = {
    rb"\x80[\x02-\x05]": "is a Python pickle, which could run code and is never opened. Save it as h5ad.",
    rb"\x93NUMPY": "is a NumPy array, which names no genes. Save it as h5ad or CSV.",
    rb"ARROW1": "is an Arrow or Feather file. Save it as Parquet, h5ad or CSV.",
    rb"\x28\xb5\x2f\xfd": "is compressed with zstd. Unpack it first, or save it with gzip.",
    rb"\x0b\x0e\x0a[\x0c\xc1]": "was saved with R's package qs. Save it with saveRDS().",
    rb"%PDF": "is a PDF document, not an expression matrix.",
    rb"(?s).{257}ustar": "is a tar archive. Unpack it first.",
    rb"(?i)\s*<(!doctype|html|\?xml)": "is a web page or XML, not a table. Download it again.",
    rb"version https://git-lfs": "is a Git LFS pointer, not the data. Fetch the data with git lfs pull.",
    rb"\^(DATABASE|SERIES|DATASET) ?=": "is a GEO SOFT file. Download the series matrix instead.",
}
_TEXT_FORMATS = {
    "mtx": r"(?i:%%MatrixMarket)",
    "rcc": r"<Header>",
    "gct": r"#1\.[23][\s,;\"]*$",
    "geo": r"!(Series_|Sample_|series_matrix_table_begin)",
    "featurecounts": r"Geneid\W+Chr\W+Start\W+End\W+Strand\W+Length\W",
    "cbioportal": r"(Hugo_Symbol|Entrez_Gene_Id)\"?\t",
}


def detect_format(source: Source) -> str:
    """Return the name of a module in `gfasr.io.formats`."""
    if source.path.is_dir():
        return "zarr"
    with open_bytes(source) as stream:
        start = stream.read(1024)
    if not start:
        raise source.error("is empty. Export or download it again.")
    for magic, message in _UNSUPPORTED.items():
        if re.match(magic, start):
            raise source.error(message)
    if re.match(R_MAGIC, start):
        return "r"
    for magic, name in _BINARY_FORMATS.items():
        if re.match(magic, start):
            with source.path.open("rb") as packed:
                if packed.read(4) != start[:4]:
                    raise source.error("is compressed, which only text and R files may be. Unpack it first.")
            return name or _hdf5_format(source)
    return _BINARY_SUFFIXES.get(source.path.suffix.lower()) or _text_format(source)


def _hdf5_format(source: Source) -> str:
    file = open_hdf5(source)
    with source.decoding("an HDF5 file"):
        if "obs" in file and "var" in file:
            return "h5ad"
        if "matrix" in file and "row_attrs" in file:
            return "loom"
        if any(f"{name}/barcodes" in file for name in file if hasattr(file[name], "keys")):
            return "tenx_h5"
    raise source.error("is an HDF5 file, but neither h5ad, loom nor a 10x matrix. Save it as one of these.")


def _text_format(source: Source) -> str:
    with closing(read_lines(source)) as lines:
        start = [line.lstrip('" ') for _, line in take_start(lines, 10) if line.strip()]
    for name, pattern in _TEXT_FORMATS.items():
        if any(re.match(pattern, line) for line in start):
            return name
    # Without sample identifiers, the header repeats a few classes.
    for line in start:
        names = [cell.strip('" ').upper() for cell in re.split("[\t,;]", line.rstrip("\t,; "))]
        if "GENES" in (names[0], names[-1]) and 0 < 3 * (len(set(names)) - 1) <= 2 * (len(names) - 1):
            return "class_header"
    return "text"
