"""Several files as one matrix: one for each sample, or one for each set of cells."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from gfasr import vocabulary
from gfasr.errors import InputError, name_some
from gfasr.io import limits
from gfasr.io.axes.features import keep_genes
from gfasr.io.axes.orientation import find_orientation
from gfasr.io.axes.quantities import measure_rank
from gfasr.io.axes.strays import set_strays_aside
from gfasr.io.contents import Contents, axis
from gfasr.io.folders import sample_names
from gfasr.io.matrices import load
from gfasr.io.options import GENES_IN_ROWS, SAMPLES_IN_ROWS
from gfasr.io.source import Source
from gfasr.io.tables import measures
from gfasr.io.tables.layout import NO_HEADER, find_layout
from gfasr.io.tables.rows import take_start, text_rows
from gfasr.io.text import open_bytes
from gfasr.names import make_unique
from gfasr.progress import tracked

FOLDER_COLUMN = "folder"
_TEXT_FORMATS = ("text", "featurecounts")
_CELL_FORMATS = ("mtx", "tenx_h5")
_ONE_SAMPLE = (GENES_IN_ROWS, "because each file holds one sample")

# Gives a file's contents and its format.
Reader = Callable[[Source], tuple[Contents, str]]


def join_files(source: Source, files: list[Path], read: Reader) -> tuple[Contents, str]:
    """The samples of all the files, in rows. The genes are in the first file's order."""
    names = sample_names(files)
    first, format_name = _read_member(source, files[0], read, is_first=True)
    source.note(f"Joined {len(files):,} files like {files[0].name}, and named them by their paths: {name_some(names)}.")
    if len(first.rows) == 1 and format_name not in _CELL_FORMATS:
        return _join_samples(source, files, names, first, read, format_name in _TEXT_FORMATS), format_name
    parts = [first, *(_read_member(source, file, read)[0] for file in tracked(files[1:], "Reading"))]
    matrices = []
    by_measure = defaultdict(list)
    for part, file, name in zip(parts, files, names, strict=True):
        order = _gene_order(first, part.columns.index, file, files[0])
        matrices.append(part.values if order is None else part.values[:, order])
        if part.measure and measure_rank(part.measure) < np.inf:
            by_measure[part.measure].append(name)
    _check_measures(source, by_measure)
    samples = pd.concat([part.rows for part in parts])
    # A column that only some files have, or that has other categories in each, comes out as mixed objects.
    if format_name == "h5ad":
        for name in samples.columns[samples.dtypes == np.dtype(object)]:
            samples[name] = samples[name].map(str, na_action="ignore").astype("category")
    folders = np.repeat(names, [len(part.rows) for part in parts])
    if format_name in _CELL_FORMATS or samples.index.has_duplicates:
        samples.index = pd.Index(
            [f"{x}_{name}" if name else "" for x, name in zip(folders, samples.index, strict=True)], dtype=object
        )
    samples[make_unique([*map(str, samples.columns), FOLDER_COLUMN])[-1]] = pd.Categorical(
        folders, pd.Index(names, dtype=object)
    )
    if any(part.layers or part.slots.get("obsm") for part in parts):
        source.note("Layers and embeddings are not joined.")
    values = sp.vstack(matrices, format="csr") if any(map(sp.issparse, matrices)) else np.concatenate(matrices)
    return Contents(values, samples, first.columns, SAMPLES_IN_ROWS, as_found=first.as_found), format_name


@contextmanager
def _opened(source: Source, file: Path, is_first: bool = False) -> Iterator[Source]:
    """Of the notes of hundreds of files, only the first one's are of interest."""
    try:
        with Source(file, source.options) as member:
            yield member
    except InputError as fault:
        raise InputError(
            f"{fault} If the file is no sample, give a pattern that leaves it out, such as 'folder/*_counts.txt'."
        ) from None
    for sentence in member.notes:
        if sentence in member.warnings:
            if sentence != NO_HEADER and len(source.warnings) < 10:
                source.warn(sentence)
        elif is_first:
            source.note(sentence)


def _read_member(source: Source, file: Path, read: Reader, is_first: bool = False) -> tuple[Contents, str]:
    with _opened(source, file, is_first) as member:
        contents, format_name = read(member)
        is_one = contents.after is not None and len(contents.columns) == 1
        orientation, reason = _ONE_SAMPLE if is_one else find_orientation(member, contents, None)
        if not is_one:
            set_strays_aside(member, contents, orientation)
        contents = contents.transposed() if orientation == GENES_IN_ROWS else contents
        if not is_one:  # runs may differ in their antibodies
            keep_genes(member, contents)
        contents.values = load(contents.values)
        contents.as_found = orientation, reason
    return contents, format_name


def _gene_order(first: Contents, genes: pd.Index, file: Path, first_file: Path) -> np.ndarray | None:
    """Where the first file's genes are among `genes`, or None if they are in the same places."""
    if genes.equals(first.columns.index):
        return None
    wanted, given = (pd.Index(make_unique(index.tolist()), dtype=object) for index in (first.columns.index, genes))
    lacking = wanted.difference(given, sort=False)
    further = given.difference(wanted, sort=False)
    if len(lacking) or len(further):
        found = [
            f"{verb} {len(some):,} ({name_some(some, 3)})"
            for verb, some in (("lacks", lacking), ("adds", further))
            if len(some)
        ]
        if len(lacking) == len(wanted) and file.suffix == ".parquet":
            raise InputError(
                f"{file}: shares no gene with {first_file}. If the files are parts of one table, save them as one, as "
                "with pandas.read_parquet(folder).to_parquet(file)."
            )
        raise InputError(
            f"{file}: has other genes than {first_file}: it {' and '.join(found)}. Count all samples against one "
            "annotation, or give a pattern that matches only files that belong together."
        )
    return given.get_indexer(wanted)


