"""The files that a folder or a pattern stands for, and the samples' names in their paths. It imports little."""

from __future__ import annotations

import bz2
import glob
import gzip
import lzma
import os
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gfasr.errors import InputError

PACKED = r"(\.(gz|bz2|xz))?"
MATRIX = re.compile(rf"(?!\.).*\.mtx{PACKED}", re.IGNORECASE)
MOST_LEVELS = 6
MOST_ENTRIES = 500_000
START_BYTES = 8192
_OPENERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}

_TENX_H5 = re.compile(r".*(matri(x|ces)|cellbender|filtered|_bc_).*\.h5", re.IGNORECASE)
_BY_GENE = (r".*genes\.results", r".*quant\.genes\.sf")
_BY_TRANSCRIPT = (r".*\.sf", r".*abundance\.tsv", r".*isoforms\.results")
_BY_GENE_ALONE = (r".*ReadsPerGene\.out\.tab", r".*star_gene_counts\.tsv", r".*\.rcc")
_NO_DATA = re.compile(
    r"(readme|manifest|md5|licen[cs]e).*|[^.]*|.*(log(\.(final|progress))?\.(out|txt)|\.(summary|log|err|json|ya?ml|xml|html?"
    r"|md|pdf|png|jpe?g|svg|tiff?|docx?|sh|py|r|rmd|ipynb|smk|[bs]am|cram|bai|crai|f(ast)?[aq]|gtf|gff3?|bed|bw|vcf|cel"
    rf"|idat|zip|tar|md5|parcel)){PACKED}",
    re.IGNORECASE,
)
# What the programs themselves call their folders and files.
_STOCK_WORDS = (
    r"outs|per_sample_outs|count|solo\.out|gene(full\w*)?|velocyto|sj|(dge|counts)_(un)?filtered"
    r"|(sample_)?((un)?filtered|raw)(_(feature|gene)_bc_matri(x|ces)(_h5)?)?|(cell_)?feature(_bc)?_matrix|(count_)?matrix"
)
_STOCK_FOLDER = re.compile(_STOCK_WORDS, re.IGNORECASE)
_STOCK_ENDING = re.compile(
    rf"((^|[._-])({_STOCK_WORDS}|gz|bz2|xz|txt|tsv|csv|tab|out|sf|mtx|h5|h5ad|loom|rds|rcc|xlsx?|results|genes|isoforms|counts|cnt"
    r"|quant|abundance|htseq|featurecounts|rsem|salmon|kallisto|star|rna_seq|augmented)|ReadsPerGene)+$",
    re.IGNORECASE,
)
_SECOND_CHOICE = re.compile(
    r"(?<![a-z])(raw|unfiltered|genefull|velocyto|sj|unspliced|ambiguous|nascent|mature|peak|tf)(?![a-z])"
)
_LAYER = re.compile(
    r"[._-]?((un)?spliced|ambiguous)$|(?<=cells_x_genes)\.(total|nascent|mature|cell|nucleus)$", re.IGNORECASE
)


def is_zarr_store(path: Path) -> bool:
    return any((path / name).exists() for name in (".zgroup", "zarr.json"))


def is_of_one_sample(path: Path) -> bool:
    endings = "|".join((*_BY_GENE, *_BY_TRANSCRIPT, *_BY_GENE_ALONE))
    return re.fullmatch(f"({endings}){PACKED}", path.name, re.IGNORECASE) is not None


def is_address(path: str | os.PathLike[str]) -> bool:
    """Such as s3://bucket/counts.h5ad, which the workflow leaves to a storage plugin of Snakemake."""
    return re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+://", os.fspath(path)) is not None


def is_pattern(path: str | os.PathLike[str]) -> bool:
    """Whether this has wildcards, and is not the name of a file."""
    has_wildcards = re.search(r"[*?]|\[.+\]", os.fspath(path)) is not None
    return has_wildcards and not os.path.lexists(path) and not is_address(path)


def matches(pattern: str | os.PathLike[str]) -> list[Path]:
    return _in_order([Path(name) for name in glob.glob(os.fspath(pattern), recursive=True)])  # noqa: PTH207


