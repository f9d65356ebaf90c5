"""Steps' results as files of their own, so that the workflow's jobs pass them on without the matrix."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
from anndata import AnnData
from anndata.io import read_elem, sparse_dataset, write_elem

from gfasr.atomic import atomic_output
from gfasr.io.writing import writing_any_annotation
from gfasr.record.steps import STEPS, fields_of, store

KEY = "gfasr"
_ARRAYS = [place for step in STEPS.values() for place in step.places(KEY).values() if place[0] in ("obsm", "varm")]


def _in_file(matrix: Any) -> Any:
    return sparse_dataset(matrix) if isinstance(matrix, h5py.Group) else matrix


@contextmanager
def open_layers(values: str) -> Iterator[dict[str, Any]]:
    """The layers of an h5ad file, left in it."""
    with h5py.File(values, "r") as file:
        yield {name: _in_file(layer) for name, layer in file.get("layers", {}).items()}


@contextmanager
def open_analysis(values: str, *results: str) -> Iterator[AnnData]:
    """An h5ad file with X left in it, and the saved `results` stored. anndata's backed mode would load the layers."""
    with h5py.File(values, "r") as file:
        adata = AnnData(_in_file(file["X"]), **{slot: read_elem(file[slot]) for slot in ("obs", "var", "uns")})
        for slot, name in _ARRAYS:
            if name in file.get(slot, ()):
                getattr(adata, slot)[name] = read_elem(file[slot][name])
        for path in results:
            load_result(adata, path)
        yield adata


def load_result(adata: AnnData, path: str) -> None:
    with h5py.File(path, "r") as saved:
        step = saved.attrs["step"]
        fields = [field for field in STEPS[step].places(KEY) if field in saved]
        store(adata, step, KEY, {field: read_elem(saved[field]) for field in fields})


@contextmanager
def _writing(path: str, copy_of: str | None = None) -> Iterator[h5py.File]:
    with atomic_output(path) as partial, writing_any_annotation():
        if copy_of:
            shutil.copyfile(copy_of, partial)
        with h5py.File(partial, "r+" if copy_of else "w") as file:
            yield file


def save_result(adata: AnnData, step: str, path: str) -> None:
    with _writing(path) as file:
        file.attrs["step"] = step
        for field, value in fields_of(adata, step, KEY).items():
            slot, name = field.split("/")
            write_elem(file.require_group(slot), name, value.values if slot in ("obs", "var") else value)


def save_analysis(adata: AnnData, values: str, path: str) -> None:
    """Write a copy of the h5ad file `values` with the annotation of `adata`, which was opened from it."""
    with _writing(path, copy_of=values) as file:
        for slot in ("obs", "var", "uns"):
            write_elem(file, slot, dict(adata.uns) if slot == "uns" else getattr(adata, slot))
        for slot, name in _ARRAYS:
            file.require_group(slot).pop(name, None)
            if name in getattr(adata, slot):
                write_elem(file[slot], name, getattr(adata, slot)[name])
