"""The principal components, their links to the metadata, and whether replicates lie together."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pandas as pd

from gfasr import pl
from gfasr.pl.explanations import SIGNIFICANT
from gfasr.pl.samples import embedding_size, linked_column
from gfasr.report.parts import (
    P_VALUE,
    Columns,
    Findings,
    Picture,
    Section,
    listed,
    p_text,
    quoted,
    table_of,
)
from gfasr.tl.components import LEAST_FOR_RANKS

N_DESCRIBED = 2
MOST_NAMED = 3
MOST_LISTED = 50
# Among thousands of cells, any smaller share has a small q too.
LEAST_EXPLAINED = 0.1
# A share that is worth naming although so few samples cannot make it significant.
STRIKING_SHARE = 0.9
LINK_COLUMNS: Columns = {
    "component": ("Component", "d"),
    "column": ("Column", None),
    "explained": ("Share explained", ".0%"),
    "p": ("p", P_VALUE),
    "q": ("q", P_VALUE),
}
REPLICATE_COLUMNS: Columns = {
    "column": ("Column", None),
    "n": ("Samples with a replicate", "d"),
    "n_together": ("Nearest to one", "d"),
    "by_chance": ("By chance", ".1f"),
    "strays": ("Nearest to another kind", None),
}


def _tests_used(links: pd.DataFrame) -> str:
    on_ranks = links["n"] >= LEAST_FOR_RANKS
    if on_ranks.all():
        return "on the components' ranks"
    if on_ranks.any():
        return f"on the components' ranks, or by permutation where under {LEAST_FOR_RANKS} samples had a value"
    return "by permutation"


def build(findings: Findings) -> Section:
    found = findings.adata.uns["gfasr_pca"]
    links = found["links"]
    replicates = found["replicates"]
    genes = f"the {found['n_genes']:,} most variable genes"
    removed = ", after the declared batches and covariates were removed" if findings.study.declared.nuisances else ""
    sentences = [
        _component(number, share, links[links["component"] == number], findings.has_few_samples)
        for number, share in enumerate(found["shares"][:N_DESCRIBED], 1)
    ]
    coloured = findings.adata.obs[linked_column(findings.adata, "gfasr") or "gfasr_cluster"]
    picture = Picture(
        "Principal components of the most variable genes",
        f"They are those of {genes}{removed}, and owe nothing to gfasr's genes or groups.",
        partial(pl.components, findings.adata),
        wide_size=None if coloured.dtype.kind == "f" else embedding_size(coloured.nunique()),
    )
    methods = f"Principal components were computed from {genes}{removed}."
    if len(links):
        methods += f" Their links to the metadata were tested {_tests_used(links)}."
    clearest = links.nsmallest(MOST_LISTED, "p").sort_index()
    return Section(
        "Principal components",
        " ".join([*sentences, *replicate_sentences(replicates)]),
        [methods],
        {"components": picture},
        f"The {MOST_LISTED} clearest links." if len(links) > MOST_LISTED else "",
        table_of(clearest, LINK_COLUMNS) if len(links) else None,
        {"Whether replicates lie together": table_of(replicates, REPLICATE_COLUMNS)} if len(replicates) else {},
        table_title="Links of the components to the metadata",
    )


def _component(number: int, share: float, links: pd.DataFrame, has_few_samples: bool) -> str:
    text = f"Component {number} holds {share:.0%} of the variance"
    clear = links[(links["q"] < SIGNIFICANT) & (links["explained"] >= LEAST_EXPLAINED)]
    if len(clear):
        rows = clear.nlargest(MOST_NAMED, "explained").itertuples()
        return f"{text}, and follows {listed(f'“{row.column}” ({row.explained:.0%} of it)' for row in rows)}."
    if has_few_samples and len(links) and links["explained"].max() >= STRIKING_SHARE:
        row = links.loc[links["explained"].idxmax()]
        return (
            f"{text}. “{row['column']}” accounts for {row['explained']:.0%} of it, which so few samples cannot tell "
            f"from chance (q = {p_text(row['q'])})."
        )
    return f"{text}."


def replicate_sentences(replicates: pd.DataFrame) -> Iterator[str]:
    if replicates.empty:
        return
    is_whole = replicates["n_together"] == replicates["n"]
    if is_whole.any():
        names = quoted(replicates["column"][is_whole][:MOST_NAMED])
        yield f"Replicates lie together: each sample that has one is nearest to one with the same {names}."
    beyond_chance = (replicates["n_together"] - replicates["by_chance"]) / (replicates["n"] - replicates["by_chance"])
    nearly = replicates[~is_whole & (beyond_chance > 2 / 3)].head(MOST_NAMED)
    for row in nearly.itertuples():
        yield f"All samples with a replicate but {row.strays} are nearest to one with the same “{row.column}”."
    if not is_whole.any() and nearly.empty:
        yield "In no column do the samples of one level lie together."
