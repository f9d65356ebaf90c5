"""The groups of samples."""

from __future__ import annotations

from functools import partial

from matplotlib.axes import Axes

from gfasr import pl
from gfasr.discovery.groups import constants as tuned
from gfasr.pl.dendrogram import tree_size
from gfasr.record.study import Study
from gfasr.record.tree import tree_with_symbols
from gfasr.report import FINDINGS
from gfasr.report.parts import Findings, Picture, Section, listed, table_of

HEATMAP_GENES = 40
CONFIDENT = 0.8
MAX_LISTED = 10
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
        ),
        "tree": Picture(
            "How the groups are related",
            "At each split stands the share of resamples that keep its two sides apart, and on each side the gene "
            "that is most clearly higher there.",
            partial(pl.tree, adata),
            wide_size=tree_size(found["n_clusters"]),
        ),
    }
    splits = tree_with_symbols(adata, "gfasr").assign(
        distinct=found["tree"]["distinct"].map({True: "yes", False: "no"})
    )
    note = "The splits of the tree. p is the chance of so empty a stretch between two sides that are one cloud."
    pictures = {name: pictures[name] for name in FINDINGS["groups"]}
    return Section("Groups", _summary(findings), _methods(findings), pictures, note, table_of(splits, TREE_COLUMNS))


def _classes(findings: Findings, ax: Axes) -> None:
    assert findings.classes is not None
    adata, name = findings.adata, str(findings.classes.name)
    obs = adata.obs
    adata.obs = obs.assign(**{name: findings.classes.to_numpy()})
    pl.sample_map(adata, name, ax=ax)
    adata.obs = obs


def headline(n_groups: int, n_distinct: int) -> str:
    if n_distinct == 1:
        return f"One cloud, with no gap in it. The {n_groups} groups are only a way to divide it."
    if n_distinct == n_groups:
        return f"{n_groups} groups, each parted from the others by a gap."
    return (
        f"{n_groups} groups. They form {n_distinct} distinct families, and within a family the groups shade into "
        "each other."
    )


def _genes_used(findings: Findings) -> str:
    most = int(findings.adata.uns["gfasr_clusters"]["gene_counts"].max())
    beyond = f", which is more than the panel's {findings.n_genes:,}" * (most > findings.n_genes)
    return f"up to {most:,} of them{beyond}"


def _summary(findings: Findings) -> str:
    found, obs, unit = findings.adata.uns["gfasr_clusters"], findings.adata.obs, findings.unit
    sizes = [f"{size:,}" for size in obs["gfasr_cluster"].value_counts(sort=False)]
    sentences = [
        headline(found["n_clusters"], found["n_distinct"]),
        *([] if found["automatic"] else ["Their number was given."]),
        f"They have {listed(sizes) if len(sizes) <= MAX_LISTED else f'from {sizes[-1]} to {sizes[0]}'} {unit}.",
    ]
    sentences.append(f"They were found on the top-ranked genes, {_genes_used(findings)}.")
    if weak := [number for number, stability in enumerate(found["stabilities"], 1) if stability < tuned.STABLE]:
        changing = f"Group {weak[0]} changes" if len(weak) == 1 else f"Groups {listed(weak)} change"
        sentences.append(f"{changing} when the {findings.resampled} are resampled.")
    else:
        sentences.append(f"Each group returns when the {findings.resampled} are resampled.")
    confident = (obs["gfasr_confidence"] >= CONFIDENT).mean()
    sentences.append(f"{confident:.0%} of the {unit} stay in their group at least 8 times in 10.")
    if n_outliers := int(obs["gfasr_distinct"].isna().sum()):
        count = "One sample was" if n_outliers == 1 else f"In all, {n_outliers:,} {unit} were"
        sentences.append(f"{count} too far from every group to learn from, and got the nearest with a confidence of 0.")
    return " ".join(sentences)


def _methods(findings: Findings) -> list[str]:
    found, unit = findings.adata.uns["gfasr_clusters"], findings.unit
    clusterings = "Leiden clusterings (Traag et al. 2019) of a shared-neighbour graph"
    if found["algorithm"] == "kmeans":
        clusterings = f"k-means clusterings with k fixed at {found['n_clusters']}"
    return [
        f"The {unit} were put into {found['n_clusters']} groups by the consensus of {clusterings}, over "
        f"{tuned.N_RESAMPLES} subsamples of {1 - 1 / tuned.N_FOLDS:.0%} and the principal components of "
        f"several numbers of top-ranked genes, {_genes_used(findings)}.",
        "Outliers were left out, and assigned afterwards.",
        *([UMAP] if findings.adata.uns["gfasr_map"]["method"] == "UMAP" else []),
        "Stability is a group's mean Jaccard index over the subsamples (Hennig 2007).",
        f"Groups counted as distinct where the density of {unit} dipped between them along a cross-validated "
        "linear discriminant, and neither sequencing depth nor the choice of genes explained the difference.",
    ]
