"""A stored selection: its record in any format version, its genes, and the columns and matrices that it names."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.errors import InputError, name_some
from gfasr.numerics.blocks import Matrix, RowBlocks
from gfasr.record.steps import STEPS, has_selection

# Raise it, and add a migration, when the stored fields change.
FORMAT_VERSION = 3
SCALED_TOTALS_SPREAD = 0.02


def _with_design(record: dict[str, Any]) -> dict[str, Any]:
    batch_key = record["params"].get("batch_key")
    return record | {"design": {"batches": [] if batch_key is None else [batch_key]}}


# From each version of uns[key] to the next. Version 1 has no fitted state or checksums, which nothing requires.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {
    1: lambda record: record | {"n_samples": None},
    2: _with_design,
}


def values_of(adata: AnnData, layer: str | None, use_raw: bool = False) -> Any:
    if use_raw and layer is not None:
        raise InputError(f"use_raw is set and layer is {layer!r}, and the values can come from only one. Drop one.")
    if layer is not None and layer not in adata.layers:
        layers = name_some(name for name in adata.layers if name is not None)
        raise InputError(f"There is no layer {layer!r}. The layers are: {layers or 'none'}.")
    values = _raw_values(adata) if use_raw else adata.X if layer is None else adata.layers[layer]
    if values is None:
        raise InputError("adata.X is empty. Name the layer that holds the log values with layer=.")
    if np.dtype(values.dtype).kind not in "biuf":
        raise InputError(f"The matrix holds values of type {values.dtype}, where real numbers are needed.")
    return values


def _raw_values(adata: AnnData) -> Any:
    """Those of the genes that `adata` has, in its order."""
    if adata.raw is None:
        raise InputError("use_raw is set, and there is no adata.raw. Set adata.raw = adata before you scale.")
    names = adata.raw.var_names
    if names.equals(adata.var_names):
        return adata.raw.X
    if names.has_duplicates or not adata.var_names.isin(names).all():
        raise InputError("The genes of adata cannot be found by name in adata.raw. Use adata.raw.to_adata().")
    return adata.raw[:, names.get_indexer(adata.var_names)].X


def sample_column(adata: AnnData, name: str | None) -> Any:
    if name is None:
        return None
    if name not in adata.obs:
        columns = name_some(adata.obs.columns, 15) or "none"
        raise InputError(f"The samples have no column {name!r}. Their columns are: {columns}.")
    return adata.obs[name].array


def selection_record(adata: AnnData, key: str) -> dict[str, Any]:
    """uns[key], as this release writes it."""
    if not has_selection(adata, key):
        raise InputError(f"There is no selection under {key!r}. Run gfasr.pp.select_genes first.")
    record = dict(adata.uns[key])
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(f"The selection under {key!r} is from gfasr {record['version']}. Upgrade to open it.")
    for version in range(record["format_version"], FORMAT_VERSION):
        record = MIGRATIONS[version](record)
    return record


def warnings_of(adata: AnnData, key: str) -> list[str]:
    """What reading, preprocessing and every step have warned of."""
    names = [name for step in STEPS.values() for slot, name in step.places(key).values() if slot == "uns"]
    records = [adata.uns.get(name) for name in ("gfasr_read", "gfasr_preprocess", *names)]
    found = [str(text) for record in records if isinstance(record, Mapping) for text in record.get("warnings", [])]
    if not selection_record(adata, key)["converged"]:
        found.append("The solver reached `max_iter` before its objective had settled.")
    return found


def ranked_positions(adata: AnnData, key: str) -> np.ndarray:
    """The genes that were candidates, best first."""
    selection_record(adata, key)
    order = np.argsort(adata.var[f"{key}_rank"].to_numpy(), kind="stable")
    return order[adata.var[f"{key}_score"].notna().to_numpy()[order]]


def panel_positions(adata: AnnData, key: str) -> np.ndarray:
    """The selected genes, best first."""
    order = ranked_positions(adata, key)
    return order[adata.var[f"{key}_rank"].to_numpy()[order] <= adata.uns[key]["n_top_genes"]]


def checksums(matrix: Matrix, ranks: np.ndarray, n_selected: int, of: Callable[..., Any] = lambda x: x) -> np.ndarray:
    """Two weighted sums for each sample: of all candidates, and of the selected genes.

    The weights follow from the ranks, so the sums hold when genes or samples are reordered, renamed or dropped.
    """
    weights = 1 + ranks * np.sqrt(2) % 1
    both = np.column_stack([weights, weights * (ranks <= n_selected)])
    return RowBlocks(matrix).joined("Checksums", lambda block: of(block) @ both)


def measured(adata: AnnData, name: str) -> np.ndarray | None:
    """A column of amounts in `obs`. Where the user had one of this name, preprocessing put its own beside it."""
    for column in (f"gfasr_{name}", name):
        if column in adata.obs and pd.api.types.is_numeric_dtype(adata.obs[column]):
            amounts = adata.obs[column].to_numpy(dtype=float, na_value=np.nan)
            # Equal totals, as in CPM, say that the values were scaled, and nothing of their depth.
            if np.isfinite(amounts).all() and amounts.min() >= 0 and np.log1p(amounts).std() > SCALED_TOTALS_SPREAD:
                return amounts
    return None