def _join_samples(
    source: Source, files: list[Path], names: list[str], first: Contents, read: Reader, is_text: bool
) -> Contents:
    limits.check_memory(f"{source.path}: the samples", 16 * len(files) * len(first.columns))
    values = np.empty((len(files), len(first.columns)), dtype=np.int64)
    lengths = np.ones(values.shape, dtype=np.float32) if source.options.tx2gene else None
    quick = _QuickReader(first.columns.index)
    by_measure = defaultdict(list)
    for row, file in enumerate(tracked(files, "Reading")):
        found = first if not row else (is_text and quick.read(source, file)) or _read_member(source, file, read)[0]
        if len(found.rows) != 1:
            raise InputError(
                f"{file}: holds {len(found.rows):,} samples, where {files[0]} holds one. "
                "Give a pattern that leaves it out."
            )
        order = _gene_order(first, found.columns.index, file, files[0])
        own = np.ravel(found.values.toarray() if sp.issparse(found.values) else found.values)
        if own.dtype.kind == "f":
            values = values.astype(np.float64, copy=False)
        values[row] = own if order is None else own[order]
        if (
            lengths is not None
            and (column := _length_column(found.columns))
            and measure_rank(found.measure or "") == measure_rank("counts")
        ):
            own = pd.to_numeric(found.columns[column], errors="coerce").to_numpy()
            lengths[row] = own if order is None else own[order]
        else:
            lengths = None
        by_measure[found.measure].append(names[row])
    _check_measures(source, {measure: some for measure, some in by_measure.items() if measure})
    genes = first.columns.drop(columns=_length_column(first.columns) or [])
    return Contents(values, axis(names), genes, SAMPLES_IN_ROWS, lengths=lengths, as_found=first.as_found)


def _length_column(names: Iterable[object]) -> str | None:
    """That of the effective length, which is each sample's own."""
    return next((str(name) for name in names if vocabulary.plain(str(name)).startswith("eff")), None)


def _check_measures(source: Source, samples: dict[str, list[str]]) -> None:
    listed = "; ".join(f"{measure} for {name_some(names, 3)}" for measure, names in samples.items())
    if len(samples) > 1 and set(samples) <= set(measures.STRANDS):
        source.notes[:] = [note for note in source.notes if note not in map(measures.strand_note, samples)]
        source.warn(f"The libraries differ in strand, and each was read by its own: {listed}. Kits make batches.")
    elif len({1 if measure in measures.STRANDS else measure_rank(measure) for measure in samples}) > 1:
        raise source.error(
            f"the files hold different measures: {listed}. Choose one that all have with the setting `measure`."
        )


class _QuickReader:
    """Reads the needed columns of one sample's table with pandas. Anything unusual is left to the full reader."""

    def __init__(self, genes: pd.Index) -> None:
        self.genes = genes
        # What was found out about the last file's identifiers, which the next nearly always shares.
        self.listed = np.empty(0, dtype=object)
        self.is_gene = np.empty(0, dtype=bool)
        self.found = genes
        self.is_same = False

    def read(self, source: Source, file: Path) -> Contents | None:
        with suppress(ValueError, OverflowError), Source(file, source.options) as member:
            return self._read(member)
        return None

    def _read(self, source: Source) -> Contents | None:
        layout, body = find_layout(source, take_start(text_rows(source), 12 + (source.options.header_line or 0)))
        columns = {layout.names[index]: index for index in layout.value_columns}
        if source.options.decimal == "," or source.options.missing or layout.id_column is None:
            return None
        if len(layout.value_columns) > 1:
            if not measures.of_one_sample(source, list(columns)):
                return None
            if not source.options.measure and len(measures.strands_among(list(columns))) < len(measures.STRANDS):
                best = measures.best_by_name(list(columns))
                columns = {best: columns[best]}
        length = _length_column(layout.names) if source.options.tx2gene else None
        beside = {length: layout.names.index(length)} if length else {}
        with open_bytes(source) as stream:
            for _ in range(next((row.line for row in body if not vocabulary.is_summary(row.cells[0])), 1) - 1):
                stream.readline()
            table = pd.read_csv(
                stream,
                sep=source.delimiter,
                header=None,
                usecols=[layout.id_column, *columns.values(), *beside.values()],
                dtype={layout.id_column: object},
                na_filter=False,
                low_memory=False,
            )
        listed = table[layout.id_column].to_numpy()
        values = table[list(columns.values())].to_numpy()
        if not np.array_equal(listed, self.listed):
            self.listed = listed
            self.is_gene = ~np.array(list(map(vocabulary.is_summary, listed)))
            self.found = pd.Index(listed[self.is_gene], dtype=object)
            self.is_same = len(self.found) == len(self.genes) and bool(self.found.isin(self.genes).all())
        if values.dtype.kind not in "if" or not self.is_same:
            return None
        contents = Contents(values[self.is_gene], pd.DataFrame(index=self.found), axis(columns))
        measures.keep_one_measure(source, contents)
        contents.rows = contents.rows.assign(
            **{name: table[at].to_numpy()[self.is_gene] for name, at in beside.items()}
        )
        return contents.transposed()
