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
from gfasr.record.group_names import stored_names, with_names
from gfasr.record.study import Study
from gfasr.record.tree import tree_with_symbols
from gfasr.report import FINDINGS
from gfasr.report.parts import Findings, Picture, Section, groups_in_words, listed, table_of

HEATMAP_GENES = 40
CONFIDENT = 0.8
MAX_LISTED = 10
BY_STABILITY = {
    "unstable": ("changes when the {} are resampled", "change when the {} are resampled"),
    "borderline": ("returns only in part, and is borderline", "return only in part, and are borderline"),
    "too small to judge": ("is too small to judge", "are too small to judge"),
}
UMAP = "The map is a UMAP (McInnes et al. 2018) of those components, with 15 neighbours and a = b = 1."
TREE_COLUMNS: dict[str, tuple[str, str | None]] = {
    "left": ("Groups", None),
    "right": ("Against", None),
    "distinct": ("Gap", None),
    "gap_p": ("p", ".1g"),
    "stability": ("Stability", ".2f"),
    "left_genes": ("Higher in the first", None),
    "right_genes": ("Higher in the second", None),
}
LEVELS = "Other numbers of groups. cuts.tsv has each sample's group at every level."
LEVEL_COLUMNS: dict[str, tuple[str, str | None]] = {
    "n_clusters": ("Groups", "d"),
    "level": ("Level", None),
    "smallest": ("Smallest", "d"),
    "n_stable": ("Stable ones", "d"),
    "weakest": ("Least stability", ".2f"),
    "gap": ("Gap at the new split", None),
    "column": ("Best match", None),
    "ari": ("Its ARI", ".2f"),
}


def build(findings: Findings) -> Section:
    adata, unit, found = findings.adata, findings.unit, findings.adata.uns["gfasr_clusters"]
    pictures = {
        "heatmap": Picture(
            "The top genes",
            "Each row is a gene, red where it is high and blue where it is low. Above them are the tree of the groups, "
            "dashed where they shade into each other, and the metadata that they follow most."
            + " The declared batches and covariates are removed." * bool(Study(adata, "gfasr").declared.nuisances)
            + f" The best {HEATMAP_GENES} genes are shown." * (findings.n_genes > HEATMAP_GENES),
            partial(pl.heatmap, adata, HEATMAP_GENES),
            wide_size=(9, max(3.8, 2 + 0.12 * min(findings.n_genes, HEATMAP_GENES))),
        ),
        "samples": Picture("The groups", "The map above, as a still picture.", partial(pl.sample_map, adata)),
        "classes": Picture(
            "The known classes",
            "The same points, coloured by labels that the selection never saw.",
            partial(_classes, findings),
            findings.without_labels,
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
            "On each side of a split stands the gene that is most clearly higher there."
            + " The number is the share of resamples that keep the two sides apart." * (not findings.has_few_samples),
            partial(pl.tree, adata),
            wide_size=tree_size(found["n_clusters"]),
        ),
    }
    gaps = found["tree"]["distinct"].map({True: "yes", False: "no"}).mask(found["tree"]["borderline"], "borderline")
    splits = tree_with_symbols(adata, "gfasr").assign(distinct=gaps)
    names = stored_names(adata, "gfasr")
    splits = splits.assign(**{side: [with_names(x, names) for x in splits[side]] for side in ("left", "right")})
    levels = adata.uns["gfasr_levels"]["table"]
    levels = levels.assign(gap=levels["gap"].map({True: "yes", False: "no"})).mask(levels == "")
    more = {LEVELS: table_of(levels.drop(columns="n_stable" if findings.has_few_samples else []), LEVEL_COLUMNS)}
    note = (
        "The splits of the tree. p is the chance of so empty a stretch between two sides that are one cloud. A few "
        "samples cannot reach a small p, so sides that lie very far apart count as parted without one."
    )
    pictures = {name: pictures[name] for name in FINDINGS["groups"]}
    table = table_of(splits, TREE_COLUMNS)
    return Section("Groups", _summary(findings), _methods(findings), pictures, note, table, more)


