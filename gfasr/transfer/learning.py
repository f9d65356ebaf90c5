"""What a group model keeps of the first cohort."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.assay.designing import PanelDesign
from gfasr.assay.gathering import Gathered, gather
from gfasr.discovery import stability
from gfasr.discovery.excerpt import Excerpt
from gfasr.discovery.groups import constants as tuned
from gfasr.discovery.placing import LOST_DEGREES_OF_FREEDOM, group_variances
from gfasr.errors import InputError, name_some, warn
from gfasr.names import as_text, identifiers_of
from gfasr.numerics.contrasts import Contrasts
from gfasr.numerics.design import Design
from gfasr.record.group_names import stored_names
from gfasr.record.study import Study
from gfasr.selector import GFASR
from gfasr.transfer.storage import n_genes_that_fit, rounded

MAX_GENES = 2000
GENES_PER_SPLIT = 50
CLASS_GENES = 50
MOST_EFFECT = 10

Described = dict[int, tuple[str, str, int]]  # by a group's code: its name, family and size


class NoModel(InputError):
    """The cohort is too small to give a model."""


def _placing_genes(adata: AnnData, key: str) -> list[str]:
    """Those that the groups were found on, and the best of each split that leads to a named subgroup."""
    genes = list(adata.uns.get(f"{key}_clusters", {}).get("genes", []))
    named = stored_names(adata, key)
    for branch, own in adata.uns.get(f"{key}_subgroups", {}).get("genes", {}).items():
        if any(node.startswith(f"{branch}.") for node in named):
            genes += list(own[:GENES_PER_SPLIT])
    return genes


def learn(adata: AnnData, key: str) -> dict[str, Any]:
    """The content of a model file, for gfasr's own groups."""
    study = Study(adata, key)
    groups = study.groups
    data = study.excerpt("model")
    # Format 1 has no families, and names no genes of the groups.
    families = pd.Categorical(adata.obs.get(f"{key}_distinct", np.full(adata.n_obs, "1")))[data.rows]
    codes = np.where(families.notna(), groups.codes[data.rows], -1)  # an outlier describes no group
    sizes = data.design.independent_sizes(codes, len(groups.categories))
    unit = data.design.unit
    kept = np.flatnonzero(sizes >= tuned.MIN_GROUP_SIZE)
    if len(kept) < 2 or len(data.genes) <= LOST_DEGREES_OF_FREEDOM:
        raise NoModel(
            f"The cohort gives no model. That takes two groups of {tuned.MIN_GROUP_SIZE} {unit} and "
            f"{LOST_DEGREES_OF_FREEDOM + 1} genes, and it has {len(kept)} such group(s) and {len(data.genes):,} "
            "gene(s). Find the groups in a larger cohort, or ask for fewer."
        )
    small = groups.categories[(sizes > 0) & (sizes < tuned.MIN_GROUP_SIZE)]
    if len(small):
        warn(f"The model leaves out the group(s) {name_some(small)}, too small to hide their {unit}' values.")
    placing = np.flatnonzero(adata.var_names[data.genes].isin(_placing_genes(adata, key)))
    described = {
        code: (groups.categories[code], str(families[np.argmax(codes == code)]), int(np.sum(groups.codes == code)))
        for code in kept.tolist()
    }
    return _describe(data, adata.var, placing, codes, described)


