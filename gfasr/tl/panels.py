"""A list of genes that the user already has, judged like gfasr's own."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr.checks import check_count
from gfasr.discovery.confusion import Centroids, confused_pairs
from gfasr.discovery.groups.constants import MIN_GROUP_SIZE
from gfasr.discovery.neighborhoods import Reference
from gfasr.errors import InputError, name_some, warn
from gfasr.io.gene_lists import read_gene_list
from gfasr.io.settings import split_list
from gfasr.names import as_text, shown_names
from gfasr.numerics.blocks import to_dense
from gfasr.numerics.neighbors import neighbor_lists
from gfasr.numerics.pca import leading_scores
from gfasr.pp.gene_matching import find_genes, match_genes
from gfasr.record.steps import table_for_uns
from gfasr.record.study import Study
from gfasr.tl.groups import cluster_samples

RANDOM_PANELS = 5
N_OFFERED = 2000


@dataclass(frozen=True)
class PanelScore:
    """What `gfasr.tl.score_panel` returns. Printing it gives all of this in words.

    Attributes
    ----------
    scores
        A row for each `panel`: yours, as many of gfasr's best genes, and the mean of five random ones.
        `neighborhoods_kept` is as in `gfasr.tl.compare_panels`. `accuracy` is the share of a group's samples
        that the panel puts nearest to that group, averaged over the groups.
    confused
        Each `group` and `other` group for which your panel's `error` is 0.1 or more, where guessing gives 0.5.
        `error_gfasr` is that of gfasr's genes, and `error_after` that with the additions.
    additions
        Each `gene` to add, in order, with its `symbol`, and the `accuracy` and pairs `still_confused` after it.
        They are chosen and judged on the same samples, so expect less of them in a new cohort.
    missing
        The names in your list that the data lack.
    """

    scores: pd.DataFrame
    confused: pd.DataFrame
    additions: pd.DataFrame
    missing: list[str]

    def __str__(self) -> str:
        def shown(title: str, table: pd.DataFrame, if_empty: str = "") -> str:
            return f"{title}\n{table.to_string(index=False, float_format='{:.3f}'.format)}" if len(table) else if_empty

        parts = [
            shown("Your panel beside others of its size:", self.scores),
            shown("Those of gfasr's own groups that it confuses:", self.confused, self._if_none_confused()),
            "These groups were found without labels. Your own classes may be finer, and be confused all the same.",
            shown("Genes to add:", self.additions),
            f"Not in the data: {', '.join(self.missing)}" * bool(self.missing),
        ]
        return "\n\n".join(filter(None, parts))

    def _if_none_confused(self) -> str:
        if self.scores["accuracy"].isna().all():
            return f"Fewer than two of gfasr's own groups have {MIN_GROUP_SIZE} samples, so none could be compared."
        return "It confuses no two of gfasr's own groups."


def score_panel(
    adata: AnnData,
    genes: Iterable[str] | str | os.PathLike[str],
    n_added: int = 5,
    *,
    look_up_symbols: bool = True,
    key: str = "gfasr",
    random_state: int = 0,
) -> PanelScore:
    """Judge a list of genes, such as PAM50 or a probe panel, beside gfasr's and random genes of the same number.

    The groups are gfasr's own, which favours gfasr's genes. `neighborhoods_kept` favours neither.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`, with all its genes. If it has no groups yet, `gfasr.tl.cluster_samples` is
        run on it. Nothing else is stored. Panels are judged on at most 5,000 samples.
    genes
        Identifiers or symbols, current or former and in any letter case. A file that lists them will do too.
    n_added
        The most genes to suggest. They come from gfasr's best 2,000.
    look_up_symbols
        Whether to use the catalogue's symbols, which are downloaded once, if genes are missing by name.
    key
        The selection's `key_added`.
    random_state
        Seeds the sample and the random genes.

    Returns
    -------
    A `gfasr.tl.PanelScore`.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata)
    >>> score = gfasr.tl.score_panel(adata, ["CD3D", "MS4A1", "NKG7"])
    >>> list(score.scores["panel"])
    ['yours', 'gfasr', 'random']
    """
    check_count("n_added", n_added, 0)
    study = Study(adata, key, random_state)
    data = study.excerpt("neighborhoods", all_genes=True)
    own, missing = _positions(adata.var, genes, look_up_symbols)
    if f"{key}_cluster" not in adata.obs:
        cluster_samples(adata, key=key, random_state=study.seed)
    rng, size = np.random.default_rng(study.seed), min(len(own), len(data.genes))
    ranked = data.genes[data.order]
    panels = [own, ranked[:size], *(rng.choice(data.genes, size, replace=False) for _ in range(RANDOM_PANELS))]
    # The user's genes need not have been candidates.
    read = np.unique(np.concatenate([*panels, ranked[:N_OFFERED]]))
    values = to_dense(study.values(read).take_rows(data.rows))
    panels = [np.searchsorted(read, panel) for panel in panels]

    reference = Reference(data.matrix, data.design.regression)
    points = (leading_scores(values, panel, data.design.regression) for panel in panels)
    kept = [reference.kept_by_neighbors(neighbor_lists(each)).mean() for each in points]
    scores = pd.DataFrame({"panel": ["yours", "gfasr", *["random"] * RANDOM_PANELS], "neighborhoods_kept": kept})
    scores.insert(1, "n_genes", [len(own), *[size] * (1 + RANDOM_PANELS)])

    groups = study.groups[data.rows]
    judged = np.bincount(groups.codes)[groups.codes] >= MIN_GROUP_SIZE
    names = groups[judged].remove_unused_categories().categories
    pairs, steps, scores["accuracy"] = [], [], np.nan
    if len(names) > 1:
        centroids = Centroids(values[judged], groups.codes[judged], data.design.of_rows(np.flatnonzero(judged)))
        distances = [centroids.distances(panel) for panel in panels]
        scores["accuracy"] = list(map(centroids.accuracy, distances))
        added = centroids.additions(panels[0], np.searchsorted(read, ranked[:N_OFFERED]), n_added)
        errors = [centroids.errors(each) for each in (*distances[:2], added[-1][1] if added else distances[0])]
        pairs = [(names[a], names[b], *(each[a, b] for each in errors)) for a, b in confused_pairs(errors[0])]
        var = adata.var.iloc[read]
        steps = [
            (var.index[gene], shown_names(var)[gene], centroids.accuracy(x), len(confused_pairs(centroids.errors(x))))
            for gene, x in added
        ]
    return PanelScore(
        scores.groupby(["panel", "n_genes"], sort=False, as_index=False).mean(),
        table_for_uns(pairs, {"group": str, "other": str, "error": float, "error_gfasr": float, "error_after": float}),
        table_for_uns(steps, {"gene": str, "symbol": str, "accuracy": float, "still_confused": int}),
        missing,
    )


def _positions(
    var: pd.DataFrame, genes: Iterable[str] | str | os.PathLike[str], look_up: bool
) -> tuple[np.ndarray, list[str]]:
    """The genes' columns, and the names that the data lack."""
    # Path.exists would raise on a long list of names.
    if isinstance(genes, os.PathLike) or (isinstance(genes, str) and os.path.exists(genes)):  # noqa: PTH110
        genes = read_gene_list(genes, lambda names: find_genes(names, var, look_up))
    names = [name.strip() for name in (split_list(genes) if isinstance(genes, str) else as_text(list(genes)))]
    names = list(dict.fromkeys(filter(None, names)))
    found = match_genes(pd.DataFrame(index=names), var, len(names), look_up)
    missing = [name for row, name in enumerate(names) if row not in found]
    if not found:
        raise InputError(
            f"None of the panel's genes is in the data. The panel has {name_some(names, 3) or 'no names'}, and the "
            f"data have genes like {name_some(shown_names(var)[:3])}. Give names of that kind, or a file of them."
        )
    if missing:
        warn(f"{len(missing):,} of the panel's {len(names):,} genes are not in the data: {name_some(missing)}.")
    return np.unique([column for match in found.values() for column in match.columns]), missing