def fixed_part(pattern: str | os.PathLike[str]) -> Path:
    """The folder above a pattern's wildcards."""
    return next(path for path in (Path(pattern), *Path(pattern).parents) if not is_pattern(path))


def members_of(path: Path, *, by_transcript: bool = False, besides: Collection[str | None] = ()) -> list[Path]:
    """The data files of a folder, or of all that a pattern matches."""
    others = {Path(other).resolve() for other in besides if other}
    found = matches(path) if is_pattern(path) else [path]
    files = [match for match in found if match.is_file() and match.resolve() not in others]
    files = _data_among(files) or files
    if any(MATRIX.fullmatch(file.name) for file in files):
        return [file for file in files if MATRIX.fullmatch(file.name)]
    return files + [file for folder in found if folder.is_dir() for file in _members(folder, by_transcript, others)]


def all_files(path: Path) -> list[Path]:
    """Of a folder, or of all that a pattern matches. Dead links count, and hidden files do not."""
    found = matches(path) if is_pattern(path) else [path]
    return [file for match in found for file in (_files_below(match) if match.is_dir() else [match])]


def is_no_data(file: Path) -> bool:
    return _NO_DATA.fullmatch(file.name) is not None


def starts_alike(file: Path, other: Path) -> bool:
    """Whether two tables have the same identifiers and number of cells in their first lines, after any header."""

    def start(path: Path) -> list[tuple[bytes, int]]:
        with suppress(OSError, EOFError, lzma.LZMAError, zlib.error):
            if path.is_file():
                with _OPENERS.get(path.suffix, open)(path, "rb") as stream:
                    rows = [re.split(rb"[\t,; ]", line) for line in stream.read(START_BYTES).splitlines()[:-1][2:10]]
                return [(cells[0], len(cells)) for cells in rows]
        return []

    own = start(file)
    return bool(own) and own[0][1] > 1 and not MATRIX.fullmatch(file.name) and own == start(other)


def _data_among(files: list[Path]) -> list[Path]:
    """A name such as rep1_log.txt is overruled by the content."""
    first_of = {file.suffix: file for file in reversed(files) if not is_no_data(file)}
    return [x for x in files if not is_no_data(x) or (x.suffix in first_of and starts_alike(x, first_of[x.suffix]))]


def _members(folder: Path, by_transcript: bool, others: set[Path]) -> list[Path]:
    files = [file for file in _files_below(folder) if file.exists()]
    matrices = [file for file in files if MATRIX.fullmatch(file.name) or _TENX_H5.fullmatch(file.name)]
    if matrices:
        return _one_for_each_sample(folder, matrices)
    by_gene = (*_BY_GENE, *_BY_GENE_ALONE)
    choices = []
    for ending in (*_BY_TRANSCRIPT, *by_gene) if by_transcript else (*by_gene, *_BY_TRANSCRIPT):
        pattern = re.compile(
            rf"(?!.*genes\.sf){ending}{PACKED}" if ending in _BY_TRANSCRIPT else ending + PACKED, re.IGNORECASE
        )
        choices.append(_by_one_program([file for file in files if pattern.fullmatch(file.name)]))
    # The first kind that the most samples have.
    return max(choices, key=len) or _largest_series(
        _data_among([file for file in files if not (others and file.resolve() in others)])
    )


def _by_one_program(files: list[Path]) -> list[Path]:
    """nf-core leaves the same samples under salmon and star_salmon."""
    by_sample: dict[object, Path] = {}
    for file in reversed(files):
        is_programs = len(file.parts) > 2 and not _STOCK_ENDING.sub("", file.parts[-3])
        by_sample.setdefault((*file.parts[:-3], "", *file.parts[-2:]) if is_programs else file.parts, file)
    return _in_order(list(by_sample.values()))


