"""Whether the groups of the data set's reference return in it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from gfasr import pl
from gfasr.pl.cohorts import reference_size
from gfasr.report.parts import Findings, Picture, Section, listed, table_of
from gfasr.report.sections import metadata, survival

KEY = "gfasr_reference"
COLUMNS: dict[str, tuple[str, str | None]] = {
    "group": ("Group", None),
    "n": ("Placed in it", ",d"),
    "share": ("Share here", ".1%"),
    "share_before": ("Share in the reference", ".1%"),
    "similarity": ("Median similarity", ".2f"),
    "in_group_proportion": ("In-group proportion", ".2f"),
}
CAPTION = (
    "On the left is each group's profile in the reference. On the right are this cohort's {}, sorted by their "
    "calls. A group has returned if its block repeats its profile."
)
NOTE = (
    "The groups here are those of the reference, whose numbers have nothing to do with this data set's own. The "
    "in-group proportion is the share of a group's members whose nearest neighbour has the same call. It is near 1 "
    "for a group that stands apart in this cohort too, and lower where groups run into each other."
)


def build(findings: Findings) -> Section:
    adata, unit = findings.adata, findings.unit
    found, source = adata.uns[KEY], adata.uns[KEY]["source"]
    table, proportions = found["table"], found["table"]["in_group_proportion"].dropna()
    absent = table["group"][table["n"] == 0]
    summary = (
        f"{table['n'].sum():,} of {adata.n_obs:,} {unit} fit a group of “{source}”, and "
        f"{len(table) - len(absent)} of its {len(table)} groups are present."
    )
    if 0 < len(absent) < len(table):
        summary += f" Nothing was placed in {listed(absent)}."
    if len(proportions):
        summary += f" The in-group proportions run from {proportions.min():.2f} to {proportions.max():.2f}."
    size = reference_size(len(found["heatmap"]["genes"]))
    pictures = {
        "reference": Picture(
            "The reference's groups", CAPTION.format(unit), partial(pl.reference, adata), wide_size=size
        )
    }
    tables = {}
    if f"{KEY}_associations" in adata.uns:
        for part in (metadata.build(findings, KEY, "called groups"), survival.build(findings, KEY, "called groups")):
            pictures |= {f"reference_{name}": picture for name, picture in part.pictures.items()}
            if part.table:
                summary += f" {part.summary}"
                tables[f"{part.heading} of the calls"] = part.table
            tables |= {f"{title} of the calls": more for title, more in part.more_tables.items()}
    for name in ("reference_associations", "reference_survival", "reference_hazards"):
        pictures.setdefault(name, replace(pictures["reference"], absent="Fewer than two groups were called."))
    methods = (
        f"Each of the {unit} was placed in the groups of “{source}” by the correlation of its own gene ranks with "
        "the groups' profiles, and was left unassigned if it fitted none. The groups' return was measured by the "
        "in-group proportion (Kapp and Tibshirani 2007)."
    )
    note = f"{found['genes']} {NOTE}"
    return Section("Did the groups return?", summary, [methods], pictures, note, table_of(table, COLUMNS), tables)
