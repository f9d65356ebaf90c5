"""The matrices inside R objects, each with the annotation that its container gives it.

Containers are known by their slots and not by their classes, so that DESeqDataSet and the like need no mention.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import scipy.sparse as sp

from gfasr.io.contents import Contents
from gfasr.io.options import GENES_IN_ROWS
from gfasr.io.r.objects import Node
from gfasr.io.source import Source
from gfasr.io.tables.frames import read_frame
from gfasr.names import as_text

MOST_LEVELS = 3
_NOTHING = Node(None)


@dataclass(frozen=True)
class RAssay:
    path: tuple[str, ...]  # the object, and the way to the matrix within it
    size: int
    read: Callable[[Source], Contents]
    owner: tuple[str, ...] = ()  # the path of its container, or its own
    is_aside: bool = False  # its container marks another as the main one
    unread: tuple[str, ...] = ()  # its siblings whose values lie elsewhere


def assays_in(node: Node, path: tuple[str, ...]) -> Iterator[RAssay]:
    own = list(_own_assays(node, path))
    if own:
        yield from (replace(assay, owner=path) for assay in own)
    elif len(path) < MOST_LEVELS:
        for name, item in node.items.items():
            yield from assays_in(item, (*path, name))


def _own_assays(node: Node, path: tuple[str, ...]) -> Iterator[RAssay]:
    if node.shape:
        yield _assay(path, node, orientation=None)
    elif node.is_table:
        frame = node.table()
        yield RAssay(path, frame.select_dtypes("number").size, partial(read_frame, frame=frame))
    elif "assayData" in node.attributes:
        yield from _assays(path, node / "assayData", node / "featureData" / "data", node / "phenoData" / "data")
    elif "colData" in node.attributes:
        yield from _summarized_experiment(node, path)
    elif "meta.data" in node.attributes:
        yield from _seurat(node, path)
    elif ((node / "counts").shape and (node.classes or node / "abundance")) or (
        node / "E"
    ).shape:  # edgeR, tximport, limma
        yield from _assays(path, node, node / "genes", node / "samples" or node / "targets")


def _axis(names: list[str], length: int, table: Node) -> pd.DataFrame:
    """The table's rows go by name if it has all the names, and else by position."""
    frame = table.table() if table.is_table else pd.DataFrame()
    if names and frame.index.is_unique and pd.Index(names, dtype=object).isin(frame.index).all():
        frame = frame.loc[names]
    if len(frame) != length:
        frame = pd.DataFrame(index=range(length))
    if not names and not isinstance(frame.index, pd.RangeIndex):
        return frame
    return frame.set_axis(pd.Index(names or [""] * length, dtype=object))


def _assay(
    path: tuple[str, ...],
    matrix: Node,
    genes: Node = _NOTHING,
    samples: Node = _NOTHING,
    names: tuple[list[str], list[str]] = ([], []),
    orientation: str | None = GENES_IN_ROWS,
) -> RAssay:
    def read(source: Source) -> Contents:
        values = matrix.matrix(source.path)
        sides = zip(matrix.dimnames, names, values.shape, (genes, samples), strict=True)
        rows, columns = (_axis(given or own, length, table) for own, given, length, table in sides)
        if orientation is not None or sp.issparse(values):
            return Contents(values, rows, columns, orientation)
        # A bare matrix may have been a table with all its columns, numbers of any kind.
        contents = Contents(values, rows, columns, orientation, after=[""] * len(columns))
        is_listed = columns.index.isin(source.options.annotation_columns)
        if is_listed.any() and not is_listed.all():
            contents.keep_columns(np.flatnonzero(~is_listed), np.flatnonzero(is_listed).tolist())
        return contents

    return RAssay(path, matrix.shape[0] * matrix.shape[1], read)


def _assays(
    path: tuple[str, ...], matrices: Node, genes: Node, samples: Node, names: tuple[list[str], list[str]] = ([], [])
) -> Iterator[RAssay]:
    for name, matrix in matrices.items.items():
        if matrix.shape:
            yield _assay((*path, name), matrix, genes, samples, names)
        elif matrix.is_table and matrix is not genes and matrix is not samples:
            yield _tabled_assay((*path, name), matrix, genes, samples, names)


def _tabled_assay(
    path: tuple[str, ...], table: Node, genes: Node, samples: Node, names: tuple[list[str], list[str]]
) -> RAssay:
    frame = table.table()

    def read(source: Source) -> Contents:
        own = [] if isinstance(frame.index, pd.RangeIndex) else frame.index.tolist()
        rows = _axis(names[0] or own, len(frame), genes)
        columns = _axis(names[1] or frame.columns.tolist(), frame.shape[1], samples)
        return Contents(frame.to_numpy(np.float64), rows, columns, GENES_IN_ROWS)

    return RAssay(path, frame.size * all(dtype.kind in "iuf" for dtype in frame.dtypes), read)


