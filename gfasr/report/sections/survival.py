"""Whether the groups fare differently."""

from __future__ import annotations

from functools import partial
from typing import Any

from gfasr import pl
from gfasr.evaluation import hazards
from gfasr.pl.explanations import SIGNIFICANT, survival_size
from gfasr.pl.forest import hazards_size
from gfasr.report.parts import (
    AMOUNT,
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

HAZARD_COLUMNS: Columns = {
    "model": ("Model", None),
    "column": ("Column", None),
    "level": ("Level", None),
    "reference": ("Against", None),
    "hazard_ratio": ("Hazard ratio", ".3g"),
    "lower": ("95% from", ".3g"),
    "upper": ("95% to", ".3g"),
    "p": ("p", P_VALUE),
    "n": ("Subjects", "d"),
    "events": ("Events", "d"),
}
CURVES = "Kaplan-Meier curves. A tick marks a follow-up that ended without an event."
FOREST = "Above 1, events come sooner than in the level that it is compared with."
MOST_NAMED = 3


def build(findings: Findings, key: str = "gfasr", groups: str = "groups") -> Section:
    tested = findings.adata.uns[f"{key}_associations"]
    curves, forest = (partial(plot, findings.adata, key=key) for plot in (pl.survival, pl.hazards))
    found = tested.get("survival")
    if found is None:
        absent = Picture("Survival", CURVES, curves, "No survival columns were named.")
        return Section("Survival", pictures={"survival": absent, "hazards": absent})
    medians = found["medians"]
    ratios = found["hazards"]
    unit = "subjects" if "subject" in found else findings.unit
    pictures = {
        "survival": Picture(
            f"Survival of the {groups}",
            CURVES,
            curves,
            None if len(medians) else "No subject lies mostly in one group.",
            survival_size(len(medians)),
        ),
        "hazards": Picture(
            f"Hazard ratios of the {groups}",
            FOREST,
            forest,
            None if len(ratios) else "There are too few events or subjects for hazard ratios.",
            hazards_size(len(ratios)),
        ),
    }
    shown = ratios.assign(column=ratios["column"].map(hazards.shown_column))
    columns = {
        "group": ("Group", None),
        "n": (unit.capitalize(), "d"),
        "events": ("Events", "d"),
        "median": (f"Median of “{found['time']}”", AMOUNT),
    }
    note = "There is no median where the curve stays above one half."
    if not len(found["adjusted_for"]):
        note += " Nothing is adjusted for age, stage or treatment. The setting adjust_columns names such columns."
    if "subject" not in found:
        note += f" Each of the {findings.unit} counts as a patient."
    return Section(
        "Survival",
        _summary(tested, groups, unit),
        _methods(found),
        pictures,
        note,
        table_of(medians, columns),
        {"Hazard ratios": table_of(shown, HAZARD_COLUMNS)} if len(ratios) else {},
        table_title="Events in each group",
    )


def finding(tested: dict[str, Any], groups: str) -> str:
    for row in tested["table"].query("test == 'log-rank'").itertuples():
        verdict = "differ" if row.p < SIGNIFICANT else "do not clearly differ"
        return f"The {groups} {verdict} in survival (log-rank p = {p_text(row.p)}, q = {p_text(row.q)})."
    if len(tested["survival"]["medians"]) < 2:
        return f"Too few subjects lie in one group each to compare the survival of the {groups}."
    return f"There are too few events to compare the survival of the {groups}."


def _summary(tested: dict[str, Any], groups: str, unit: str) -> str:
    found = tested["survival"]
    medians = tested["survival"]["medians"]
    summary = finding(tested, groups)
    summary += f" Of {medians['n'].sum():,} {unit}, {medians['events'].sum():,} had an event in “{found['event']}”."
    if found["n_left_out"]:
        summary += f" Another {found['n_left_out']:,} had no time or no status, and were left out."
    if found.get("n_without_group"):
        summary += f" Another {found['n_without_group']:,} lay mostly in no one group, and were left out."
    of_groups = found["hazards"][found["hazards"]["column"] == hazards.GROUP].dropna(subset="hazard_ratio")
    for (model, reference), rows in of_groups.groupby(["model", "reference"], sort=False):
        if len(rows) <= MOST_NAMED:
            opening = "The crude" if model == "crude" else f"Adjusted for {quoted(found['adjusted_for'])}, the"
            ratios = (
                f"{x.hazard_ratio:.2f} ({x.lower:.2f} to {x.upper:.2f}) for group {x.level}" for x in rows.itertuples()
            )
            summary += f" {opening} hazard ratio against group {reference} is {listed(ratios)}."
    return summary


def _methods(found: dict[str, Any]) -> list[str]:
    sentences = [
        "Survival was estimated by the Kaplan-Meier method and compared by the log-rank test, with statsmodels."
    ]
    if found["permuted"]:
        sentences.append("Since a group had few events, p was found by permuting the log-rank scores.")
    models = set(found["hazards"]["model"])
    if models:
        adjusted = f", crude and adjusted for {quoted(found['adjusted_for'])}" if "adjusted" in models else ""
        sentences.append(f"Hazard ratios are from Cox regression with Efron's rule for ties{adjusted}.")
    if len(found["strata"]):
        sentences.append(f"The comparisons of survival were stratified by {quoted(found['strata'])}.")
    if "subject" in found:
        sentences.append(f"Each “{found['subject']}” counted once, in the group of most of its earliest samples.")
    return sentences
