"""Any supported file to an AnnData of samples × genes."""

from __future__ import annotations

import logging
import os
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData

from gfasr import vocabulary
from gfasr.errors import InputError, warn
from gfasr.io.account import account_of, is_input
from gfasr.io.axes import identifiers
from gfasr.io.axes.annotation import storable_names, typed_columns
from gfasr.io.axes.features import keep_genes
from gfasr.io.axes.metadata import Metadata
from gfasr.io.axes.orientation import find_orientation
from gfasr.io.axes.strays import set_strays_aside
from gfasr.io.axes.transcripts import sum_to_genes
from gfasr.io.contents import Contents
from gfasr.io.detection import detect_format
from gfasr.io.folders import fixed_part, is_zarr_store
from gfasr.io.joining import join_files
from gfasr.io.matrices import load
from gfasr.io.options import GENES_IN_ROWS, ReadOptions
from gfasr.io.source import Source
from gfasr.io.writing import write_blocks
from gfasr.names import as_text, compound_parts, make_unique
from gfasr.numerics.blocks import RowBlocks

logger = logging.getLogger(__name__)

_ANNDATA_FORMATS = ("h5ad", "zarr")
_FORMATS_WITH_LAYERS = (*_ANNDATA_FORMATS, "loom", "tenx_h5", "mat", "r")


def read(path: str | os.PathLike[str], **options: Any) -> AnnData:
    """Read an expression matrix.

    Parameters
    ----------
    path
        A file in any of `gfasr.io.FORMATS`, a program's output folder, or a folder or wildcard pattern of files
        that are joined, such as one for each sample. Text may be compressed.
    **options
        Each may be given as text. Whatever is left out, None or "auto" is worked out from the file.

        format
            One of `gfasr.io.FORMATS`.
        orientation
            "genes_in_rows" or "samples_in_rows".
        metadata, sample_column
            A table with a row for each sample, and its column of sample identifiers.
        encoding, delimiter, decimal
            How a text table was saved.
        sheet
            The sheet of a workbook, by name or by number from 1.
        layer
            The matrix to take as X: a layer, "raw" for `.raw`, an R object or assay, a MATLAB variable or a 10x genome.
        header_line, id_column, annotation_columns, value_columns
            A table's line of column names, its column of identifiers, and columns without and with expression.
        measure
            Which of several measures of each sample to read, such as "tpm", or "all".
        missing
            Further words that mark a missing value in a table.
        features
            "genes", "all", or a type of feature such as "Antibody Capture".
        tx2gene, transcript_lengths
            A table of transcripts and their genes, by which the values are summed. Counts from a file for each
            sample are corrected for the transcripts' lengths, unless those are set to "ignore", as for 3' libraries.

    Returns
    -------
    Samples × genes, with the values as stored, in an array or a CSR matrix.

    - `var_names` and `obs_names` are unique: a repeat gets a suffix.
    - `var["gene_id"]` is the identifier as in the file, and `var["gene_symbol"]` the symbol if it has both.
    - `obs` holds the file's sample annotation and the metadata. Classes are in `obs["label"]`.
    - `uns["gfasr_read"]` has `format`, `orientation`, `notes` and, of the notes, the `warnings`.

    Raises
    ------
    InputError
        If the file cannot be read or is ambiguous. The message gives the place and the remedy.

    Examples
    --------
    >>> import gfasr
    >>> import pandas as pd
    >>> counts = pd.DataFrame({"gene": ["CD3D", "SEPT2"], "a": [5, 0], "b": [7, 2], "c": [1, 9]})
    >>> counts.to_csv("counts.csv", index=False)
    >>> adata = gfasr.read("counts.csv")
    >>> list(adata.obs_names), list(adata.var_names)
    (['a', 'b', 'c'], ['CD3D', 'SEPT2'])
    """
    with Source(path, ReadOptions.parse(options)) as source:
        adata, values, layers = open_dataset(source)
        adata.X = load(values)
        for name, layer in layers.items():
            adata.layers[name] = load(layer)
    return adata


