"""A stored selection: its record in any format version, its genes, and the values that it was made from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.discovery.excerpt import Excerpt
from gfasr.errors import InputError, name_some, warn
from gfasr.model.noise import has_dropout
from gfasr.model.settings import Settings
from gfasr.numerics.blocks import Matrix, RowBlocks, uniform_rows
from gfasr.record.steps import STEPS, has_selection

# Raise it, and add a migration, when the stored fields change.
FORMAT_VERSION = 2
# From each version of uns[key] to the next. Version 1 has no fitted state or checksums, which nothing requires.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: lambda record: record | {"n_samples": None}}
# Above the rounding of float32, so that a change of type or storage is no change.
CHECKSUM_TOLERANCE = 2e-7
SCALED_TOTALS_SPREAD = 0.02


def values_of(adata: AnnData, layer: str | None) -> Any:
    if layer is not None and layer not in adata.layers:
        layers = name_some(name for name in adata.layers if name is not None)
        raise InputError(f"There is no layer {layer!r}. The layers are: {layers or 'none'}.")
    values = adata.X if layer is None else adata.layers[layer]
    if values is None:
        raise InputError("adata.X is empty. Name the layer that holds the log values with layer=.")
    if np.dtype(values.dtype).kind not in "biuf":
        raise InputError(f"The matrix holds values of type {values.dtype}, where real numbers are needed.")
    return values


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


def batch_codes(adata: AnnData, key: str) -> np.ndarray:
    batch = sample_column(adata, selection_record(adata, key)["params"].get("batch_key"))
    return np.zeros(adata.n_obs, dtype=np.int64) if batch is None else batch.factorize()[0]


def selected_values(adata: AnnData, key: str, genes: np.ndarray) -> RowBlocks:
    """These genes of the matrix that the selection was made from."""
    return RowBlocks(values_of(adata, selection_record(adata, key)["params"].get("layer")), genes)


def excerpt(
    adata: AnnData, key: str, most: int, seed: int = 0, *, all_genes: bool = False, only_warn: bool = False
) -> Excerpt:
    """At most `most` samples, drawn uniformly. Only these are read, and checked for changes since the selection."""
    record, order = selection_record(adata, key), ranked_positions(adata, key)
    complete = len(order) >= record["n_candidates"]
    if all_genes and not complete:  # selecting again among the genes that were selected would prove nothing
        raise InputError(
            f"This needs all {record['n_candidates']:,} genes that the selection was made from, and {len(order):,} "
            "are left. Select with subset=False, and subset afterwards."
        )
    genes, wanted = np.sort(order), uniform_rows(adata.n_obs, most, seed)
    ranks = adata.var[f"{key}_rank"].to_numpy()[genes]
    given = {name: np.asarray(value).item() for name, value in record["params"].items()}
    data = Excerpt(
        matrix=selected_values(adata, key, genes).take(wanted),
        rows=np.flatnonzero(wanted),
        genes=genes,
        order=np.searchsorted(genes, order),
        n_selected=int(np.sum(ranks <= record["n_top_genes"])),
        n_included=int(np.sum(ranks <= len(record["include"]))),
        batch_codes=batch_codes(adata, key)[wanted],
        settings=Settings(**{name: given.get(name) for name in Settings.__dataclass_fields__}),  # type: ignore[arg-type]
    )
    if f"{key}_checksum" in adata.obsm:
        then = np.asarray(adata.obsm[f"{key}_checksum"])[wanted]
        now = checksums(data.matrix, ranks, record["n_top_genes"])
        size = checksums(data.matrix, ranks, record["n_top_genes"], of=abs)
        checkable = ~np.isnan(then) & [complete, data.n_selected == record["n_top_genes"]]
        if (checkable & ~(np.abs(now - then) <= CHECKSUM_TOLERANCE * size)).any():
            message = (
                "The matrix has changed since the genes were selected, as it does in sc.pp.scale. Run "
                "gfasr.pp.select_genes again. To scale X afterwards, keep the log values in a layer and select "
                "with layer=."
            )
            if not only_warn:
                raise InputError(message)
            warn(message)
    if record["n_samples"] not in (None, adata.n_obs) and not only_warn:
        warn(
            f"The genes were selected from {record['n_samples']:,} samples, and there are now {adata.n_obs:,}. "
            "For the genes that suit these, run gfasr.pp.select_genes again."
        )
    return data


def measured(adata: AnnData, name: str) -> np.ndarray | None:
    """A column of amounts in `obs`. Where the user had one of this name, preprocessing put its own beside it."""
    for column in (f"gfasr_{name}", name):
        if column in adata.obs and pd.api.types.is_numeric_dtype(adata.obs[column]):
            amounts = adata.obs[column].to_numpy(dtype=float, na_value=np.nan)
            # Equal totals, as in CPM, say that the values were scaled, and nothing of their depth.
            if np.isfinite(amounts).all() and amounts.min() >= 0 and np.log1p(amounts).std() > SCALED_TOTALS_SPREAD:
                return amounts
    return None


def log_depth(adata: AnnData, data: Excerpt) -> np.ndarray | None:
    """The log of the total counts if `obs` has them, else of the genes detected. None if neither applies."""
    for name in ("total_counts", "n_counts"):
        if (totals := measured(adata, name)) is not None:
            return np.log1p(totals[data.rows])
    return np.log1p(data.survey.detected) if has_dropout(data.survey) else None
