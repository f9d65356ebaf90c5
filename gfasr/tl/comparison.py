"""The selection beside other ways to choose genes, judged without labels."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd
from anndata import AnnData

from gfasr.caps import MOST_SAMPLES
from gfasr.checks import check_count
from gfasr.discovery.comparison import Comparison, compare
from gfasr.errors import GfasrWarning
from gfasr.progress import tracked
from gfasr.record.steps import store, stored
from gfasr.record.study import Study

if TYPE_CHECKING:
    from gfasr.model.estimator import RankedSelector


def compare_panels(
    adata: AnnData,
    gene_counts: Iterable[int] = (10, 20, 50, 100, 200),
    selectors: Mapping[str, RankedSelector] | None = None,
    *,
    key: str = "gfasr",
    random_state: int = 0,
) -> pd.DataFrame:
    """Measure how well the selection, and some controls, keep the neighbourhoods that all genes give.

    The controls get the selection's design, mask, and excluded and included genes.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`, with all its genes. Panels are judged on at most 5,000 samples.
    gene_counts
        The panel sizes, to which the selection's own is added.
    selectors
        Selectors of this package by name. The default is random genes, top variance and Laplacian Score.
    key
        The selection's `key_added`.
    random_state
        Seeds the sample and the random genes.

    Returns
    -------
    What it stores in `uns["gfasr_comparison"]`: `method`, `n_genes` and `neighborhoods_kept`, which is near 1
    if a sample's neighbours in the panel lie where it does when all genes count, and near 0 for random ones.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> kept = gfasr.tl.compare_panels(adata, [50]).set_index("method")["neighborhoods_kept"]
    >>> bool(kept["gfasr"] > kept["random"])
    True
    """
    # Here, since scikit-learn takes a second to import and nothing else in gfasr.tl needs it.
    from gfasr.baselines.registry import make_selector

    sizes = list(gene_counts) if isinstance(gene_counts, Iterable) else [gene_counts]
    for size in sizes:
        check_count("Each of gene_counts", size)
    study = Study(adata, key, random_state)
    if selectors is None:
        selectors = {name: make_selector(name, 0, study.seed) for name in ("random", "variance", "laplacian")}
    run_comparison(study, ["gfasr", *selectors, "all_genes"], selectors, sizes, {})
    return stored(adata, "comparison", key)


def run_comparison(
    study: Study,
    methods: list[str],
    selectors: Mapping[str, RankedSelector],
    gene_counts: Iterable[int],
    sample_limits: Mapping[str, int],
) -> Comparison:
    """Compare the `methods`, and store the table. A control chooses from as many samples as gfasr, or its limit."""
    from gfasr.baselines import panels

    n_samples = study.adata.n_obs
    read = cache(lambda most: study.excerpt(most, all_genes=True))
    data = read(min(MOST_SAMPLES["neighborhoods"], n_samples))
    sizes = sorted({min(size, len(data.genes)) for size in (*gene_counts, data.n_selected)})
    chosen = {"gfasr": [data.order[:size] for size in sizes], "all_genes": [data.order]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GfasrWarning)  # they would be taken to be about the selection
        for name, selector in tracked(selectors.items(), "Controls"):
            given = read(min(sample_limits.get(name, MOST_SAMPLES["selection"]), n_samples))
            batch = given.design if given.design.regression.rank > 1 else None
            chosen[name] = list(panels(selector, given.matrix, sizes, batch=batch).values())
    comparison = compare(data, {method: chosen[method] for method in methods})
    rows = [(panel.method, panel.n_genes, panel.kept) for panel in comparison.panels]
    table = pd.DataFrame(rows, columns=["method", "n_genes", "neighborhoods_kept"])
    store(study.adata, "comparison", study.key, {"uns/{}_comparison": table})
    return comparison
