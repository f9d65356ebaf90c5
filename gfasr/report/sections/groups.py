"""The groups of samples."""

from __future__ import annotations

from functools import partial

from matplotlib.axes import Axes

from gfasr import pl
from gfasr.discovery.groups import N_RESAMPLES, STABLE
from gfasr.report.parts import Findings, Picture, Section, listed

CONFIDENT = 0.8


def build(findings: Findings) -> Section:
    adata, unit = findings.adata, findings.unit
    pictures = {
        "samples": Picture(
            "The groups",
            f"Each point is one of the {unit}, on the two main axes of the selected genes. Groups that overlap here "
            "may part along other axes. Even noise looks grouped in such a plot.",
            partial(pl.embedding, adata),
        ),
        "classes": Picture(
            "The known classes",
            "The same points, coloured by labels that the selection never saw.",
            partial(_classes, findings),
            findings.without_labels,
        ),
        "group_count": Picture(
            "How many groups",
            f"At 1, even the weakest group returns unchanged when the {unit} are resampled. The largest number above "
            "the dashed line is chosen, or else the highest point.",
            partial(pl.group_count, adata),
            None if adata.uns["gfasr_clusters"]["automatic"] else "The number of groups was given.",
        ),
    }
    return Section("Groups", _summary(findings), _methods(findings), pictures)


def _classes(findings: Findings, ax: Axes) -> None:
    assert findings.classes is not None
    adata, name = findings.adata, str(findings.classes.name)
    obs = adata.obs
    adata.obs = obs.assign(**{name: findings.classes.to_numpy()})
    pl.embedding(adata, name, ax=ax)
    adata.obs = obs


def _summary(findings: Findings) -> str:
    found, obs, unit = findings.adata.uns["gfasr_clusters"], findings.adata.obs, findings.unit
    sizes = listed(f"{size:,}" for size in obs["gfasr_cluster"].value_counts(sort=False))
    weak = [number for number, stability in enumerate(found["stabilities"], 1) if stability < STABLE]
    if not weak:
        trust = f"Each group returns when the {unit} are resampled."
    else:
        trust = f"Group {weak[0]} changes" if len(weak) == 1 else f"Groups {listed(weak)} change"
        trust += f" when the {unit} are resampled"
        trust += ". No number of groups was stable, and this one came closest." if found["automatic"] else "."
    confident = (obs["gfasr_confidence"] >= CONFIDENT).mean()
    return (
        f"The {unit} fall into {found['n_clusters']} groups{'' if found['automatic'] else ', as asked'}, of "
        f"{sizes}. {trust} {confident:.0%} of the {unit} stay in their group at least 8 times in 10."
    )


def _methods(findings: Findings) -> list[str]:
    found, rule = findings.adata.uns["gfasr_clusters"], "The number of groups was fixed beforehand."
    if found["automatic"]:
        criterion = "the one whose weakest group had the highest mean Jaccard index"
        if found["stable"]:
            criterion = f"the largest at which every group had a mean Jaccard index of at least {STABLE}"
        rule = f"This number was {criterion} over {N_RESAMPLES} bootstrap samples (Hennig 2007)."
    return [
        f"The {findings.unit} were put into {found['n_clusters']} groups by k-means on the leading "
        f"{findings.adata.obsm['X_gfasr_panel'].shape[1]} principal components of the selected genes.",
        rule,
    ]
