"""The selected genes: which, how many and how stable."""

from __future__ import annotations

from functools import partial

import pandas as pd

from gfasr import pl, tl
from gfasr.discovery.panel_size import SHARE_LESS_KEPT
from gfasr.names import shown_names
from gfasr.report.parts import (
    GENES,
    GROUP,
    Columns,
    Findings,
    Picture,
    Section,
    listed,
    table_of,
)

EACH_ADDS = "Each gene adds something that those above it lack, so a well-known marker may appear only as a substitute."
MOST_LISTED = 2000
MOST_WITH_SUBSTITUTES = 300
COLUMNS: Columns = {
    "rank": ("Rank", "d"),
    "gene": ("Gene", GENES),
    "name": ("Unique name", GENES),
    "symbol": ("Symbol", None),
    "score": ("Score", ".3f"),
    "group": ("High in group", GROUP),
    "effect": ("Effect size", ".2f"),
    "frequency": ("Selected again", ".0%"),
    "frequency_or_substitute": ("It or a substitute", ".0%"),
    "substitutes": ("Substitutes", GENES),
}


def _as_symbols(lists: pd.Series, var: pd.DataFrame) -> pd.Series:
    """A symbol that several probes share would not say which is meant, so those keep their names."""
    symbols = pd.Series(shown_names(var), var.index).drop_duplicates(keep=False)
    return lists.map(lambda text: ", ".join(symbols.get(name, name) for name in text.split(", ")), na_action="ignore")


def build(findings: Findings) -> Section:
    adata = findings.adata
    unit = findings.unit
    genes = tl.gene_table(findings.adata)
    if "name" in genes and (genes["name"] == genes["gene"]).all():
        genes = genes.drop(columns="name")
    without_stability = None if genes["frequency"].notna().any() else "Every gene was included on request."
    if findings.has_few_samples:
        without_stability = f"The {unit} are too few for resampling."
        genes = genes.drop(columns=["frequency", "frequency_or_substitute"])
    pictures = {
        "gene_count": Picture(
            "How many genes",
            f"At 1, the {unit} that are neighbours on a panel are also neighbours on all genes. At 0 they are "
            "random. The first panel to reach the dashed line is chosen.",
            partial(pl.gene_count, adata),
            None if "gene_count_curve" in findings.selection else "The number of genes was given.",
        ),
        "stability": Picture(
            "How stable the top genes are",
            "A short dark bar with a long pale one is a firm signal that several genes carry equally well. If both "
            f"are short, the gene either depends on a few {unit} or has many more equals than the three substitutes.",
            partial(pl.stability, adata),
            without_stability,
        ),
    }
    note = (
        f"The effect size is how far its group lies above the other {unit}, in standard deviations. There are no "
        "p-values, since the groups came from the same data."
    )
    if findings.selection["params"]["ranking"] == "coverage":
        note = f"{EACH_ADDS} {note}"
    if without_stability is None:
        note += " “Selected again” is the share of subsamples that pick the gene."
    substitutes = _as_symbols(genes["substitutes"].head(MOST_WITH_SUBSTITUTES), adata.var)
    shown = genes.head(MOST_LISTED).assign(substitutes=substitutes)
    if len(genes) > MOST_WITH_SUBSTITUTES:
        note += f" The table has at most {MOST_LISTED:,} genes, and substitutes for {MOST_WITH_SUBSTITUTES}."
        note += " genes.tsv has all."
    summary = _summary(findings, genes)
    table = table_of(shown, COLUMNS)
    return Section("The selected genes", summary, _methods(findings), pictures, note, table, table_first=True)


def _summary(findings: Findings, genes: pd.DataFrame) -> str:
    symbols = genes.get("symbol", genes["gene"]).astype(object)
    names = symbols.where(symbols.notna() & (symbols != ""), genes["gene"])
    why = "as asked"
    if "gene_count_curve" in findings.selection:
        why = (
            f"the fewest, from {findings.selection['gene_count_curve']['n_genes'][0]:,} up, that keep similar "
            f"{findings.unit} together about as well as any larger panel"
        )
    text = f"{len(genes):,} {'genes were' if len(genes) > 1 else 'gene was'} selected, {why}. "
    text += f"The list starts with {listed(names[:5])}."
    n_included = len(findings.selection["include"])
    if n_included:
        text += f" The first {n_included} were included on request."
    if findings.has_few_samples:
        text += f" So few {findings.unit} cannot show whether others would give the same genes."
    elif n_included < len(genes):
        text += (
            f" With a fifth of the {findings.resampled} left out, {'one of the others' if n_included else 'a gene'} is "
            f"selected again {genes['frequency'].mean():.0%} of the time, and it or a close substitute "
            f"{genes['frequency_or_substitute'].mean():.0%}."
        )
    return text


def _ranking_methods(findings: Findings) -> list[str]:
    selection = findings.selection
    params = findings.selection["params"]
    is_paper = params["model"] == "paper"
    n_components = findings.adata.obsm["X_gfasr"].shape[1]
    eta = params["eta"]
    steps = {
        "scaled by the spread that is usual at each gene's mean": params["noise_scaling"],
        "reduced to principal components": not is_paper,
        "corrected for the detection rate": selection.get("detection_rate_removed"),
        f"smoothed by a heat kernel (η = {eta:g}) on a graph of {params['n_neighbors']} neighbours": eta > 0,
        f"projected on {n_components} directions by self-representation": True,
    }
    ranking = "Genes were ranked by the norms of their rows in that projection."
    if params["ranking"] == "coverage":
        ranking = (
            f"The {findings.unit} were then averaged with their close neighbours, and genes were picked one by one "
            "to add the most information on the directions of the result (greedy D-optimal design), favouring "
            "directions that are strong or that few samples hold."
        )
    return [
        f"Genes were ranked without labels by gfasr {selection['version']}, with "
        f"{'the model' if is_paper else 'a model that builds on that'} of Liang et al. (2024), fitted to "
        f"{selection['n_samples_fitted']:,} {findings.unit} (seed {params['random_state']}).",
        f"The log values were {listed([step for step, ran in steps.items() if ran])} "
        f"(α = {params['alpha']:g}, λ = {params['lam']:g}).",
        ranking,
    ]


def _methods(findings: Findings) -> list[str]:
    selection = findings.selection
    parts = _ranking_methods(findings)
    if len(selection["include"]):
        parts.append(f"The panel was required to include {listed(selection['include'])}.")
    if len(selection["exclude"]):
        parts.append(f"Genes matching {listed(selection['exclude'])} were left out.")
    size = f"The top {findings.n_genes:,} genes were selected"
    if "gene_count_curve" in selection:
        size += (
            f", the smallest panel of at least {selection['gene_count_curve']['n_genes'][0]:,} whose preservation "
            "of nearest neighbourhoods came within "
            f"at most {SHARE_LESS_KEPT:.0%} and one standard error of the best panel's"
        )
    n_subsamples = findings.adata.uns["gfasr_stability"]["n_subsamples"]
    repeated = (
        [] if findings.has_few_samples else [f"The selection was repeated on {n_subsamples} random subsamples of 80%."]
    )
    return [*parts, f"{size}.", *repeated]