def _largest_series(files: list[Path]) -> list[Path]:
    """The files of one name in each sample's folder, or else of one extension."""
    names = [file.name.replace(file.parent.name, "") for file in files]
    counts = Counter(names)
    series = defaultdict(list)
    shared = [name for name, count in counts.items() if count > 1]
    # More such names than folders are the samples of several runs, unless one says that it holds the counts.
    n_counts = sum(bool(re.search("gene|count", name, re.IGNORECASE)) for name in shared)
    are_samples = len(shared) > max(counts.values(), default=0) and n_counts in (0, len(shared))
    for file, name in zip(files, names, strict=True):
        extension = re.sub(f"{PACKED}$", "", name, count=1).rpartition(".")[2].lower()
        series[len(file.parts), name if counts[name] > 1 and not are_samples else extension].append(file)

    def rank(key: tuple[int, str]) -> tuple[bool, int, int, bool]:
        # The highest level first, since results may lie further down.
        return len(series[key]) == 1, key[0], -len(series[key]), not re.search("gene|count", key[1], re.IGNORECASE)

    return series[min(series, key=rank)] if series else []


def _files_below(folder: Path) -> list[Path]:
    found: list[Path] = []
    n_entries = 0
    for place, inner, names in os.walk(folder, followlinks=True):
        n_entries = n_entries + len(inner) + len(names)
        if n_entries > MOST_ENTRIES:
            raise InputError(
                f"{folder}: holds over {MOST_ENTRIES:,} files. Give a pattern, such as 'samples/*/quant.sf'."
            )
        if "logs" in inner and Path(place, "logs/preprocess").is_dir():  # gfasr's own results
            inner.clear()
            continue
        is_deep = len(Path(place).parts) - len(folder.parts) >= MOST_LEVELS
        inner[:] = [] if is_deep else [name for name in inner if not name.startswith(".")]
        found += (Path(place, name) for name in names if not name.startswith((".", "~$")))
    unpacked = set(found)
    return _in_order(
        [file for file in found if not (file.suffix in (".gz", ".bz2", ".xz") and file.with_suffix("") in unpacked)]
    )


def _in_order(paths: list[Path]) -> list[Path]:
    """s2 comes before s10."""
    return sorted(paths, key=lambda path: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)), path))


def _one_for_each_sample(folder: Path, matrices: list[Path]) -> list[Path]:
    """A run leaves the same cells filtered and raw, as text and as HDF5, and spliced and not."""
    by_sample: dict[tuple[str, ...], list[Path]] = defaultdict(list)
    for matrix in matrices:
        *folders, name = matrix.relative_to(folder).parts
        parts = [part for part in folders if not _STOCK_FOLDER.fullmatch(part)]
        name = _STOCK_ENDING.sub("", _LAYER.sub("", _STOCK_ENDING.sub("", name))).replace("cells_x_genes", "")
        by_sample[tuple(filter(None, [*parts, name]))].append(matrix)

    def rank(matrix: Path) -> tuple[int, bool, bool]:
        place = matrix.relative_to(folder).as_posix().lower()
        return len(_SECOND_CHOICE.findall(place)), "total" not in matrix.name, matrix.suffix == ".h5"

    best = {sample: min(found, key=rank) for sample, found in by_sample.items()}
    # What lies below a sample's own matrix is a part or a copy of it.
    return [matrix for sample, matrix in best.items() if not any(sample[:n] in best for n in range(len(sample)))]


def sample_names(files: Sequence[Path]) -> list[str]:
    """What tells the files apart, without the endings and folders that the programs give them."""
    # Whatever follows a dot in every name is an extension, unless it starts with a digit.
    endings = (files[0].name[dot.start() :] for dot in re.finditer(r"\.\D", files[0].name) if len(files) > 1)
    extension = next((ending for ending in endings if all(file.name.endswith(ending) for file in files)), "")
    stems = [_STOCK_ENDING.sub("", file.name.removesuffix(extension)).strip("._-") for file in files]
    if all(stems) and len(set(stems)) == len(files):
        return stems
    paths = [[*file.absolute().parts[1:-1], stem] for file, stem in zip(files, stems, strict=True)]
    paths = [[part for part in path if part and not _STOCK_FOLDER.fullmatch(part)] or ["sample"] for path in paths]
    if len(files) == 1:
        return paths[0][-1:]
    shared = set.intersection(*map(set, paths))
    names = ["_".join(dict.fromkeys(part for part in path if part not in shared)) for path in paths]
    if all(names) and len(set(names)) == len(files):
        return names
    common = os.path.commonpath([file.absolute() for file in files])
    return ["_".join(file.absolute().relative_to(common).parts) for file in files]
