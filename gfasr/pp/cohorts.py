"""Several cohorts as one data set."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from anndata import AnnData

from gfasr.checks import MIN_SAMPLES, check_finite
from gfasr.discovery.common_scale import gene_factors, on_common_scale
from gfasr.errors import InputError, about, name_some, noting_warnings, warn
from gfasr.io import limits
from gfasr.io.matrices import load
from gfasr.names import as_text, identifiers_of, make_unique
from gfasr.numerics.blocks import Matrix, RowBlocks, stack, to_dense
from gfasr.numerics.survey import survey
from gfasr.pp.gene_matching import match_genes
from gfasr.preprocessing.kinds import DESCRIPTIONS
from gfasr.preprocessing.running import preprocess
from gfasr.record.columns import MEASURED, is_own_column
from gfasr.record.steps import table_for_uns

COHORT = "cohort"
LEAST_GENES = 10
# Of the genes of the cohort with the fewest.
LEAST_SHARE_IN_SILENCE = 0.2
COLUMNS = {"cohort": str, "n_samples": int, "values": str, "assay": str, "n_genes": int, "n_matched": int}


@dataclass(frozen=True)
class Cohort:
    name: str
    logs: AnnData  # preprocessed, with X in memory or in a file
    original: Any  # the values as they came, or None
    variances: np.ndarray

    @classmethod
    def of(cls, name: str, logs: AnnData, original: Any) -> Cohort:
        if logs.n_obs < MIN_SAMPLES:
            raise InputError(
                f"The cohort {name!r} has {logs.n_obs} sample(s), and its scale takes {MIN_SAMPLES} to find. Leave it "
                "out, and place its samples afterwards with `gfasr apply` or a gfasr.GroupModel."
            )
        found = survey(RowBlocks(logs.X))
        with about(f"The cohort {name!r}"):
            check_finite(found, lambda column: f"gene {logs.var_names[column]!r}")
        variances = found.column_squares / logs.n_obs - (found.column_totals / logs.n_obs) ** 2
        return cls(name, logs, original, np.where(found.varies, np.maximum(variances, 0), 0))

    @property
    def prepared(self) -> dict[str, Any]:
        return self.logs.uns["gfasr_preprocess"]

    @property
    def genes(self) -> pd.DataFrame:
        """By identifier, which several probes may share."""
        var = self.logs.var
        symbols = {"gene_symbol": as_text(var["gene_symbol"])} if "gene_symbol" in var else {}
        return pd.DataFrame(symbols, pd.Index(identifiers_of(var), dtype=object), dtype=object)


def merge(cohorts: Mapping[str, AnnData], *, look_up_symbols: bool = True) -> AnnData:
    """Bring cohorts from any platforms onto one scale, on the genes that all of them have.

    Each is preprocessed by its own kind of values. Genes are matched as in `gfasr.GroupModel.predict`, and of a
    gene's probes the most variable one is kept. Every gene then gets about the same spread in each cohort. Bulk
    cohorts are also shifted, by the part of their means that a different mix of types is unlikely to explain.

    Parameters
    ----------
    cohorts
        Samples × genes by the cohort's name, as `gfasr.read` gives them. They are not changed. To choose a
        cohort's options, run `gfasr.pp.preprocess` on it first.
    look_up_symbols
        Whether to use the catalogue's current and former symbols, which are downloaded once.

    Returns
    -------
    A new AnnData of log values, which is sparse if all cohorts are cells. Its genes are named as in the first.

    - `obs["cohort"]` names the cohort, which `gfasr.pp.select_genes` takes for a batch. The cohorts' own columns
      follow. A sample name that several cohorts have gets the cohort's name before it.
    - `layers["original"]` has the values as they came, if all are counts.
    - `uns["gfasr_merge"]` has a table of the `cohorts`, and `uns["gfasr_preprocess"]` the steps.

    Examples
    --------
    >>> import gfasr
    >>> cells = gfasr.load_dataset("pbmc68k")
    >>> merged = gfasr.pp.merge({"first": cells[:300], "second": cells[300:, :500]}, look_up_symbols=False)
    >>> merged.shape, list(merged.obs["cohort"].cat.categories)
    ((700, 500), ['first', 'second'])
    """
    if not isinstance(cohorts, Mapping) or not all(isinstance(adata, AnnData) for adata in cohorts.values()):
        raise InputError('merge takes an AnnData for each name, as in {"first": gfasr.read("a.csv"), "second": ...}.')
    prepared = []
    for name, adata in cohorts.items():
        if "gfasr_preprocess" not in adata.uns:
            with about(f"The cohort {name!r}"), noting_warnings(f"The cohort {name!r}: "):
                adata = preprocess(adata)
        prepared.append(Cohort.of(str(name), adata, adata.layers.get("original")))
    merged, matrices = merged_parts(prepared, look_up_symbols)
    merged.X = load(stack(matrices.pop("X"), merged.n_obs))
    for blocks in matrices.values():
        merged.layers["original"] = load(stack(blocks, merged.n_obs))
    return merged


def merged_parts(cohorts: list[Cohort], look_up_symbols: bool) -> tuple[AnnData, dict[str, Iterator[Matrix]]]:
    """The result without its values, and the blocks of each of its matrices."""
    if len({cohort.name for cohort in cohorts}) < max(len(cohorts), 2):
        raise InputError(f"Merging takes two or more cohorts with names of their own, and got {len(cohorts)}.")
    assays = {cohort.prepared["assay"] for cohort in cohorts}
    with noting_warnings() as cautions:
        columns, n_matched = _common_genes(cohorts, look_up_symbols)
        if len(assays) > 1:
            warn(
                "Some cohorts are taken for single cells and others for bulk, and all are merged as bulk. If they "
                "are of one kind, preprocess each with the setting `assay`."
            )
    are_cells = assays == {"single_cell"}
    matrices = {"X": _sparse_blocks(cohorts, columns) if are_cells else _dense_blocks(cohorts, columns)}
    if all(cohort.prepared["values"] == "counts" and cohort.original is not None for cohort in cohorts):
        matrices["layers/original"] = _original_blocks(cohorts, columns, are_cells)

    merged = AnnData(obs=_samples(cohorts), var=_genes(cohorts, columns))
    table = [
        (x.name, x.logs.n_obs, x.prepared["values"], x.prepared["assay"], x.logs.n_vars, count)
        for x, count in zip(cohorts, n_matched, strict=True)
    ]
    merged.uns = {
        "gfasr_merge": {"column": COHORT, "cohorts": table_for_uns(table, COLUMNS)},
        "gfasr_read": _reading_record(cohorts),
        "gfasr_preprocess": _preprocessing_record(cohorts, merged, are_cells, cautions),
    }
    return merged, matrices


def _common_genes(cohorts: list[Cohort], look_up: bool) -> tuple[np.ndarray, list[int]]:
    """Cohorts × genes: each one's column. And how many of the first cohort's genes each has."""
    first = cohorts[0]
    symbols = first.genes.get("gene_symbol", [""] * first.logs.n_vars)
    names = [symbol or identifier for symbol, identifier in zip(symbols, first.genes.index, strict=True)]
    own = np.sort(pd.Series(first.variances).groupby(names).idxmax().to_numpy())
    columns = np.full((len(cohorts), len(own)), -1)
    columns[0] = own
    for row, cohort in zip(columns[1:], cohorts[1:], strict=True):
        for gene, match in match_genes(first.genes.iloc[own], cohort.genes, len(own), look_up).items():
            row[gene] = max(match.columns, key=cohort.variances.__getitem__)
        row[pd.Index(row).duplicated()] = -1
    n_matched = (columns >= 0).sum(axis=1).tolist()
    columns = columns[:, (columns >= 0).all(axis=0)]

    n_common = columns.shape[1]
    n_least = min(len(own), *(cohort.logs.n_vars for cohort in cohorts))
    worst = cohorts[1 + int(np.argmin(n_matched[1:]))]
    account = (
        f"The cohorts have only {n_common:,} genes in common. {first.name!r} names them like "
        f"{name_some(first.genes.index[:3])}, and {worst.name!r}, which has {min(n_matched):,} of them, like "
        f"{name_some(worst.genes.index[:3])}. If the names are of different kinds, add symbols with the setting "
        "`symbols` or gfasr.pp.add_symbols."
    )
    if n_common < LEAST_GENES:
        raise InputError(account)
    if n_common < LEAST_SHARE_IN_SILENCE * n_least:
        warn(account)
    for cohort, row in zip(cohorts, columns, strict=True):
        if not cohort.variances[row].any():
            raise InputError(f"In the cohort {cohort.name!r}, none of the common genes varies. Leave it out.")
    return columns, n_matched


def _sparse_blocks(cohorts: list[Cohort], columns: np.ndarray) -> Iterator[Matrix]:
    """A shift would fill in the zeros, so that is left to the correction of batches."""
    variances = np.array([cohort.variances[row] for cohort, row in zip(cohorts, columns, strict=True)])
    factors = gene_factors(variances, np.array([cohort.logs.n_obs for cohort in cohorts]))
    for cohort, row, own in zip(cohorts, columns, factors, strict=True):
        for block in RowBlocks(cohort.logs.X):
            yield sp.csr_array(sp.csr_array(block[:, row]) * own, dtype=np.float32)


def _dense_blocks(cohorts: list[Cohort], columns: np.ndarray) -> Iterator[Matrix]:
    n_samples = sum(cohort.logs.n_obs for cohort in cohorts)
    limits.check_memory(
        f"Merging {n_samples:,} samples × {columns.shape[1]:,} genes takes a dense matrix, which",
        4 * 8 * n_samples * columns.shape[1],
        "If the samples are cells, change each cohort's setting `assay` to single_cell, which keeps it sparse.",
    )
    values = [to_dense(RowBlocks(x.logs.X).load()[:, row]) for x, row in zip(cohorts, columns, strict=True)]
    return iter(RowBlocks(on_common_scale(values)))


def _original_blocks(cohorts: list[Cohort], columns: np.ndarray, are_cells: bool) -> Iterator[Matrix]:
    for cohort, row in zip(cohorts, columns, strict=True):
        for block in RowBlocks(cohort.original):
            yield sp.csr_array(block[:, row], dtype=np.float32) if are_cells else to_dense(block[:, row])


def _genes(cohorts: list[Cohort], columns: np.ndarray) -> pd.DataFrame:
    """With the first symbol that any cohort has for each."""
    identifiers = cohorts[0].genes.index[columns[0]]
    var = pd.DataFrame(index=pd.Index(make_unique(list(identifiers)), dtype=object))
    if identifiers.has_duplicates:
        var["gene_id"] = identifiers
    named = [
        x.genes["gene_symbol"].iloc[row] for x, row in zip(cohorts, columns, strict=True) if "gene_symbol" in x.genes
    ]
    if named:
        var["gene_symbol"] = pd.array([next(filter(None, own), "") for own in zip(*named, strict=True)], dtype=object)
    return var


def _samples(cohorts: list[Cohort]) -> pd.DataFrame:
    tables = []
    for cohort in cohorts:
        obs = cohort.logs.obs
        is_kept = [x.removeprefix("gfasr_") in MEASURED or not is_own_column(cohort.logs, x) for x in map(str, obs)]
        free = make_unique([*obs.columns, f"{COHORT}_in_file"])[-1]
        tables.append(obs.loc[:, is_kept].rename(columns={COHORT: free}))
    labels = np.repeat([cohort.name for cohort in cohorts], [len(table) for table in tables])
    columns = {COHORT: pd.Categorical(labels, pd.Index([cohort.name for cohort in cohorts], dtype=object))}
    for name in dict.fromkeys(name for table in tables for name in table):
        columns[name] = _joined_column([table.get(name) for table in tables], [len(table) for table in tables])
    names = pd.Series([name for table in tables for name in as_text(table.index)], dtype=object)
    collides = pd.Series(labels).groupby(names).transform("nunique") > 1
    names[collides] = [f"{label}:{name}" for label, name in zip(labels[collides], names[collides], strict=True)]
    return pd.DataFrame(columns, pd.Index(make_unique(list(names)), dtype=object))


def _joined_column(parts: list[pd.Series | None], sizes: list[int]) -> np.ndarray | pd.Categorical:
    """Numbers if every cohort that has the column has numbers in it, and otherwise text."""
    filled = [
        pd.Series(np.full(size, np.nan)) if part is None or part.isna().all() else part
        for part, size in zip(parts, sizes, strict=True)
    ]
    if all(part.dtype.kind in "iuf" for part in filled):
        return np.concatenate([part.astype(float).to_numpy(na_value=np.nan) for part in filled])
    texts = [text for part in filled for text in as_text(part.astype(object).where(part.notna(), None))]
    return pd.Categorical([text or None for text in texts], pd.Index(sorted(set(texts) - {""}), dtype=object))


def _sentences(cohorts: list[Cohort], record: str, field: str) -> list[str]:
    return [f"{x.name}: {text}" for x in cohorts for text in x.logs.uns.get(record, {}).get(field, [])]


def _reading_record(cohorts: list[Cohort]) -> dict[str, Any]:
    record: dict[str, Any] = {field: _sentences(cohorts, "gfasr_read", field) for field in ("notes", "warnings")}
    joined_by = (cohort.logs.uns.get("gfasr_read", {}).get("shared_rows") for cohort in cohorts)
    column = next(filter(None, joined_by), None)
    if column:
        record["shared_rows"] = column
    return record | {"format": "merged"}


def _preprocessing_record(
    cohorts: list[Cohort], merged: AnnData, are_cells: bool, cautions: list[str]
) -> dict[str, Any]:
    kinds = "; ".join(f"{x.name} has {DESCRIPTIONS[x.prepared['values']]}" for x in cohorts)
    steps = [f"In {x.name}, {step[0].lower()}{step[1:]}" for x in cohorts for step in x.prepared["steps"]]
    steps += [
        f"Kept the {merged.n_vars:,} genes that all cohorts have, with the most variable probe of each.",
        "Scaled each gene to about the same spread in every cohort.",
    ]
    if not are_cells:
        steps.append("Shifted each cohort by the part of its mean that its mix of types is unlikely to explain.")
    return {
        "values": "log",
        "assay": "single_cell" if are_cells else "bulk",
        "reason": f"{len(cohorts)} cohorts were merged: {kinds}.",
        "steps": steps,
        "warnings": [*_sentences(cohorts, "gfasr_preprocess", "warnings"), *cautions],
        "transform": "none",
        "n_samples": merged.n_obs,
        "n_genes": merged.n_vars,
        "n_imputed": sum(int(cohort.prepared["n_imputed"]) for cohort in cohorts),
        "dropped": [str(name) for cohort in cohorts for name in cohort.prepared.get("dropped", [])],
        "dropped_why": _sentences(cohorts, "gfasr_preprocess", "dropped_why"),
    }
