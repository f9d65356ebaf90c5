"""Whether the groups fare differently."""

from __future__ import annotations

from functools import partial

from gfasr import pl
from gfasr.pl.explanations import SIGNIFICANT, survival_size
from gfasr.report.parts import Findings, Picture, Section, table_of

COLUMNS: dict[str, tuple[str, str | None]] = {
    "group": ("Group", None),
    "n": ("Samples", "d"),
    "events": ("Events", "d"),
    "median": ("Median time", ".5g"),
}
CAPTION = "Kaplan-Meier curves. A tick marks a sample whose follow-up ended without an event."


def build(findings: Findings, key: str = "gfasr", groups: str = "groups") -> Section:
    tested, plot = findings.adata.uns[f"{key}_associations"], partial(pl.survival, findings.adata, key=key)
    if (found := tested.get("survival")) is None:
        return Section(
            "Survival", pictures={"survival": Picture("Survival", CAPTION, plot, "No survival columns were named.")}
        )
    medians, test = found["medians"], tested["table"].query("test == 'log-rank'")
    summary = "There are too few events to compare the groups."
    for row in test.itertuples():
        summary = f"The {groups} {'' if row.p < SIGNIFICANT else 'do not clearly '}fare differently"
        summary += f" (log-rank p = {row.p:.2g}, q = {row.q:.2g})."
    summary += (
        f" Of {medians['n'].sum():,} {findings.unit}, {medians['events'].sum():,} had an event in “{found['event']}”."
    )
    if found["n_left_out"]:
        summary += f" Another {found['n_left_out']:,} had no time or no status, and were left out."
    return Section(
        "Survival",
        summary,
        ["Survival was estimated by the Kaplan-Meier method and compared by the log-rank test, with statsmodels."],
        {"survival": Picture(f"Survival of the {groups}", CAPTION, plot, wide_size=survival_size(len(medians)))},
        "A median is empty where over half the group stayed without an event. Nothing is adjusted for "
        "age, stage or treatment, and each sample counts as a patient.",
        table_of(medians, COLUMNS),
    )
