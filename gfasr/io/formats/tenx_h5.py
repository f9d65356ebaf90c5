"""Cell Ranger's HDF5 matrices: a group for each genome until version 2, and one matrix since version 3."""

from __future__ import annotations

import numpy as np

from gfasr.errors import name_some
from gfasr.io.contents import Contents, axis
from gfasr.io.matrices import StoredSparse
from gfasr.io.options import GENES_IN_ROWS
from gfasr.io.source import Source
from gfasr.io.stores import as_text, open_hdf5, read_column
from gfasr.numerics.blocks import RowBlocks, stack

_GENE_EXPRESSION = "Gene Expression"


def read(source: Source) -> Contents:
    file = open_hdf5(source)
    with source.decoding("a 10x HDF5 matrix"):
        names, wanted = list(file), source.options.layer
        name = wanted or ("matrix" if "matrix" in names else names[0] if len(names) == 1 else None)
        if name not in names:
            raise source.error(f"holds {name_some(names)}. Choose one of them with the setting `layer`.")
        group = file[name]
        n_genes, n_cells = map(int, group["shape"][:2])
        values = StoredSparse(source, group, (n_genes, n_cells), by_rows=False)
        places = {"id": "genes", "gene_symbol": "gene_names"}
        if "features" in group:
            places = {"id": "features/id", "gene_symbol": "features/name"}
            places |= {key: f"features/{key}" for key in ("feature_type", "genome") if key in group["features"]}
        columns = {key: as_text(read_column(source, group[place])) for key, place in places.items()}
        genes = axis(columns.pop("id"), columns)
        cells = axis(as_text(read_column(source, group["barcodes"])))
        return keep_gene_expression(source, Contents(values, genes, cells, GENES_IN_ROWS))


def keep_gene_expression(source: Source, contents: Contents) -> Contents:
    """Leave out antibodies, guides and peaks, whose counts are on another scale."""
    types = contents.rows.get("feature_type")
    if types is None or not 0 < (is_gene := (types == _GENE_EXPRESSION).to_numpy()).sum() < len(types):
        return contents
    source.note(f"Left out {np.sum(~is_gene):,} features that are not genes: {name_some(types[~is_gene].unique())}.")
    by_cell = RowBlocks(contents.values.T, np.flatnonzero(is_gene), keep_type=True)
    contents.values, contents.rows = (
        stack(by_cell, len(contents.columns)).T,
        contents.rows[is_gene].copy(),
    )
    return contents
