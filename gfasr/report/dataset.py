"""One data set's part of the report, as plain data for the templates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from gfasr.names import shown_names
from gfasr.record.selection import warnings_of
from gfasr.report.cards import build_cards
from gfasr.report.citations import references_for
from gfasr.report.gene_index import GeneIndex
from gfasr.report.levels import GroupTree
from gfasr.report.overview import build_overview
from gfasr.report.parts import Findings, Section
from gfasr.report.sample_map import build_map
from gfasr.report.sections import build_section
from gfasr.wording import with_plurals

# Each view's title, and its sections in order.
VIEWS = {
    "summary": ("Summary", ()),
    "groups": ("Groups", ("groups", "subgroups", "pathways")),
    "genes": ("Genes", ("genes",)),
    "metadata": ("Metadata", ("survival", "metadata", "shares", "components")),
    "reference": ("First cohort's groups", ("reference",)),
    "panel": ("Assay panel", ("panel",)),
    "quality": ("Quality", ("samples", "suspects", "design", "structure", "data")),
    "methods": ("Methods", ()),
    "appendix": ("Appendix", ("controls", "model")),
}
# A small experiment is judged by these, so they stand on its first page.
OF_FEW_SAMPLES = ("components", "design")
METHODS = (
    *("data", "samples", "design", "genes", "structure", "groups", "subgroups", "metadata", "components"),
    *("shares", "survival", "pathways", "reference", "panel"),
)
ON_REQUEST = ("reference", "panel")
# On a screen, the map that can be explored shows the same.
ONLY_IN_PRINT = ("samples", "classes")


def build_part(name: str, findings: Findings) -> dict[str, Any]:
    adata = findings.adata
    topics = [topic for _, own in VIEWS.values() for topic in own]
    topics = [topic for topic in topics if topic not in ON_REQUEST or f"gfasr_{topic}" in adata.uns]
    sections = {topic: build_section(topic, findings) for topic in topics}
    genes = GeneIndex(findings)
    tree = GroupTree(findings)
    shown = {topic: _shown(topic, section, genes) for topic, section in sections.items()}
    methods = [with_plurals(" ".join(sections[topic].methods)) for topic in METHODS if topic in sections]
    part: dict[str, Any] = {
        "name": name,
        "n_samples": adata.n_obs,
        "overview": build_overview(findings, genes),
        "warnings": list(map(with_plurals, warnings_of(adata, "gfasr"))),
        "has_bare_numbers": all(map(str.isdecimal, shown_names(adata.var)[:20])),
        "views": list(_views(findings, {topic: own for topic, own in shown.items() if own})),
        "levels": tree.table(),
        "cards": build_cards(findings, tree, genes),
        "methods": list(filter(None, methods)),
        "references": references_for(" ".join(methods)),
    }
    # Last, when every gene that the page names is known.
    groups = [own | {"hint": card["hint"]} for own, card in zip(tree.groups_for_page(), part["cards"], strict=True)]
    explorer = {"levels": tree.levels_for_page(genes), "groups": groups} | build_map(findings, tree)
    return part | {"explorer": explorer | {"genes": genes.for_page(tree)}}


def _views(findings: Findings, sections: dict[str, dict[str, Any]]) -> Iterator[dict[str, Any]]:
    first = OF_FEW_SAMPLES if findings.has_few_samples else ()
    for view, (title, topics) in VIEWS.items():
        own = first if view == "summary" else tuple(topic for topic in topics if topic not in first)
        present = [sections[topic] for topic in own if topic in sections]
        if view == "metadata" and "survival" in sections:
            title = "Metadata and survival"
        if present or not topics:
            yield {"id": view, "title": title, "sections": present}


def _shown(topic: str, section: Section, genes: GeneIndex) -> dict[str, Any] | None:
    """None for a section that does not apply."""
    pictures = [
        {
            "name": name,
            "title": x.title,
            "caption": x.caption,
            "wide": bool(x.wide_size),
            "print": name in ONLY_IN_PRINT,
        }
        for name, x in section.pictures.items()
        if not x.absent
    ]
    tables = {section.table_title or section.heading: section.table} if section.table else {}
    tables |= section.more_tables
    if not (section.summary or pictures or tables):
        return None
    for name in section.genes_in_pictures:
        genes.find(name)
    return {
        "id": topic,
        "heading": section.heading,
        "answer": section.answer,
        "summary": with_plurals(section.summary),
        "pictures": pictures,
        "note": with_plurals(section.note),
        "tables": [genes.linked_table(table) | {"title": title} for title, table in tables.items()],
        "table_first": section.table_first,
        "facts": section.facts,
    }
