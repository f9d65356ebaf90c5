"""The groups of samples."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from gfasr import pl
from gfasr.discovery.groups import constants as tuned
from gfasr.discovery.groups.resampling import stability_in_words
from gfasr.pl.dendrogram import tree_size
from gfasr.pl.samples import embedding_size
from gfasr.record.group_names import stored_names, with_names
from gfasr.record.tree import tree_with_symbols
from gfasr.report import FINDINGS
from gfasr.report.parts import (
    GENES,
    P_VALUE,
    STABILITY,
    Columns,
    Findings,
    Picture,
    Section,
    at_most,
    groups_in_words,
    listed,
    table_of,
)

HEATMAP_GENES = 40
CONFIDENT = 0.8
MAX_LISTED = 10
BY_STABILITY = {
    "unstable": (
        "is unstable: it changes when the {} are resampled",
        "are unstable: they change when the {} are resampled",
    ),
    "borderline": ("is borderline: it returns only in part", "are borderline: they return only in part"),
    "too small to judge": ("is too small to judge", "are too small to judge"),
}
UMAP = "The map is a UMAP (McInnes et al. 2018) of those components, with 15 neighbours and a = b = 1."
TREE_COLUMNS: Columns = {
    "left": ("Groups", None),
    "right": ("Against", None),
    "distinct": ("Gap", None),
    "gap_p": ("p", P_VALUE),
    "stability": ("Stability", STABILITY),
    "left_genes": ("Higher in the first", GENES),
    "right_genes": ("Higher in the second", GENES),
}


def _heatmap_caption(findings: Findings) -> str:
    caption = (
        "Each row is a gene, red where it is high and blue where it is low. The tree of the groups is dashed where "
        "no gap was found."
    )
    if not findings.adata.uns["gfasr_associations"]["table"].empty:
        caption += " The tracks are the metadata that they follow most."
    if findings.study.declared.nuisances:
        caption += " The declared batches and covariates are removed."
    if findings.n_genes > HEATMAP_GENES:
        caption += f" The best {HEATMAP_GENES} genes are shown."
    return caption


def build(findings: Findings) -> Section:
    adata = findings.adata
    unit = findings.unit
    found = findings.adata.uns["gfasr_clusters"]
    of_tree = "On each side of a split stands the gene that is most clearly higher there."
    if not findings.has_few_samples:
        of_tree += " The number is the share of resamples that keep the two sides apart."
    pictures = {
        "heatmap": Picture(
            "The top genes in each group",
            _heatmap_caption(findings),
            partial(pl.heatmap, adata, HEATMAP_GENES),
            wide_size=(9, max(3.8, 2 + 0.12 * min(findings.n_genes, HEATMAP_GENES))),
        ),
        "samples": Picture(
            "The groups on the map",
            f"Each point is one of the {unit}.",
            partial(pl.sample_map, adata),
            wide_size=embedding_size(len(findings.study.groups.categories)),
        ),
        "classes": Picture(
            "The known classes",
            "The same points, coloured by their known labels.",
            partial(_classes, findings),
            findings.without_labels,
            None if findings.classes is None else embedding_size(findings.classes.nunique()),
        ),
        "group_count": Picture(
            "How firm the groups are",
            f"Each point is a level of the tree. At 1, even its weakest branch returns unchanged when the {unit} are "
            "resampled. Above the dashed line it counts as stable.",
            partial(pl.group_count, adata),
            "The samples are too few for resampling." if findings.has_few_samples else None,
        ),
        "tree": Picture(
            "How the groups are related",
            of_tree,
            partial(pl.tree, adata),
            wide_size=tree_size(found["n_clusters"]),
        ),
    }
    gaps = found["tree"]["distinct"].map({True: "yes", False: "no"}).mask(found["tree"]["borderline"], "borderline")
    splits = tree_with_symbols(adata, "gfasr").assign(distinct=gaps)
    names = stored_names(adata, "gfasr")
    splits = splits.assign(**{side: [with_names(x, names) for x in splits[side]] for side in ("left", "right")})
    note = (
        "p is the chance of so empty a stretch between two sides that are one cloud. A few "
        "samples cannot reach a small p, so sides that lie very far apart count as parted without one."
    )
    pictures = {name: pictures[name] for name in FINDINGS["groups"]}
    table = table_of(splits, TREE_COLUMNS)
    return Section(
        "How the groups were found",
        _summary(findings),
        _methods(findings),
        pictures,
        note,
        table,
        table_title="The splits of the tree",
    )


def _classes(findings: Findings, ax: Axes) -> None:
    assert findings.classes is not None
    adata = findings.adata
    name = str(findings.classes.name)
    obs = adata.obs
    adata.obs = obs.assign(**{name: findings.classes.to_numpy()})
    pl.sample_map(adata, name, ax=ax)
    adata.obs = obs


def headline(n_groups: int, n_distinct: int, is_borderline: bool = False, are_few: bool = False) -> str:
    if n_distinct == 1 and are_few:
        return f"{n_groups} groups. So few samples cannot show whether a gap parts them."
    if n_distinct == 1 and is_borderline:
        return f"{n_groups} groups, with no clear gap between them."
    if n_distinct == 1:
        return f"One cloud, with no gap in it. The {n_groups} groups are only a way to divide it."
    if n_distinct == n_groups:
        return f"{n_groups} groups, each parted from the others by a gap."
    within = (
        "so few samples cannot show whether a gap parts the groups" if are_few else "the groups shade into each other"
    )
    return f"{n_groups} groups. They form {n_distinct} distinct families, and within a family {within}."


def headline_of(findings: Findings) -> str:
    found = findings.adata.uns["gfasr_clusters"]
    is_borderline = found["tree"]["borderline"].any()
    return headline(found["n_clusters"], found["n_distinct"], is_borderline, findings.has_few_samples)


def borderline_gaps(tree: pd.DataFrame) -> Iterator[str]:
    splits = tree[tree["borderline"]]
    if len(splits) == 1:
        row = splits.iloc[0]
        yield (
            f"The gap between {groups_in_words(row['left'])} and {groups_in_words(row['right'])} is borderline "
            f"(p = {row['gap_p']:.1g}), so another seed may count the families differently."
        )
    elif len(splits):
        yield f"{len(splits)} gaps are borderline, so another seed may count the families differently."


def stability_sentences(findings: Findings) -> Iterator[str]:
    words = list(map(stability_in_words, findings.adata.uns["gfasr_clusters"]["stabilities"]))
    if set(words) == {"stable"}:
        yield f"Each group is stable: it returns when the {findings.resampled} are resampled."
    for word, (of_one, of_several) in BY_STABILITY.items():
        numbers = [number for number, own in enumerate(words, 1) if own == word]
        if numbers:
            several = f"Groups {listed(at_most(numbers, MAX_LISTED))} {of_several}."
            yield (f"Group {numbers[0]} {of_one}." if len(numbers) == 1 else several).format(findings.resampled)


def _firmness(findings: Findings) -> Iterator[str]:
    if findings.has_few_samples:
        yield f"Resampling cannot judge groups among so few {findings.unit}, so no stability is given."
        return
    yield from stability_sentences(findings)
    confident = (findings.adata.obs["gfasr_confidence"] >= CONFIDENT).mean()
    yield f"{confident:.0%} of the {findings.unit} stay in their group at least 8 times in 10."


def _genes_used(findings: Findings) -> str:
    most = int(findings.adata.uns["gfasr_clusters"]["gene_counts"].max())
    beyond = f", which is more than the {findings.n_genes:,} selected" if most > findings.n_genes else ""
    return f"up to {most:,} of them{beyond}"


def _summary(findings: Findings) -> str:
    found = findings.adata.uns["gfasr_clusters"]
    obs = findings.adata.obs
    unit = findings.unit
    sizes = [f"{size:,}" for size in obs["gfasr_cluster"].value_counts(sort=False)]
    sentences = [
        headline_of(findings),
        f"They have {listed(sizes) if len(sizes) <= MAX_LISTED else f'from {sizes[-1]} to {sizes[0]}'} {unit}.",
        *([] if found["automatic"] else ["Their number was given."]),
    ]
    sentences.append(f"They were found on the top-ranked genes, {_genes_used(findings)}.")
    sentences += borderline_gaps(found["tree"])
    sentences += _firmness(findings)
    if "gfasr_name" in obs and "gfasr_names" in findings.adata.uns:
        sentences.append(
            f"The cards, figures and tests go by your names, which make {obs['gfasr_name'].nunique()} groups."
        )
    if _n_distant(findings):
        sentences.append(f"{_distant(findings)} too far from every group to learn from, and got the nearest.")
    return " ".join(sentences)


def _n_distant(findings: Findings) -> int:
    return int(findings.adata.obs["gfasr_distinct"].isna().sum())


def _distant(findings: Findings) -> str:
    n_distant = _n_distant(findings)
    return (
        f"One {findings.unit.removesuffix('s')} was"
        if n_distant == 1
        else f"In all, {n_distant:,} {findings.unit} were"
    )


def _methods(findings: Findings) -> list[str]:
    return [
        *_clustering_methods(findings),
        *(
            [f"{_distant(findings)} too far from every group to learn from, and got the nearest afterwards."]
            if _n_distant(findings)
            else []
        ),
        *([UMAP] if findings.adata.uns["gfasr_map"]["method"] == "UMAP" else []),
        f"Groups counted as distinct where the density of {findings.unit} dipped between them along a cross-validated "
        "linear discriminant, and neither sequencing depth nor the choice of genes explained the difference.",
    ]


def _clustering_methods(findings: Findings) -> list[str]:
    found = findings.adata.uns["gfasr_clusters"]
    start = f"The {findings.unit} were put into {found['n_clusters']} groups by"
    if findings.has_few_samples:
        cut = ", cut by the mean silhouette" if found["automatic"] else ""
        space = f"the principal components of the top-ranked genes, {_genes_used(findings)}"
        return [f"{start} Ward's clustering of {space}{cut}."]
    clusterings = "Leiden clusterings (Traag et al. 2019) of a shared-neighbour graph"
    judges = "the subsamples"
    if found["algorithm"] == "kmeans":
        judges = f"{clusterings}, which had found no split" if found["automatic"] else judges
        clusterings = f"k-means clusterings with k fixed at {found['n_clusters']}"
    return [
        f"{start} the consensus of {clusterings}, over {tuned.N_RESAMPLES} subsamples of "
        f"{1 - 1 / tuned.N_FOLDS:.0%} and the principal components of several numbers of top-ranked genes, "
        f"{_genes_used(findings)}.",
        f"Stability is a group's mean Jaccard index with its most similar cluster (Hennig 2007), over {judges}.",
    ]
