"""The format of a file, judged by its content, since extensions are often wrong."""

from __future__ import annotations

import re
from contextlib import closing

from gfasr.io.companions import is_zarr_store
from gfasr.io.source import Source
from gfasr.io.stores import open_hdf5
from gfasr.io.tables import workbook
from gfasr.io.tables.rows import take_start
from gfasr.io.text import open_bytes, read_lines

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_BINARY_SUFFIXES = {".h5ad": "h5ad", ".loom": "loom", ".h5": "tenx_h5", ".mat": "mat"}
_R_DATA = "is an R data file. In R, save the matrix with write.csv, Matrix::writeMM or as h5ad."
_UNSUPPORTED = {
    re.escape(workbook.OLD_EXCEL_MAGIC): workbook.OLD_EXCEL,
    rb"RD[XA][23]\n|X\n\0\0\0": _R_DATA,
    rb"\x80[\x02-\x05]": "is a Python pickle, which could run code and is never opened. Save it as h5ad.",
    rb"\x93NUMPY": "is a NumPy array, which names no genes. Save it as h5ad or CSV.",
    rb"PAR1|ARROW1": "is a Parquet or Arrow file. Save it as h5ad or CSV.",
    rb"%PDF": "is a PDF document, not an expression matrix.",
    rb"(?s).{257}ustar": "is a tar archive. Unpack it first.",
    rb"(?i)\s*<(!doctype|html|\?xml)": "is a web page or XML, not a table. Download it again.",
    rb"version https://git-lfs": "is a Git LFS pointer, not the data. Fetch the data with git lfs pull.",
    rb"\^(DATABASE|SERIES|DATASET) ?=": "is a GEO SOFT file. Download the series matrix instead.",
}
_TEXT_FORMATS = {
    "mtx": r"(?i:%%MatrixMarket)",
    "gct": r"#1\.[23][\s,;\"]*$",
    "geo": r"!(Series_|Sample_|series_matrix_table_begin)",
    "featurecounts": r"Geneid\W+Chr\W+Start\W+End\W+Strand\W+Length\W",
    "cbioportal": r"(Hugo_Symbol|Entrez_Gene_Id)\"?\t",
}


def detect_format(source: Source) -> str:
    """Return the name of a module in `gfasr.io.formats`."""
    if source.path.is_dir():
        return "zarr" if is_zarr_store(source.path) else "mtx"
    with open_bytes(source) as stream:
        start = stream.read(1024)
    if not start:
        raise source.error("is empty. Export or download it again.")
    for magic, message in _UNSUPPORTED.items():
        if re.match(magic, start):
            raise source.error(message)
    if start.startswith((_HDF5_MAGIC, workbook.ZIP_MAGIC)) or re.match(rb"MATLAB \d\.\d MAT-file", start):
        with source.path.open("rb") as packed:
            if packed.read(4) != start[:4]:
                raise source.error("is compressed, which only text files may be. Unpack it first.")
        if start.startswith(_HDF5_MAGIC):
            return _hdf5_format(source)
        return "xlsx" if start.startswith(workbook.ZIP_MAGIC) else "mat"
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
