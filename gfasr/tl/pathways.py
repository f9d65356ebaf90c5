"""Gene sets among each group's raised genes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import scipy.sparse as sp
from anndata import AnnData

from gfasr import vocabulary
from gfasr.errors import InputError
from gfasr.evaluation.enrichment import COLUMNS, TooFewMatch, enrichment_table, memberships
from gfasr.names import as_text, identifiers_of, make_unique, shown_names
from gfasr.pp.symbols import with_public_symbols
from gfasr.public.references import GeneSets, gene_sets_of
from gfasr.record.steps import store, table_for_uns
from gfasr.record.study import Study


def enrich(adata: AnnData, gene_sets: GeneSets | Sequence[GeneSets], *, key: str = "gfasr") -> pd.DataFrame:
    """Test each group's raised genes against gene sets, such as pathways or the markers of cell types.

    A group's raised genes are the 200 of all measured genes that are most clearly higher in it than in the other
    samples, or fewer if fewer are. The selection's design is held equal.
    The test is hypergeometric, with the measured genes as the background.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`, with all its genes. At most 15,000 samples are used.
    gene_sets
        A mapping from names to genes, the path of a GMT file, "hallmark" or "reactome", or a list of these.
        Genes are matched by identifier or symbol, in any case. The catalogue's sets are downloaded once.
    key
        The selection's `key_added`.

    Returns
    -------
    A row for each `group` and `gene_set`, each group's best first. `overlap` of the group's `n_raised` genes are
    among the set's `size` measured ones, which is `fold` times what chance gives. `genes` lists up to 20 of them.
    `q` is `p` corrected over all rows (Benjamini-Hochberg). Genes of a set rise together, also by chance, so trust a
    row only if `q_samples` is small too. That is from a t test of the set's mean expression in the group's samples
    against the others. `uns["gfasr_enrichment"]` has this `table`, and the sets' `credits`.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata)
    >>> markers = {"B cell": ["CD79A", "CD79B", "MS4A1", "HLA-DQA1", "HLA-DRA"]}
    >>> markers["NK cell"] = ["GNLY", "NKG7", "GZMB", "PRF1", "CST7"]
    >>> sorted(set(gfasr.tl.enrich(adata, markers).query("q < 0.05 and q_samples < 0.05")["gene_set"]))
    ['B cell', 'NK cell']
    """
    study = Study(adata, key)
    groups = study.groups
    sources = [gene_sets_of(given) for given in (gene_sets if isinstance(gene_sets, list | tuple) else [gene_sets])]  # type: ignore[arg-type]
    names = make_unique([name for sets, _ in sources for name in sets])
    if not names:
        raise InputError("gene_sets is empty. Give a mapping from names to genes, a GMT file or 'hallmark'.")
    sets = dict(zip(names, (genes for own, _ in sources for genes in own.values()), strict=True))
    try:
        members, units, shown = _matched(sets, adata.var)
    except TooFewMatch:
        members, units, shown = _matched(sets, with_public_symbols(adata.var))
    contrasts = study.contrasts()
    raised = {group: pd.unique(units[contrasts.raised(code)]) for code, group in enumerate(groups.categories)}
    table = enrichment_table(names, members, raised, shown, contrasts.p_of_sums(members[:, units]))
    store_enrichment(adata, key, table, [credit for _, credit in sources if credit])
    return adata.uns[f"{key}_enrichment"]["table"].copy()


def store_enrichment(adata: AnnData, key: str, table: pd.DataFrame | None, credits: list[str]) -> None:
    record = {"table": table_for_uns([] if table is None else table, COLUMNS), "credits": credits}
    store(adata, "enrichment", key, {"uns/{}_enrichment": record})


def _matched(sets: Mapping[str, list[str]], var: pd.DataFrame) -> tuple[sp.csr_array, np.ndarray, np.ndarray]:
    """The sets' members, each column's gene and the genes' names. Probes of one symbol count as one gene."""
    names = shown_names(var) if "gene_symbol" in var else np.array(identifiers_of(var), dtype=object)
    units, genes = pd.factorize(names)
    others = [as_text(var[column]) for column in var if vocabulary.names_genes(str(column))]
    return (
        memberships(sets, [names.tolist(), as_text(var.index), *others], units),
        units,
        np.asarray(genes, dtype=object),
    )