def _summarized_experiment(node: Node, path: tuple[str, ...], samples: Node | None = None) -> Iterator[RAssay]:
    # Until 2019 the assays lay in the environment of a reference class.
    assays = node / "assays" / "data" or node / "assays" / ".xData" / ".->data" or node / "assays" / ".xData" / "data"
    ranges = node / "rowRanges"
    genes = (node / "NAMES" or ranges / "partitioning" / "NAMES" or ranges / "ranges" / "NAMES").texts
    described = ranges / "elementMetadata" or node / "elementMetadata"
    samples = node / "colData" if samples is None else samples
    unread = tuple(name for name, x in (assays / "listData").items.items() if not x.shape and not x.is_table)
    for assay in _assays(path, assays / "listData", described, samples, (genes, (samples / "rownames").texts)):
        yield replace(assay, unread=unread)
    for name, other in (node / "int_colData" / "listData" / "altExps" / "listData").items.items():
        yield from (replace(x, is_aside=True) for x in _summarized_experiment(other / "se", (*path, name), samples))


def _seurat(node: Node, path: tuple[str, ...]) -> Iterator[RAssay]:
    cells = node / "meta.data"
    active = (node / "active.assay").texts
    for name, assay in ((node / "assays").items or {"RNA": node}).items():  # version 2 has no assays
        slots = [slot for slot in ("counts", "raw.data", "data", "scale.data") if (assay / slot).shape]
        own = [_assay((*path, name, slot), assay / slot, assay / "meta.features", cells) for slot in slots]
        # RNA and Spatial hold the counts that an active SCT or integrated assay was made from.
        is_aside = name not in (*active, "RNA", "Spatial")
        for each in [*(_seurat_layers(assay, (*path, name), cells) if assay / "layers" else ()), *own]:
            yield replace(each, read=partial(_with_identities, each.read, node), is_aside=is_aside)


def _with_identities(read: Callable[[Source], Contents], seurat: Node, source: Source) -> Contents:
    """The active identities, unless a column has them already."""
    contents = read(source)
    identities = seurat / "active.ident" or seurat / "ident"
    by_cell = dict(zip((identities / "names").texts, identities.texts, strict=False))
    own = [by_cell.get(cell) for cell in contents.columns.index]
    if len(set(own)) > 1 and not any(as_text(column) == own for _, column in contents.columns.items()):
        contents.columns = contents.columns.assign(active_ident=pd.Categorical(own))
    return contents


def _seurat_layers(assay: Node, path: tuple[str, ...], cells: Node) -> Iterator[RAssay]:
    """Version 5 keeps the names apart, and may split a layer by sample into counts.1, counts.2 and so on."""
    layers = {name: layer for name, layer in (assay / "layers").items.items() if layer.shape}

    def members(side: str, layer: str) -> np.ndarray:
        table = assay / side
        return np.flatnonzero(table.numbers.reshape(table.shape, order="F")[:, table.dimnames[1].index(layer)])

    def read(parts: list[str], source: Source) -> Contents:
        genes = np.unique(np.concatenate([members("features", part) for part in parts]))
        matrices = []
        for part in parts:
            values = layers[part].matrix(source.path)
            own = np.searchsorted(genes, members("features", part))
            # A gene that a sample's layer lacks was not counted in it.
            spread = sp.csc_matrix((np.ones(len(own)), (own, np.arange(len(own)))), (len(genes), len(own)))
            matrices.append(values if len(parts) == 1 else spread @ sp.csc_matrix(values))
        places = np.concatenate([members("cells", part) for part in parts])
        order = np.argsort(places, kind="stable")
        values = matrices[0] if len(parts) == 1 else sp.hstack(matrices, format="csc")[:, order]
        all_genes, all_cells = ((assay / side).dimnames[0] for side in ("features", "cells"))
        rows = _axis(all_genes, len(all_genes), assay / "meta.data").iloc[genes]
        return Contents(values, rows, _axis([all_cells[at] for at in places[order]], len(places), cells), GENES_IN_ROWS)

    wholes = {name: [name] for name in layers}
    for kind in ("counts", "data"):
        if kind not in layers and (parts := [name for name in layers if re.match(rf"{kind}\.", name)]):
            # Layers of the same cells are kinds of features, such as genes and antibodies.
            are_split = len({at for part in parts for at in members("cells", part)}) == sum(
                layers[x].shape[1] for x in parts
            )
            wholes = {kind: parts if are_split else [max(parts, key=lambda part: layers[part].shape[0])]} | wholes
    for name, parts in wholes.items():
        yield RAssay((*path, name), sum(int(np.prod(layers[part].shape)) for part in parts), partial(read, parts))
