"""Whether the data hold more than selection makes out of noise."""

from __future__ import annotations

from typing import Any

from anndata import AnnData

from gfasr.checks import check_count
from gfasr.discovery.structure import compare_with_shuffles
from gfasr.record.steps import store
from gfasr.record.study import Study

MIN_SHUFFLES = 5


def check_structure(
    adata: AnnData, *, n_shuffles: int = 19, key: str = "gfasr", random_state: int = 0
) -> dict[str, Any]:
    """Compare the selection with the same selection on data whose genes are each shuffled across samples.

    The measure is the typical correlation among the top 100 genes. Neither the selection's design nor sequencing
    depth counts as structure. Correlated genes are no proof of distinct groups: a gradient gives them too.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`, with all its genes. At most 2,000 samples are used.
    n_shuffles
        The number of shuffled copies.
    key
        The selection's `key_added`.
    random_state
        Seeds the shuffles.

    Returns
    -------
    What it stores in `uns["gfasr_structure"]`: `structure_found`, whether that is `borderline` and could turn with
    the seed, the `observed` correlation, that of each copy (`shuffled`), the correlation `needed`, and `n_samples`.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.check_structure(adata)["structure_found"]
    True
    """
    check_count("n_shuffles", n_shuffles, MIN_SHUFFLES)
    study = Study(adata, key, random_state)
    data = study.excerpt("structure", all_genes=True)
    result = compare_with_shuffles(data, study.log_depth(data), n_shuffles, study.seed)
    store(adata, "structure", key, {"uns/{}_structure": result})
    return result
