"""One data set's part of the report, as plain data for the template."""

from __future__ import annotations

from functools import partial
from importlib import import_module
from typing import Any

from matplotlib.figure import Figure

from gfasr.names import shown_names
from gfasr.record.selection import warnings_of
from gfasr.report.cards import build_cards
from gfasr.report.parts import Findings, Picture
from gfasr.report.sample_map import build_map
from gfasr.report.sections.structure import verdict
from gfasr.report.svg import svg_of

SIZE = (4.8, 3.5)


def _draw(picture: Picture, figure: Figure) -> None:
    """An absent figure gives its reason, so that the set of files is always the same."""
    ax = figure.add_subplot()
    if picture.absent:
        ax.set_axis_off()
        ax.text(0.5, 0.5, picture.absent, horizontalalignment="center")
    else:
        picture.plot(ax=ax)


def build_part(name: str, findings: Findings, topics: list[str]) -> tuple[dict[str, Any], dict[str, str]]:
    """These sections, and their figures as SVG. The top of the page comes with the groups."""
    sections, drawings = {}, {}
    for topic in topics:
        section = import_module(f"gfasr.report.sections.{topic}").build(findings)
        pictures = []
        for figure, picture in section.pictures.items():
            drawings[figure] = svg_of(partial(_draw, picture), picture.wide_size or SIZE)
            if not picture.absent:
                pictures.append([drawings[figure], picture.title, picture.caption, bool(picture.wide_size)])
        sections[topic] = vars(section) | {"pictures": pictures}
    if "groups" not in topics:
        return {"sections": sections}, drawings
    uns = findings.adata.uns
    part = {
        "name": name,
        "n_samples": findings.adata.n_obs,
        "n_genes": findings.n_genes,
        "n_clusters": uns["gfasr_clusters"]["n_clusters"],
        "n_distinct": uns["gfasr_clusters"]["n_distinct"],
        "stable": uns["gfasr_clusters"]["stable"],
        "has_few_samples": findings.has_few_samples,
        "verdict": verdict(uns["gfasr_structure"]),
        "warnings": warnings_of(findings.adata, "gfasr"),
        "has_bare_numbers": all(map(str.isdecimal, shown_names(findings.adata.var)[:20])),
        "cards": build_cards(findings),
        "map": build_map(findings),
        "sections": sections,
    }
    return part, drawings
