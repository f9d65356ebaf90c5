"""Cell Ranger's HDF5 matrices: a group for each genome until version 2, and one matrix since version 3."""

from __future__ import annotations

from gfasr.errors import name_some
from gfasr.io.contents import Contents, axis
from gfasr.io.matrices import StoredSparse
from gfasr.io.options import GENES_IN_ROWS
from gfasr.io.source import Source
from gfasr.io.stores import open_hdf5, read_column
from gfasr.names import as_text


def read(source: Source) -> Contents:
    file = open_hdf5(source)
    with source.decoding("a 10x HDF5 matrix"):
        # CellBender adds groups of its own.
        names = [name for name in file if f"{name}/indptr" in file] or list(file)
        wanted = source.options.layer
        name = wanted or ("matrix" if "matrix" in names else names[0] if len(names) == 1 else None)
        if name not in names:
            raise source.error(f"holds {name_some(names)}. Choose one of them with the setting `layer`.")
        group = file[name]
        n_genes, n_cells = map(int, group["shape"][:2])
        values = StoredSparse(source, group, (n_genes, n_cells), by_rows=False)
        places = {"id": "genes" if "genes" in group else "gene_names", "gene_symbol": "gene_names"}
        if "features" in group:
            places = {"id": "features/id", "gene_symbol": "features/name"}
            places |= {key: f"features/{key}" for key in ("feature_type", "genome") if key in group["features"]}
        columns = {key: as_text(read_column(source, group[place])) for key, place in places.items()}
        genes = axis(columns.pop("id"), columns)
        cells = axis(as_text(read_column(source, group["barcodes"])))
        return Contents(values, genes, cells, GENES_IN_ROWS)
