"""What a group model keeps of the first cohort."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.discovery import stability
from gfasr.discovery.groups import constants as tuned
from gfasr.discovery.placing import LOST_DEGREES_OF_FREEDOM, group_variances
from gfasr.errors import InputError, name_some, warn
from gfasr.names import as_text, identifiers_of
from gfasr.numerics.contrasts import Contrasts
from gfasr.numerics.design import Design
from gfasr.record.group_names import stored_names
from gfasr.record.study import Study
from gfasr.transfer.storage import n_genes_that_fit, rounded

MAX_GENES = 2000
GENES_PER_SPLIT = 50


class NoModel(InputError):
    """The cohort is too small to give a model."""


def _sizes(codes: np.ndarray, design: Design, n_groups: int) -> np.ndarray:
    """Each group's samples, of which a bulk subject has one. A negative code is none."""
    if design.subjects is not None and not design.of_cells:
        codes = np.unique([codes, design.subjects], axis=1)[0]
    return np.bincount(codes[codes >= 0], minlength=n_groups)


def _placing_genes(adata: AnnData, key: str) -> list[str]:
    """Those that the groups were found on, and the best of each split that leads to a named subgroup."""
    genes = list(adata.uns.get(f"{key}_clusters", {}).get("genes", []))
    named = stored_names(adata, key)
    for branch, own in adata.uns.get(f"{key}_subgroups", {}).get("genes", {}).items():
        if any(node.startswith(f"{branch}.") for node in named):
            genes += list(own[:GENES_PER_SPLIT])
    return genes


def learn(adata: AnnData, key: str) -> dict[str, Any]:
    """The content of a model file."""
    study = Study(adata, key)
    groups = study.groups
    data = study.excerpt("model")
    # Format 1 has no families, and names no genes of the groups.
    families = pd.Categorical(adata.obs.get(f"{key}_distinct", np.full(adata.n_obs, "1")))[data.rows]
    codes = np.where(families.notna(), groups.codes[data.rows], -1)  # an outlier describes no group
    sizes = _sizes(codes, data.design, len(groups.categories))
    kept = np.flatnonzero(sizes >= tuned.MIN_GROUP_SIZE)
    unit = "samples" if data.design.subjects is None or data.design.of_cells else "subjects"
    if len(kept) < 2 or len(data.genes) <= LOST_DEGREES_OF_FREEDOM:
        raise NoModel(
            f"The cohort gives no model. That takes two groups of {tuned.MIN_GROUP_SIZE} {unit} and "
            f"{LOST_DEGREES_OF_FREEDOM + 1} genes, and it has {len(kept)} such group(s) and {len(data.genes):,} "
            "gene(s). Find the groups in a larger cohort, or ask for fewer."
        )
    if len(small := groups.categories[(sizes > 0) & (sizes < tuned.MIN_GROUP_SIZE)]):
        warn(f"The model leaves out the group(s) {name_some(small)}, too small to hide their {unit}' values.")

    var = adata.var.iloc[data.genes]
    placing = np.flatnonzero(var.index.isin(_placing_genes(adata, key)))
    is_used = np.isin(data.order, placing) | (np.arange(len(data.order)) < tuned.PLACING_GENES)
    columns = data.order[np.argsort(~is_used, kind="stable")][:MAX_GENES]
    var = var.iloc[columns]
    spellings = [as_text(var.index), identifiers_of(var), as_text(var.get("gene_symbol", [""] * len(var)))]
    n_genes = n_genes_that_fit([list(names) for names in zip(*spellings, strict=True)], len(kept))
    n_used, columns = min(int(is_used.sum()), n_genes), columns[:n_genes]

    members = np.flatnonzero(np.isin(codes, kept))
    stored = replace(data, matrix=data.matrix[:, columns], order=np.arange(n_genes), n_selected=n_used)
    substitutes, correlations = stability.nearest_substitutes(stored)
    values = stored.matrix[members]
    adjusted = Contrasts(values, codes[members], len(sizes), data.design.of_rows(members))
    # New samples come with their own batches and covariates, so the variances keep those of this cohort.
    moments = adjusted.means[kept], group_variances(values, codes[members], n_used)
    return {
        "n_used": n_used,
        "n_panel": int(np.isin(columns[:n_used], data.panel).sum()),
        "genes": {
            kind: names[:n_genes] for kind, names in zip(("names", "identifiers", "symbols"), spellings, strict=True)
        },
        "substitutes": [row[~np.isnan(close)].tolist() for row, close in zip(substitutes, correlations, strict=True)],
        "groups": [
            {
                "name": groups.categories[code],
                "family": str(families[np.argmax(codes == code)]),
                "n": int(np.sum(groups.codes == code)),
                "means": rounded(means),
                "variances": rounded(variances),
            }
            for code, means, variances in zip(kept, *moments, strict=True)
        ],
    }