def learn_classes(adata: AnnData, groupby: str, key: str) -> dict[str, Any]:
    """The content of a model file, for the user's classes. These take turns to name their clearest marker."""
    study = Study(adata, key)
    reference = gather(study, groupby)
    samples = reference.samples
    if adata.n_vars <= LOST_DEGREES_OF_FREEDOM:
        raise NoModel(f"A model takes {LOST_DEGREES_OF_FREEDOM + 1} genes. For fewer, name them with genes=.")
    design = Design(len(samples), batches=(pd.Categorical(samples.sources),) if len(reference.sources) > 1 else ())
    logs = samples.logs()
    contrasts = Contrasts(logs, samples.classes, samples.n_classes, design)
    # A class that differs a little in a steady gene would not show that in the order of a sample's values.
    merits = [
        np.clip(contrasts.effects(*sides), 0, MOST_EFFECT) * contrasts.differences(*sides)
        for sides in (([own], contrasts.others(own)) for own in range(samples.n_classes))
    ]
    order = pd.unique(np.argsort(-np.array(merits), axis=1, kind="stable").T.ravel())
    everything = np.arange(len(samples)), np.arange(adata.n_vars)
    data = Excerpt(logs, *everything, order, min(CLASS_GENES, len(order)), 0, design, GFASR().settings())
    return _describe(data, adata.var, np.arange(0), samples.classes, _classes_described(reference))


def describe_panel(found: PanelDesign) -> dict[str, Any]:
    """The content of a model file, for the assay of a panel."""
    samples = found.reference.samples
    genes = found.genes
    values = samples.of_genes(genes).logs()
    moments = samples.class_means(values), group_variances(values, samples.classes, len(genes))
    tables = {name: list(map(rounded, table)) for name, table in found.rule.tables().items()}
    return {
        "n_used": len(genes),
        "n_panel": len(genes),
        "genes": _spellings(found.reference.var.iloc[genes]),
        "substitutes": [[] for _ in genes],
        "groups": _groups(_classes_described(found.reference), *moments),
        "rule": {"kind": found.rule.KIND, "temperature": found.forecast.temperature(), "tables": tables},
    }


def _classes_described(reference: Gathered) -> Described:
    """Each class is a family of its own."""
    return {code: (name, name, int(reference.sizes[code])) for code, name in enumerate(reference.classes)}


def _spellings(var: pd.DataFrame) -> dict[str, list[str]]:
    symbols = as_text(var.get("gene_symbol", [""] * len(var)))
    return {"names": as_text(var.index), "identifiers": identifiers_of(var), "symbols": symbols}


def _groups(described: Described, means: np.ndarray, variances: np.ndarray) -> list[dict[str, Any]]:
    return [
        {"name": name, "family": family, "n": n, "means": rounded(own_means), "variances": rounded(own_variances)}
        for (name, family, n), own_means, own_variances in zip(described.values(), means, variances, strict=True)
    ]


def _describe(
    data: Excerpt, var: pd.DataFrame, placing: np.ndarray, codes: np.ndarray, described: Described
) -> dict[str, Any]:
    """The columns `placing` are compared in any case. `codes` has each of the excerpt's samples' group."""
    kept = list(described)
    is_used = np.isin(data.order, placing) | (np.arange(len(data.order)) < tuned.PLACING_GENES)
    columns = data.order[np.argsort(~is_used, kind="stable")][:MAX_GENES]
    spellings = _spellings(var.iloc[data.genes[columns]])
    n_genes = n_genes_that_fit([list(names) for names in zip(*spellings.values(), strict=True)], len(kept))
    n_used = min(int(is_used.sum()), n_genes)
    columns = columns[:n_genes]

    members = np.flatnonzero(np.isin(codes, kept))
    stored = replace(data, matrix=data.matrix[:, columns], order=np.arange(n_genes), n_selected=n_used)
    substitutes, correlations = stability.nearest_substitutes(stored)
    values = stored.matrix[members]
    adjusted = Contrasts(values, codes[members], max(kept) + 1, data.design.of_rows(members))
    return {
        "n_used": n_used,
        "n_panel": int(np.isin(columns[:n_used], data.panel).sum()),
        "genes": {kind: names[:n_genes] for kind, names in spellings.items()},
        "substitutes": [row[~np.isnan(close)].tolist() for row, close in zip(substitutes, correlations, strict=True)],
        # New samples come with their own batches and covariates, so the variances keep those of this cohort.
        "groups": _groups(described, adjusted.means[kept], group_variances(values, codes[members], n_used)),
    }