def convert(source: str | os.PathLike[str], target: str | os.PathLike[str], **options: Any) -> None:
    """Write what `read` returns to an uncompressed h5ad file, which appears whole or not at all.

    The matrices of h5ad, zarr, loom and 10x HDF5 files pass through in blocks, and need not fit in memory.

    Parameters
    ----------
    source, **options
        As for `read`.
    target
        The h5ad file to write.

    Examples
    --------
    >>> import gfasr
    >>> import pandas as pd
    >>> counts = pd.DataFrame({"gene": ["CD3D", "SEPT2"], "a": [5, 0], "b": [7, 2], "c": [1, 9]})
    >>> counts.to_csv("counts.csv", index=False)
    >>> gfasr.io.convert("counts.csv", "counts.h5ad")
    >>> gfasr.read("counts.h5ad").shape
    (3, 2)
    """
    with Source(source, ReadOptions.parse(options)) as opened:
        refuse_overwriting(source, target)
        frame, values, layers = open_dataset(opened)
        matrices = {"X": values} | {f"layers/{name}": layer for name, layer in layers.items()}
        write_blocks(frame, {key: RowBlocks(matrix, keep_type=True) for key, matrix in matrices.items()}, target)


def refuse_overwriting(source: str | os.PathLike[str], target: str | os.PathLike[str]) -> None:
    if is_input(Path(target), Path(source)):
        raise InputError(f"{target}: is the input, which is never changed. Choose another output.")


def open_dataset(source: Source) -> tuple[AnnData, Any, dict[str, Any]]:
    """Return an AnnData without values, its X and its layers. These may still lie in the open file."""
    options = source.options
    if options.sample_column and not options.metadata:
        raise source.error("the setting `sample_column` names a column of the metadata, but `metadata` is not set.")
    metadata = Metadata(source, options.metadata) if options.metadata else None
    contents, format_name = _read_path(source)
    orientation, reason = contents.as_found or find_orientation(source, contents, metadata)
    set_strays_aside(source, contents, orientation)
    are_named = (
        options.id_column or vocabulary.names_genes(contents.corner) or vocabulary.names_samples(contents.corner)
    )
    if orientation == GENES_IN_ROWS and not contents.as_found:
        contents = contents.transposed()
    if not are_named:
        contents.columns = identifiers.with_real_names(source, contents.columns, "gene")
        if format_name not in _ANNDATA_FORMATS:
            contents.rows = identifiers.with_real_names(source, contents.rows, "sample")
    keep_genes(source, contents)
    if options.tx2gene:
        sum_to_genes(source, contents, options.tx2gene)
    samples = contents.rows
    genes = contents.columns
    slots = contents.slots
    source.notes.insert(
        0,
        f"Read {len(samples):,} samples × {len(genes):,} genes from {source.path.name} ({format_name}), "
        f"with {orientation.replace('_', ' ')}, {reason}.",
    )
    if format_name not in _ANNDATA_FORMATS:
        samples = typed_columns(samples)
        genes = _storable(genes)
    samples.index = _index(identifiers.number_blanks(source, samples.index.tolist(), "sample"))
    if metadata is not None:
        samples = metadata.join(samples, genes.index.tolist())
    uns = slots.pop("uns", {})
    frame = _assemble(source, _name_samples(source, samples), _name_genes(source, genes, "gfasr_read" in uns), slots)

    # A path that is not valid Unicode could not be stored.
    notes, cautions = (
        [sentence.encode("utf-8", "replace").decode() for sentence in sentences]
        for sentences in (source.notes, source.warnings)
    )
    frame.uns = uns | {
        "gfasr_read": {
            "format": format_name,
            "orientation": orientation,
            "notes": notes,
            "warnings": cautions,
        }
    }
    if metadata is not None and metadata.shared_rows:
        frame.uns["gfasr_read"]["shared_rows"] = metadata.shared_rows
    for sentence in notes:
        (warn if sentence in cautions else logger.info)(sentence)
    return frame, contents.values, contents.layers