def _classes(findings: Findings, ax: Axes) -> None:
    assert findings.classes is not None
    adata, name = findings.adata, str(findings.classes.name)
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


def _borderline_gaps(tree: pd.DataFrame) -> Iterator[str]:
    splits = tree[tree["borderline"]]
    if len(splits) == 1:
        row = splits.iloc[0]
        yield (
            f"The gap between {groups_in_words(row['left'])} and {groups_in_words(row['right'])} is borderline "
            f"(p = {row['gap_p']:.1g}), so another seed may count the families differently."
        )
    elif len(splits):
        yield f"{len(splits)} gaps are borderline, so another seed may count the families differently."


def _firmness(findings: Findings) -> Iterator[str]:
    if findings.has_few_samples:
        yield f"Resampling cannot judge groups among so few {findings.unit}, so no stability is given."
        return
    words = list(map(stability_in_words, findings.adata.uns["gfasr_clusters"]["stabilities"]))
    if set(words) == {"stable"}:
        yield f"Each group returns when the {findings.resampled} are resampled."
    for word, (of_one, of_several) in BY_STABILITY.items():
        if numbers := [number for number, own in enumerate(words, 1) if own == word]:
            text = f"Group {numbers[0]} {of_one}." if len(numbers) == 1 else f"Groups {listed(numbers)} {of_several}."
            yield text.format(findings.resampled)
    confident = (findings.adata.obs["gfasr_confidence"] >= CONFIDENT).mean()
    yield f"{confident:.0%} of the {findings.unit} stay in their group at least 8 times in 10."


def _genes_used(findings: Findings) -> str:
    most = int(findings.adata.uns["gfasr_clusters"]["gene_counts"].max())
    beyond = f", which is more than the panel's {findings.n_genes:,}" * (most > findings.n_genes)
    return f"up to {most:,} of them{beyond}"


def _summary(findings: Findings) -> str:
    found, obs, unit = findings.adata.uns["gfasr_clusters"], findings.adata.obs, findings.unit
    sizes = [f"{size:,}" for size in obs["gfasr_cluster"].value_counts(sort=False)]
    sentences = [
        headline(found["n_clusters"], found["n_distinct"], found["tree"]["borderline"].any(), findings.has_few_samples),
        *_borderline_gaps(found["tree"]),
        *([] if found["automatic"] else ["Their number was given."]),
        f"They have {listed(sizes) if len(sizes) <= MAX_LISTED else f'from {sizes[-1]} to {sizes[0]}'} {unit}.",
    ]
    sentences.append(f"They were found on the top-ranked genes, {_genes_used(findings)}.")
    sentences += _firmness(findings)
    if "gfasr_name" in obs and "gfasr_names" in findings.adata.uns:
        sentences.append(
            f"The cards, figures and tests go by your names, which make {obs['gfasr_name'].nunique()} groups."
        )
    if n_outliers := int(obs["gfasr_distinct"].isna().sum()):
        count = "One sample was" if n_outliers == 1 else f"In all, {n_outliers:,} {unit} were"
        sentences.append(f"{count} too far from every group to learn from, and got the nearest with a confidence of 0.")
    return " ".join(sentences)


def _methods(findings: Findings) -> list[str]:
    return [
        *_clustering_methods(findings),
        "Outliers were left out, and assigned afterwards.",
        *([UMAP] if findings.adata.uns["gfasr_map"]["method"] == "UMAP" else []),
        f"Groups counted as distinct where the density of {findings.unit} dipped between them along a cross-validated "
        "linear discriminant, and neither sequencing depth nor the choice of genes explained the difference.",
    ]


def _clustering_methods(findings: Findings) -> list[str]:
    found = findings.adata.uns["gfasr_clusters"]
    start = f"The {findings.unit} were put into {found['n_clusters']} groups by"
    if findings.has_few_samples:
        cut = ", cut by the mean silhouette" * found["automatic"]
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
