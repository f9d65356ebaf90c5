"""The samples' principal components, and what the metadata say of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.stats import false_discovery_control, rankdata

from gfasr.discovery.groups.constants import FEW_SAMPLES
from gfasr.evaluation.association import has_ample_counts
from gfasr.evaluation.design_tests import on_residuals
from gfasr.evaluation.replicates import strays
from gfasr.evaluation.simulation import Simulation
from gfasr.numerics.blocks import spread, to_dense
from gfasr.numerics.design import Design
from gfasr.numerics.pca import leading_axes
from gfasr.record.steps import store, table_for_uns
from gfasr.record.study import Study
from gfasr.tl.associations import usable_columns

N_GENES = 500  # as in DESeq2's plotPCA
N_COMPONENTS = 5
# From so many samples on, a component's ranks are tested, which needs no permutations.
LEAST_FOR_RANKS = 100
LINK_COLUMNS = {"component": int, "column": str, "explained": float, "p": float, "q": float, "n": int}
REPLICATE_COLUMNS = {"column": str, "n": int, "n_together": int, "by_chance": float, "strays": str}


def explain_components(
    adata: AnnData, columns: str | Iterable[str] | None = None, *, key: str = "gfasr", random_state: int = 0
) -> dict[str, Any]:
    """Find the first five principal components of the 500 most variable genes, and test them against the metadata.

    On all genes they owe nothing to gfasr's selection or groups, so they are the first thing to look at in a small
    experiment. The selection's batches and covariates are removed, and its subjects count once.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`. At most 2,000 samples are used. After `subset=True`, only the selected genes are
        left to take the components from.
    columns
        Of `obs`. The default is all but gfasr's own. Identifiers, free text and constant columns are skipped.
    key
        The selection's `key_added`.
    random_state
        Seeds the choice of samples and the permutations.

    Returns
    -------
    What it stores in `uns["gfasr_pca"]`. `shares` has each component's share of the variance of those `n_genes`.
    `links` has a row for each `component` and `column`, with the share of the component that is `explained`, `p`
    and `q`. Numbers enter by their ranks, and from 100 samples on the components do too.

    For up to 24 samples, `replicates` has a row for each column of categories. Of its `n` samples that have a
    replicate, `n_together` lie nearest to one, `by_chance` would anyway, and the `strays` do not.
    `obsm["X_gfasr_pca"]` has the samples' scores, and NaN for those that were not used.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> links = gfasr.tl.explain_components(adata, "bulk_labels")["links"]
    >>> bool(links["explained"][0] > 0.5)
    True
    """
    study = Study(adata, key, random_state)
    data = study.excerpt("components")
    regression = data.design.regression
    variances = regression.moments(data.matrix).within
    genes = np.sort(np.argsort(-variances, kind="stable")[:N_GENES])
    values = regression.residuals(to_dense(data.matrix[:, genes]).astype(np.float64))
    scores = leading_axes(values, count=N_COMPONENTS)[1]

    found = usable_columns(study, data.rows, columns)
    metadata = {name: x for name, x in found if not isinstance(x, str) and name not in study.declared.nuisances}
    links = pd.DataFrame(_links(scores, metadata, data.design, study.seed), columns=list(LINK_COLUMNS))
    links["q"] = false_discovery_control(links["p"]) if len(links) else []
    replicates = _replicates(values, metadata, adata.obs_names[data.rows]) if len(values) <= FEW_SAMPLES else []
    result = {
        "n_genes": len(genes),
        "shares": np.square(scores).sum(axis=0) / (np.square(values).sum() or 1),
        "links": table_for_uns(
            links.sort_values(["component", "p", "explained"], ascending=[True, True, False]), LINK_COLUMNS
        ),
        "replicates": table_for_uns(list(replicates), REPLICATE_COLUMNS),
    }
    store(
        adata,
        "pca",
        key,
        {"uns/{}_pca": result, "obsm/X_{}_pca": spread(scores.astype(np.float32), data.rows, adata.n_obs)},
    )
    return result


def _links(
    scores: np.ndarray, metadata: Mapping[str, pd.Series], design: Design, seed: int
) -> Iterator[dict[str, Any]]:
    for name, values in metadata.items():
        rows = values.index.to_numpy()
        held = design.of_rows(rows)
        are_many = len(rows) >= LEAST_FOR_RANKS
        # Ranks are as well-behaved as two halves of equal size.
        is_ample = are_many and has_ample_counts(np.arange(len(rows)) % 2, values)
        for number, component in enumerate(scores[rows].T, 1):
            tested = rankdata(component) / len(rows) if are_many else component / (component.std() or 1)
            outcome = on_residuals(tested[:, None], values, held, Simulation(seed), is_ample)
            if outcome:
                yield {
                    "component": number,
                    "column": name,
                    "explained": outcome.effect**2,
                    "p": outcome.p,
                    "n": len(rows),
                }


def _replicates(points: np.ndarray, metadata: Mapping[str, pd.Series], samples: pd.Index) -> Iterator[tuple[Any, ...]]:
    for name, values in metadata.items():
        if values.dtype == "category":
            rows = values.index.to_numpy()
            astray, n, by_chance = strays(points[rows], values.cat.codes.to_numpy())
            if n:
                yield name, n, n - len(astray), by_chance, ", ".join(samples[rows[astray]])