def _read_path(source: Source) -> tuple[Contents, str]:
    options = source.options
    if source.path.is_file() or is_zarr_store(source.path) or options.format == "zarr":
        return _read_file(source)
    account = account_of(source.path, options.metadata, options.tx2gene)
    files = account.members
    for sentence, is_warning in account.sentences():
        (source.warn if is_warning else source.note)(sentence)
    if not files:
        raise source.error("is a folder or a pattern with no data file that gfasr knows. Give the path of a file.")
    if len(files) > 1:
        return join_files(source, files, _read_file)
    source.note(f"The data are in {files[0].relative_to(fixed_part(source.path)).as_posix()}.")
    return _read_file(source.beside(files[0], options))


def _read_file(source: Source) -> tuple[Contents, str]:
    format_name = source.options.format or detect_format(source)
    layer = source.options.layer
    if layer and format_name not in _FORMATS_WITH_LAYERS:
        raise source.error(f"holds a single matrix, so there is no {layer!r}. Remove the setting `layer`.")
    contents: Contents = import_module(f"gfasr.io.formats.{format_name}").read(source)
    source.sheet = None
    _check_shape(source, contents)
    return contents, format_name


def _check_shape(source: Source, contents: Contents) -> None:
    n_rows, n_columns = contents.values.shape
    if not n_rows or not n_columns:
        raise source.error(f"holds no values: its matrix is {n_rows:,} × {n_columns:,}.")
    for matrix in (contents.values, *contents.layers.values()):
        if tuple(matrix.shape) != (len(contents.rows), len(contents.columns)):
            raise source.error(
                f"a matrix of {matrix.shape[0]:,} × {matrix.shape[1]:,} comes with names for "
                f"{len(contents.rows):,} × {len(contents.columns):,}. The file is damaged: export it again."
            )


def _storable(genes: pd.DataFrame) -> pd.DataFrame:
    """h5ad takes text with missing values only as categories."""
    genes = genes.set_axis(storable_names(genes.columns), axis=1)
    return genes.astype({name: "category" for name in genes if genes[name].dtype == object and genes[name].hasnans})


def _index(names: list[str]) -> pd.Index:
    return pd.Index(names, dtype=object)


def _set_aside(source: Source, annotation: pd.DataFrame, column: str, replacement: list[str]) -> pd.DataFrame:
    """Put `replacement` in `column`, and keep under another name whatever else the file had there."""
    if column in annotation and as_text(annotation[column]) != replacement:
        free = make_unique([*annotation.columns, f"{column}_in_file"])[-1]
        source.note(f"The file's own column {column} is now called {free}.")
        annotation = annotation.rename(columns={column: free})
    return annotation.assign(**{column: pd.array(replacement, dtype=object)})


def _name_samples(source: Source, samples: pd.DataFrame) -> pd.DataFrame:
    given = samples.index.tolist()
    names = identifiers.unique_names(source, given, "sample")
    if names != given:
        samples = _set_aside(source, samples, "sample_id", given)
    return samples.set_axis(_index(names))


def _name_genes(source: Source, genes: pd.DataFrame, read_before: bool) -> pd.DataFrame:
    given = identifiers.number_blanks(source, genes.index.tolist(), "gene")
    if not (read_before and "gene_id" in genes):
        genes = _set_aside(source, genes, "gene_id", given)
    symbol_columns = [name for name in genes.columns if vocabulary.names_symbols(name)]
    if symbol_columns and "gene_symbol" not in genes:
        genes["gene_symbol"] = pd.array(as_text(genes[symbol_columns[0]]), dtype=object)
    if "gene_symbol" not in genes and (parts := compound_parts(given)):
        genes["gene_symbol"] = pd.array(parts[1], dtype=object)
        source.note(f"The genes' symbols were taken from their identifiers, such as {given[-1]!r}.")
    identifiers.warn_of_dates(source, given)
    if "gene_symbol" in genes:
        identifiers.warn_of_dates(source, as_text(genes["gene_symbol"]))
    return genes.set_axis(_index(identifiers.unique_names(source, given, "gene")))


def _assemble(source: Source, samples: pd.DataFrame, genes: pd.DataFrame, slots: dict[str, Any]) -> AnnData:
    for slot, names in (("obsm", samples.index), ("varm", genes.index)):
        for table in slots.get(slot, {}).values():
            if isinstance(table, pd.DataFrame) and len(table) == len(names):
                table.index = names
    with source.decoding("an annotated matrix"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return AnnData(obs=samples, var=genes, **slots)
