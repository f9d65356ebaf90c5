"""Whether the groups of the data set's reference return in it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import pandas as pd
from scipy.stats import false_discovery_control

from gfasr import pl
from gfasr.pl.cohorts import reference_size
from gfasr.pl.explanations import SIGNIFICANT
from gfasr.report.parts import (
    P_VALUE,
    Columns,
    Findings,
    Picture,
    Section,
    groups_in_words,
    listed,
    table_of,
)
from gfasr.report.sections import metadata, survival
from gfasr.transfer.likeness import RETURNED

KEY = "gfasr_reference"
COLUMNS: Columns = {
    "group": ("Group", None),
    "n": ("Placed in it", ",d"),
    "share": ("Share here", ".1%"),
    "share_before": ("Share in the reference", ".1%"),
    "similarity": ("Median similarity", ".2f"),
    "in_group_proportion": ("In-group proportion", ".2f"),
    "in_one_cloud": ("In one cloud", ".2f"),
    "p": ("p", P_VALUE),
}
CAPTION = (
    "On the left is each group's profile in the reference. On the right are this cohort's {}, sorted by their calls."
)
NOTE = (
    "The groups here are those of the reference, whose numbers have nothing to do with this data set's own. The "
    "in-group proportion is the share of a group's members whose nearest neighbour has the same call. Cutting up a "
    "single cloud gives high proportions too, so each stands beside that of Gaussian clouds with this cohort's "
    "covariance, and p is the chance that one does as well."
)


def _apartness(table: pd.DataFrame) -> str:
    tested = table.dropna(subset="p")
    apart = tested["group"][false_discovery_control(tested["p"]) < SIGNIFICANT]
    if len(apart):
        return f"Also, {groups_in_words(', '.join(apart))} held together better than parts of one cloud would."
    return "That does not show them to lie apart: none holds together clearly better than a part of one cloud would."


ANSWERS = {
    "yes": "Yes.",
    "no": "No.",
    "borderline": "It is borderline.",
    "too few samples": "The samples are too few to tell.",
    "too few genes": "The genes are too few to tell.",
}


def called_groups(findings: Findings) -> str:
    return f"groups called from “{findings.adata.uns[KEY]['source']}”"


def answer(findings: Findings) -> str:
    return ANSWERS[findings.adata.uns[KEY]["answer"]]


def build(findings: Findings) -> Section:
    adata = findings.adata
    unit = findings.unit
    found = adata.uns[KEY]
    source = adata.uns[KEY]["source"]
    table = found["table"]
    absent = table["group"][table["n"] == 0]
    summary = (
        f"{found['verdict']} {table['n'].sum():,} of {adata.n_obs:,} {unit} fit a group of “{source}”, and "
        f"{len(table) - len(absent)} of its {len(table)} groups are present."
    )
    if 0 < len(absent) < len(table):
        summary += f" Nothing was placed in {listed(absent)}."
    if found["returned"]:
        summary += f" {_apartness(table)}"
    size = reference_size(len(found["heatmap"]["genes"]))
    pictures = {
        "reference": Picture(
            f"The groups of “{source}” in both cohorts",
            CAPTION.format(unit),
            partial(pl.reference, adata),
            wide_size=size,
        )
    }
    tables = {}
    if f"{KEY}_associations" in adata.uns:
        called = called_groups(findings)
        for part in (metadata.build(findings, KEY, called), survival.build(findings, KEY, called)):
            pictures |= {f"reference_{name}": picture for name, picture in part.pictures.items()}
            if part.table:
                summary += f"\n{part.summary}"
                tables[f"{part.table_title}, for the calls"] = part.table
            tables |= {f"{title}, for the calls": more for title, more in part.more_tables.items()}
    for name in ("reference_associations", "reference_survival", "reference_hazards"):
        pictures.setdefault(name, replace(pictures["reference"], absent="Fewer than two groups were called."))
    is_panel = f"{KEY}_probability" in adata.obs
    rule = (
        "the classifier of its panel" if is_panel else "the correlation of its own gene ranks with the groups' profiles"
    )
    methods = (
        f"Each of the {unit} was placed in the groups of “{source}” by {rule}, "
        "and was left unassigned if it fitted none. The groups counted as returned if the "
        f"gene-gene correlations agreed with those that the profiles imply (r ≥ {RETURNED}, corrected for "
        "attenuation). In-group proportions (Kapp and Tibshirani 2007) were compared with those of Gaussian "
        "clouds with the cohort's mean and covariance."
    )
    note = f"{found['genes']} {NOTE}"
    return Section(
        f"Did the groups of “{source}” return?",
        summary,
        [methods],
        pictures,
        note,
        table_of(table, COLUMNS),
        tables,
        answer=answer(findings),
        table_title="The first cohort's groups here",
        genes_in_pictures=list(found["heatmap"]["genes"]),
    )
