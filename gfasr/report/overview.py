"""A data set's first screen: what was found, how far to trust it, and what to do next."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import islice
from typing import Any

from gfasr.assay.tables import BEYOND_SIZE
from gfasr.discovery.groups.constants import STABLE
from gfasr.discovery.structure import structure_in_a_word
from gfasr.evaluation.cell_types import UNKNOWN
from gfasr.pl.explanations import SIGNIFICANT
from gfasr.record.selection import panel_positions, warnings_of
from gfasr.report.gene_index import GeneIndex, Pieces
from gfasr.report.parts import Findings, at_most, groups_in_words, listed, quoted
from gfasr.report.sections import components, groups, metadata, reference, structure, subgroups, survival
from gfasr.tl.assays import panel_sentences
from gfasr.wording import beside, counted, with_plurals

N_NAMED = 4
N_STEPS = 3
GAP = "A gap is a stretch where the {} lie less than half as densely as on either side."
FAMILY = "A family is a set of groups that gaps part from the rest."


@dataclass(frozen=True)
class Line:
    text: str
    view: str | None = None  # where to read on
    is_doubt: bool = False
    setting: str | None = None
    genes: Pieces = field(default_factory=list)


def build_overview(findings: Findings, genes: GeneIndex) -> dict[str, Any]:
    word = structure_in_a_word(findings.adata.uns["gfasr_structure"])
    headline = groups.headline_of(findings)
    words = [GAP.format(findings.unit)]
    if "famil" in headline:
        words.append(FAMILY)
    blocks = {
        "What was found": list(_found(findings, genes)),
        "How far to trust it": list(_trust(findings, word)),
        "What to do next": list(islice(_steps(findings, word), N_STEPS)),
    }
    return {
        "headline": structure.WORDING[word][0] if word == "none" else headline,
        "explanation": structure.WORDING[word][1] if word == "none" else " ".join(words),
        "is_doubt": word == "none",
        "tiles": list(_tiles(findings)),
        "blocks": {
            title: [asdict(x) | {"text": with_plurals(x.text)} for x in lines] for title, lines in blocks.items()
        },
    }


def _tiles(findings: Findings) -> Iterator[tuple[str, str, str]]:
    """A figure, what it is, and its view."""
    uns = findings.adata.uns
    found = uns["gfasr_clusters"]
    yield f"{findings.adata.n_obs:,}", findings.unit, "quality"
    yield f"{found['n_clusters']}", "groups", "groups"
    if not findings.has_few_samples:
        yield f"{int((found['stabilities'] >= STABLE).sum())}", "stable groups", "groups"
    yield f"{findings.n_genes:,}", "genes" if findings.n_genes > 1 else "gene", "genes"
    for p in uns["gfasr_associations"]["table"].query("test == 'log-rank'")["p"]:
        yield beside(p, ".2g", SIGNIFICANT), "survival p", "metadata"
    if "gfasr_panel" in uns:
        own = uns["gfasr_panel"]["forecast"].set_index("n_genes").loc[len(uns["gfasr_panel"]["order_sheet"])]
        if own.notna().all():
            yield f"{own['accuracy']:.1%}", "panel's forecast", "panel"


def _found(findings: Findings, genes: GeneIndex) -> Iterator[Line]:
    uns = findings.adata.uns
    table = findings.group_table
    if "gfasr_reference" in uns:
        question = f"Did the groups of “{uns['gfasr_reference']['source']}” return?"
        yield Line(f"{question} {reference.answer(findings)}", "reference", not uns["gfasr_reference"]["returned"])
    if "gfasr_panel" in uns:
        yield Line(panel_sentences(uns["gfasr_panel"])[0].replace("The panel", "The assay panel"), "panel")
    names = table["suggested"][(table["found_by"] == "") & ~table["suggested"].isin(["", UNKNOWN])].unique()
    if len(names):
        yield Line(f"Suggested types: {listed(at_most(names, N_NAMED))}.", "groups")
    if (table["found_by"] != "").any():
        yield Line(" ".join(subgroups.of_subgroups(findings, table)), "groups")
    text = metadata.finding(findings)
    if text:
        yield Line(text, "metadata")
    if "survival" in uns["gfasr_associations"]:
        yield Line(survival.finding(uns["gfasr_associations"], "groups found here"), "metadata")
    if "survival" in uns.get("gfasr_reference_associations", {}):
        yield Line(
            survival.finding(uns["gfasr_reference_associations"], reference.called_groups(findings)), "reference"
        )
    if findings.has_few_samples:
        for text in islice(components.replicate_sentences(uns["gfasr_pca"]["replicates"]), 1):
            yield Line(text)
    first = panel_positions(findings.adata, "gfasr")[:N_NAMED].tolist()
    yield Line("The top genes are ", genes=[*genes.listing(first), (".", None)])


def _trust(findings: Findings, word: str) -> Iterator[Line]:
    uns = findings.adata.uns
    removed = findings.study.declared.nuisances
    table = findings.group_table
    if word in ("borderline", "undecided"):
        yield Line(structure.WORDING[word][0], "quality", True)
    if findings.has_few_samples:
        yield Line(f"So few {findings.unit} allow no resampling, so the groups are untested.", is_doubt=True)
    else:
        yield Line(" ".join(groups.stability_sentences(findings)), "groups", not uns["gfasr_clusters"]["stable"])
    for text in groups.borderline_gaps(uns["gfasr_clusters"]["tree"]):
        yield Line(text, "groups", True)
    kinds = uns["gfasr_suspects"]["suspect"].unique()
    if len(kinds):
        yield Line(f"Some of the grouping follows {listed(kinds)}.", "quality", True)
    suspect = table["group"][table["caution"].str.contains("%")]
    if len(suspect):
        yield Line(f"Flagged cells make up most of {groups_in_words(', '.join(suspect))}.", "groups", True)
    n_warnings = len(warnings_of(findings.adata, "gfasr"))
    if n_warnings:
        yield Line(
            f"There {'is' if n_warnings == 1 else 'are'} {counted(n_warnings, 'warning')}, below.", is_doubt=True
        )
    subject = findings.study.declared.subject
    if removed:
        others = f"Apart from the subjects in “{subject}”, no other" if subject else "No other"
        yield Line(
            f"The effects of {quoted(removed)} were removed first. {others} metadata shaped the groups.", "quality"
        )
    elif subject:
        yield Line(f"Apart from the subjects in “{subject}”, no metadata shaped the genes or groups.", "quality")
    else:
        yield Line("No label or metadata shaped the genes or groups.")
    if "gfasr_panel" in uns and uns["gfasr_panel"]["settings"]["labels_used"]:
        yield Line(f"The assay panel is a list of its own, and “{uns['gfasr_panel']['groupby']}” guided it.", "panel")


def _steps(findings: Findings, word: str) -> Iterator[Line]:
    """The most pressing first."""
    adata = findings.adata
    uns = adata.uns
    found = uns["gfasr_clusters"]
    flags = adata.obs["gfasr_flag"].value_counts()
    flags = flags[(flags > 0) & (flags.index != "outlier")]
    if len(flags):
        who = f"{counted(int(flags.sum()), findings.unit.removesuffix('s'))} flagged as {' or '.join(flags.index)}"
        yield Line(f"Look at the {who}. To run without:", "quality", setting=f"drop_flagged: {', '.join(flags.index)}")
    if word == "none":
        yield Line("Check that the values were read as you meant them, or add samples.", "quality", setting="values")
        return
    if "gfasr_panel" in uns:
        yield _order(uns["gfasr_panel"])
    for remedy in uns["gfasr_suspects"]["remedy"].unique()[:1]:
        yield Line(f"If {uns['gfasr_suspects']['suspect'].iloc[0]} should not count, {remedy}.", "quality")
    levels = uns["gfasr_levels"]["table"].query(f"n_clusters < {found['n_clusters']} and n_stable == n_clusters")
    # A far coarser level would lose the stable groups too.
    levels = levels[levels["n_clusters"] >= (found["stabilities"] >= STABLE).sum()]
    if len(levels) and not found["stable"]:
        k = levels["n_clusters"].max()
        advice = "To make them the result, give the groups that they join one name in a copy of groups.tsv:"
        yield Line(f"Consider the level of {k} groups, which are all stable. {advice}", "groups", setting="group_names")
    tested = uns["gfasr_associations"]
    if tested["table"].empty and not len(tested["equal"]):
        yield Line(f"Give a table that describes the {findings.unit}, to explain the groups:", setting="metadata")
    if findings.has_few_samples:
        yield Line("Test your planned contrast with a tool such as DESeq2 or limma. This page checks the samples.")
        return
    if found["n_distinct"] == 1 and not (found["stabilities"] >= STABLE).any():
        yield Line(f"Treat the {findings.unit} as one population, and look at what its main axes follow.", "metadata")
        return
    if "survival" in tested and not len(tested["survival"]["adjusted_for"]):
        yield Line("Adjust survival for age, stage or treatment:", setting="adjust_columns")
    if "gfasr_names" not in uns:
        yield Line("Check the markers, and name the groups in a copy of groups.tsv:", "groups", setting="group_names")
    if "gfasr_reference" not in uns:
        yield Line("Look for these groups in a second cohort, with this model.json:", setting="reference")
    if "gfasr_panel" not in uns:
        yield Line("Design a panel that calls the groups in an assay:", setting="panel_n_genes: auto")


def _order(panel: dict[str, Any]) -> Line:
    if (panel["pairs"]["verdict"] == BEYOND_SIZE).any() or len(panel["warnings"]):
        return Line("Before ordering, read the panel's doubts. For more genes:", "panel", setting="panel_n_genes")
    return Line("Check the order sheet, panel/order.xlsx, with the vendor's design tool.", "panel")
