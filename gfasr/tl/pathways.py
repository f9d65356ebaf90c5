"""Gene sets among each group's raised genes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp
from anndata import AnnData

from gfasr.errors import InputError, name_some
from gfasr.evaluation.enrichment import COLUMNS, TooFewMatch, enrichment_table, memberships
from gfasr.names import has_symbols, identifiers_of, make_unique, shown_names
from gfasr.pp.gene_matching import find_genes
from gfasr.pp.symbols import may_look_up, with_public_symbols
from gfasr.public.obtaining import Unobtainable
from gfasr.public.references import GeneSets, gene_sets_of, has_former_symbols
from gfasr.record.steps import store, table_for_uns
from gfasr.record.study import Study


def enrich(adata: AnnData, gene_sets: GeneSets | Sequence[GeneSets], *, key: str = "gfasr") -> pd.DataFrame:
    """Test each group's raised genes against gene sets, such as pathways or the markers of cell types.

    A group's raised genes are those that are most clearly higher in it than in the other samples: up to 200, and up to
    a tenth of all measured genes. The selection's design is held equal.
    The test is hypergeometric, with the measured genes as the background.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`, with all its genes. At most 15,000 samples are used.
    gene_sets
        A mapping from names to genes, the path of a GMT file or a table of markers, "hallmark" or "reactome", or a
        list of these. Genes are matched by identifier, symbol or former symbol, in any case.
        The catalogue's sets are downloaded once.
    key
        The selection's `key_added`.

    Returns
    -------
    A row for each `group` and `gene_set`, each group's best first. `overlap` of the group's `n_raised` genes are
    among the set's `size` measured ones, which is `fold` times what chance gives. `genes` lists up to 20 of them.
    `q` is `p` corrected over all rows (Benjamini-Hochberg). Genes of a set rise together, also by chance, so trust a
    row only if `q_samples` is small too. That is from a t test of the set's mean expression in the group's samples
    against the others. `uns["gfasr_enrichment"]` has this `table`, the sets' `credits`, and `notes` on how
    they were read.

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
    matched = match_gene_sets(gene_sets, adata)
    contrasts = study.contrasts()
    raised = {group: pd.unique(matched.units[contrasts.raised(code)]) for code, group in enumerate(groups.categories)}
    p_samples = contrasts.p_of_sums(matched.members[:, matched.units])
    table = enrichment_table(matched.names, matched.members, raised, matched.gene_names, p_samples)
    store_enrichment(adata, key, table, matched.credits, matched.notes, matched.warnings)
    return adata.uns[f"{key}_enrichment"]["table"].copy()


def store_enrichment(
    adata: AnnData, key: str, table: pd.DataFrame | None, credits: list[str], notes: list[str], warnings: list[str]
) -> None:
    rows = table_for_uns([] if table is None else table, COLUMNS)
    record = {"table": rows, "credits": credits, "notes": notes, "warnings": warnings}
    store(adata, "enrichment", key, {"uns/{}_enrichment": record})


class MatchedSets(NamedTuple):
    names: list[str]
    members: sp.csr_array  # sets × genes
    units: np.ndarray  # each column's gene. Probes of one symbol count as one.
    gene_names: np.ndarray
    credits: list[str]
    notes: list[str]
    warnings: list[str]


def match_gene_sets(gene_sets: GeneSets | Sequence[GeneSets], adata: AnnData) -> MatchedSets:
    var = adata.var
    look_up = may_look_up(adata)
    listed = gene_sets if isinstance(gene_sets, list | tuple) else [gene_sets]
    sources = [gene_sets_of(given, lambda names: find_genes(names, var, look_up)) for given in listed]  # type: ignore[arg-type]
    names = make_unique([name for file, _ in sources for name in file.sets])
    if not names:
        raise InputError("gene_sets is empty. Give a mapping from names to genes, a GMT file or 'hallmark'.")
    sets = dict(zip(names, (genes for file, _ in sources for genes in file.sets.values()), strict=True))
    wanted = {name for genes in sets.values() for name in genes}
    columns = find_genes(wanted, var, look_up)
    if look_up and any(name not in var.index for name in columns):
        with suppress(Unobtainable):
            var = with_public_symbols(var)
    units, genes = pd.factorize(shown_names(var) if "gene_symbol" in var else np.array(identifiers_of(var), object))
    try:
        members = memberships(sets, {name: units[own[0]] for name, own in columns.items()}, list(genes))
    except TooFewMatch as fault:
        files = ", ".join(str(given) for given in listed if not isinstance(given, Mapping))
        raise TooFewMatch(f"{files}: {fault}" if files else str(fault)) from None
    notes = [note for file, _ in sources for note in file.notes if note not in file.warnings]
    notes.append(f"{len(columns):,} of the sets' {len(wanted):,} genes were measured.")
    if len(columns) < len(wanted) and has_symbols(var) and not (look_up and has_former_symbols()):
        notes.append("Former symbols were not tried. They need `symbols` at auto, and a network or `gfasr fetch`.")
    empty = [name for name, size in zip(names, np.diff(members.indptr), strict=True) if not size]
    if empty:
        notes.append(f"{len(empty):,} set(s) have no measured gene, and so no test: {name_some(empty, 3)}.")
    credits = [credit for _, credit in sources if credit]
    cautions = [caution for file, _ in sources for caution in file.warnings]
    return MatchedSets(names, members, units, np.asarray(genes, dtype=object), credits, notes, cautions)
