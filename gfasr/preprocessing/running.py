"""Carry out a plan, on an AnnData in memory or from file to file."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import numpy as np
import scipy.sparse as sp
from anndata import AnnData

from gfasr.errors import InputError, warn
from gfasr.io.formats import h5ad
from gfasr.io.matrices import load, part_of
from gfasr.io.reading import refuse_overwriting
from gfasr.io.source import Source
from gfasr.io.writing import write_blocks
from gfasr.names import as_text, make_unique
from gfasr.numerics.blocks import stack
from gfasr.preprocessing.dropping import all_faults, plan_without_unwanted
from gfasr.preprocessing.options import PreprocessOptions
from gfasr.preprocessing.plan import Plan
from gfasr.preprocessing.transforming import log_values
from gfasr.record.steps import discard_selections

MAX_LOADED_VALUES = 30_000_000
logger = logging.getLogger(__name__)


def preprocess(adata: AnnData, **options: Any) -> AnnData:
    """Filter, normalise, log and impute `adata.X`, as its kind of values needs.

    Parameters
    ----------
    adata
        Samples × genes. It is not changed, and its annotation plays no part in the result.
    **options
        Each may be given as text. Whatever is left out, None or "auto" takes its default.

        values
            "counts", "tpm" (also FPKM or CPM), "intensities", "ratios", or "log", which are left as they
            are. By default it is worked out from the values.
        assay
            "bulk" or "single_cell". By default it is worked out from the zeros and the sample names.
        min_count
            Bulk: the value at which a gene counts as expressed. 10 for counts and 1 for TPM.
        min_samples
            The samples or cells that must express a gene. 3, or half of fewer than 6.
        min_genes
            Single cell: the genes that a cell must have. 200, or fewer in small panels and shallow data.
        max_missing
            The largest share of a gene's values that may be missing. 0.2.
        impute_neighbors
            The nearest samples that fill in a missing value. 5.
        zeros
            Bulk: "measured", or "missing" as in proteomics. By default missing if no other value is near 0.
        undetected
            Genes that a set of alike samples lacks while the others have them. "low" keeps them, at the limit of
            detection there, and is the default for intensities and their logs. "ignore" treats them like any others.
        drop_samples
            Names or wildcard patterns of samples to leave out.
        drop_flagged
            Leave out the samples that `gfasr.tl.check_samples` would flag: "failed", "repeated", "outlier",
            "damaged", "doublet" or "all".

    Returns
    -------
    A new AnnData of the samples and genes that were kept, with their annotation and layers but no `.raw`.

    - `X` holds log values without NaN. Normalised cells are float32 CSR.
    - `layers["original"]` holds the values as they came.
    - For counts and TPM, `obs["total_counts"]` and `obs["n_genes_detected"]` describe the input, and
      `obs["size_factor"]` is what a sample was divided by, if it was. If `obs` has one of these names
      already, it is kept, and the new column starts with `gfasr_`.
    - `uns["gfasr_preprocess"]` is what `describe` returns.

    Raises
    ------
    InputError
        For infinite values, negative counts, missing values in single cells, or if nothing passes the filters.

    Examples
    --------
    >>> import gfasr
    >>> import anndata
    >>> import numpy as np
    >>> counts = anndata.AnnData(np.random.default_rng(0).poisson(100, (12, 300)))
    >>> adata = gfasr.pp.preprocess(counts)
    >>> adata.uns["gfasr_preprocess"]["values"]
    'counts'
    """
    settings = PreprocessOptions.parse(options)
    matrix = _matrix_of(adata)
    layers = {name: layer for name, layer in adata.layers.items() if name is not None}
    slots = {name: dict(getattr(adata, name)) for name in ("obsm", "varm", "obsp", "varp", "uns")}
    result, parts = _run(matrix, layers, AnnData(obs=adata.obs.copy(), var=adata.var.copy(), **slots), settings)
    result.X = load(stack(parts.pop("X"), result.n_obs))
    for key, layer in parts.items():
        result.layers[key.removeprefix("layers/")] = load(stack(layer, result.n_obs))
    return result


def preprocess_file(source: str | os.PathLike[str], target: str | os.PathLike[str], **options: Any) -> None:
    """Write what `preprocess` gives for one h5ad file to another, which appears whole or not at all.

    Single cells and log values pass through in blocks of rows, so they need not fit in memory.

    Parameters
    ----------
    source, target
        The h5ad files to read and to write.
    **options
        As for `preprocess`.

    Examples
    --------
    >>> import gfasr
    >>> import anndata
    >>> import numpy as np
    >>> counts = anndata.AnnData(np.random.default_rng(0).poisson(100, (12, 300)))
    >>> counts.write_h5ad("counts.h5ad")
    >>> gfasr.preprocessing.preprocess_file("counts.h5ad", "logs.h5ad")
    >>> gfasr.read("logs.h5ad").shape
    (12, 300)
    """
    settings = PreprocessOptions.parse(options)
    with Source(source) as opened:
        refuse_overwriting(source, target)
        stored = h5ad.read(opened)
        frame = AnnData(obs=stored.rows, var=stored.columns, **stored.slots)
        write_preprocessed(frame, stored.values, stored.layers, settings, target)


def write_preprocessed(
    frame: AnnData, matrix: Any, layers: dict[str, Any], options: PreprocessOptions, target: str | os.PathLike[str]
) -> None:
    # Planning takes several passes, and a compressed file would be unpacked for each.
    matrix = load(matrix) if matrix.size <= MAX_LOADED_VALUES else matrix
    write_blocks(*_run(matrix, layers, frame, options), target)


def describe(matrix: Any, frame: AnnData, **options: Any) -> dict[str, Any]:
    """Say what `preprocess` would do, without doing it.

    Parameters
    ----------
    matrix
        The values, samples × genes.
    frame
        An AnnData that names the samples and genes. It needs no X.
    **options
        As for `preprocess`.

    Returns
    -------
    The kind of `values`, the `assay` and the `reason` for both; the `steps` and `warnings` as sentences;
    the `transform`; `n_samples` and `n_genes` kept, `n_imputed`, and the thresholds that applied; the samples
    that were `dropped` by name, with `dropped_why`; and the samples that would be `flagged`, with `flagged_why`.

    Examples
    --------
    >>> import gfasr
    >>> import anndata
    >>> import numpy as np
    >>> counts = anndata.AnnData(np.random.default_rng(0).poisson(100, (12, 300)))
    >>> gfasr.preprocessing.describe(counts.X, counts)["assay"]
    'bulk'
    """
    settings = PreprocessOptions.parse(options)
    plan, rows = plan_without_unwanted(matrix, frame, settings)
    names = frame.obs_names[rows][plan.samples]
    faults = sorted(all_faults(plan, settings, frame.var).items())
    return _record(plan) | {
        "flagged": [names[row] for row, _ in faults],
        "flagged_why": [": ".join(fault) for _, fault in faults],
    }


def _matrix_of(adata: AnnData) -> Any:
    matrix = adata.X
    if matrix is None:
        raise InputError("The AnnData has no X. Put the values there, as in adata.X = adata.layers['counts'].")
    if not (isinstance(matrix, np.ndarray) or sp.issparse(matrix)):
        raise InputError(
            f"X is a {type(matrix).__name__}, not a matrix in memory. Load it with adata.to_memory(), or let "
            "gfasr.preprocessing.preprocess_file stream it from an h5ad file."
        )
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"X holds values of type {matrix.dtype}, where real numbers are needed.")
    return matrix


def _record(plan: Plan) -> dict[str, Any]:
    return {
        "values": plan.values,
        "assay": plan.assay,
        "reason": plan.reason,
        "steps": plan.steps,
        "warnings": plan.warnings,
        "transform": plan.transform,
        "n_samples": int(plan.samples.sum()),
        "n_genes": int(plan.genes.sum()),
        "n_imputed": plan.n_imputed,
        "dropped": list(plan.dropped),
        "dropped_why": list(plan.dropped.values()),
        **plan.parameters,
    }


def _run(
    matrix: Any, layers: dict[str, Any], frame: AnnData, options: PreprocessOptions
) -> tuple[AnnData, dict[str, Iterator[Any]]]:
    """Return the result without its values, and the blocks of each of its matrices."""
    plan, rows = plan_without_unwanted(matrix, frame, options)
    names = make_unique(["original", *layers])
    if "original" in layers:
        plan.steps.append(f"Renamed the earlier layer original to {names[1 + list(layers).index('original')]}.")
    for sentence in (plan.reason, *plan.steps):
        logger.info(sentence)
    for sentence in plan.warnings:
        warn(sentence)

    result = frame[rows[plan.samples], plan.genes].copy()
    result.uns = deepcopy(dict(result.uns)) | {"gfasr_preprocess": _record(plan)}
    lost = frame.var[~plan.genes]
    spellings = as_text(lost.index)
    for column in ("gene_id", "gene_symbol"):
        if column in lost:
            spellings += as_text(lost[column])
    # As one text, which h5ad stores far more compactly than a list.
    result.uns["gfasr_preprocess"]["genes_filtered"] = "\t".join(dict.fromkeys(filter(None, spellings)))
    if plan.transform != "none" or plan.n_imputed or result.shape != frame.shape:
        discard_selections(result)
    if plan.values in ("counts", "tpm"):
        _add_column(result, "total_counts", plan.profile.row_totals[plan.samples])
        _add_column(result, "n_genes_detected", plan.profile.row_filled[plan.samples])
    if plan.size_factors is not None:
        _add_column(result, "size_factor", plan.size_factors)
    if plan.transform == "log2(x)":
        result.uns.pop("log1p", None)
    elif plan.transform != "none":
        # scanpy reads the base here, for fold changes and to warn of a second log.
        result.uns["log1p"] = {} if plan.transform == "log1p" else {"base": 2}

    kept = zip(names, [matrix, *layers.values()], strict=True)
    parts = {f"layers/{name}": plan.kept_blocks(part_of(layer, rows)) for name, layer in kept}
    return result, {"X": log_values(plan, options)} | parts


def _add_column(adata: AnnData, name: str, values: np.ndarray) -> None:
    if name not in adata.obs:
        adata.obs[name] = values
    elif f"gfasr_{name}" in adata.obs or adata.obs[name].tolist() != values.tolist():
        adata.obs[f"gfasr_{name}"] = values
