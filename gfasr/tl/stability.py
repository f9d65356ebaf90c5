"""How often each gene is selected when the samples change, and which genes could stand in for it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from anndata import AnnData

from gfasr.checks import check_count
from gfasr.discovery.excerpt import Excerpt
from gfasr.discovery.stability import frequencies, nearest_substitutes, subsample_panels
from gfasr.numerics.blocks import spread
from gfasr.record.steps import store
from gfasr.record.study import Study


def gene_stability(adata: AnnData, *, n_subsamples: int = 20, key: str = "gfasr", random_state: int = 0) -> None:
    """Select again on random 80% of the samples or subjects, and list each selected gene's nearest substitutes.

    The ranking picks one of several alike genes, so a gene may return rarely although its signal always does.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`, with all its genes. At most 15,000 samples are used.
    n_subsamples
        The number of subsamples.
    key
        The selection's `key_added`.
    random_state
        Seeds the subsamples.

    Notes
    -----
    `var["gfasr_frequency"]` is the share of subsamples that select the gene. For the selected genes,
    `var["gfasr_substitutes"]` names the three unselected genes that correlate best with it (r ≥ 0.3), and
    `var["gfasr_frequency_or_substitute"]` is the share that select it or one of those. Both shares are
    NaN for genes that were included on request.
    `uns["gfasr_stability"]` has `n_subsamples`, and the `substitutes` and their `correlations` as arrays with
    a row for each selected gene by rank, padded with "" and NaN.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.gene_stability(adata, n_subsamples=5)
    >>> float(adata.var["gfasr_frequency"].max())
    1.0
    """
    check_count("n_subsamples", n_subsamples)
    study = Study(adata, key, random_state)
    data = study.excerpt("stability", all_genes=True)
    store_stability(adata, data, subsample_panels(data, range(n_subsamples), study.seed), key)


def store_stability(adata: AnnData, data: Excerpt, panels: Sequence[Sequence[int] | np.ndarray], key: str) -> None:
    substitutes, correlations = nearest_substitutes(data)
    close = ~np.isnan(correlations)
    itself, either = frequencies(data, panels, substitutes, close)
    names = np.where(close, np.asarray(adata.var_names, dtype=object)[data.genes[substitutes]], "").astype(str)
    listed = np.full(adata.n_vars, "", dtype=object)
    listed[data.genes[data.panel]] = [", ".join(filter(None, row)) for row in names]
    fields = {
        "uns/{}_stability": {"n_subsamples": len(panels), "substitutes": names, "correlations": correlations},
        "var/{}_frequency": spread(itself, data.genes, adata.n_vars, 0),
        "var/{}_frequency_or_substitute": spread(either, data.genes, adata.n_vars),
        "var/{}_substitutes": listed,
    }
    store(adata, "stability", key, fields)
