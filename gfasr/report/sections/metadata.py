"""The columns of the metadata that the groups follow."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from gfasr import pl
from gfasr.pl.explanations import SIGNIFICANT
from gfasr.record.study import Study
from gfasr.report.parts import Findings, Picture, Section, listed, quoted, table_of

MOST_NAMED = 5
# Among thousands of cells, any smaller effect has a small q too.
LEAST_EFFECT_IN_CELLS = 0.2
# Three against three subjects give no p below 0.1, and four against four none below 0.03.
LEAST_SUBJECTS_FOR_EVIDENCE = 10
COLUMNS: dict[str, tuple[str, str | None]] = {
    "column": ("Column", None),
    "effect": ("Effect size", ".2f"),
    "p": ("p", ".2g"),
    "q": ("q", ".2g"),
    "test": ("Test", None),
    "n": ("With a value", "d"),
    "n_subjects": ("Subjects", "d"),
}
NOT_INDEPENDENT = (
    "Cells of one donor are not independent, so p and q overstate the evidence. Go by the effect size, or name the "
    "donors in the setting subject_column."
)


def equality_sentences(found: Mapping[str, Any], groups: str, n_samples: int) -> list[str]:
    if not len(found["equal"]):
        return []
    sentences = [f"The {groups} are exactly the levels of {quoted(found['equal'][:MOST_NAMED])}."]
    if (chance := found["equal_by_chance"]) >= SIGNIFICANT:
        sentences.append(
            f"So few as {n_samples} samples allow no test: chance gives such a match 1 time in {1 / chance:.0f}."
        )
    return sentences


def build(findings: Findings, key: str = "gfasr", groups: str = "groups") -> Section:
    found, study = findings.adata.uns[f"{key}_associations"], Study(findings.adata, "gfasr")
    has_subjects = study.design.subjects is not None
    is_cells = findings.unit == "cells" and not has_subjects
    table, skipped = found["table"], found["skipped"].query('reason != "gfasr\'s own"')
    columns = table[table["test"] != "log-rank"]
    reasons = [
        f"{listed(rows['column'][:20])}{' and more' * (len(rows) > 20)} ({why})"
        for why, rows in skipped.groupby("reason")
    ]
    note = f"Not tested: {'; '.join(reasons)}. " if reasons else ""
    caption = (
        "At 1 the groups follow the column exactly, and at 0 not at all. With few samples, chance alone gives "
        "large effects."
    )
    picture = Picture(
        f"The {groups} and the metadata",
        caption,
        partial(pl.associations, findings.adata, key=key),
        None if len(columns) else "No metadata was tested.",
    )
    if columns.empty:
        summary = "There is no metadata to compare the groups with. The setting metadata takes a table of it."
        return Section("Metadata", summary, pictures={"associations": picture}, note=note)

    clear = columns[(columns["q"] < SIGNIFICANT) & (columns["effect"] >= LEAST_EFFECT_IN_CELLS * is_cells)]
    named = [
        f"{row.column} (effect {row.effect:.2f}{'' if is_cells else f', q = {row.q:.1g}'})"
        for row in clear.itertuples()
    ]
    named[MOST_NAMED:] = [f"{len(named) - MOST_NAMED} more"] * (len(named) > MOST_NAMED)
    sentences = equality_sentences(found, groups, findings.adata.n_obs)
    if named:
        sentences.append(f"The {groups} follow {listed(named)}.")
    elif not sentences:
        sentences.append(f"No link was found between the {groups} and the {len(columns)} column(s) tested.")
    summary = " ".join(sentences)
    if removed := [name for name in study.declared.nuisances if name in set(columns["column"])]:
        summary += f" The effects of {quoted(removed)} were removed beforehand, so their rows show only what is left."
    if study.design.n_subjects < LEAST_SUBJECTS_FOR_EVIDENCE:
        counted = f"{study.design.n_subjects} {'subject(s)' if has_subjects else findings.unit}"
        summary += f" With only {counted}, a real link can easily be missed."
    methods = (
        "The groups were compared with categories by Fisher's exact or the chi-squared test, and with numbers by the "
        "Kruskal-Wallis test, with simulated p-values for small counts and the Benjamini-Hochberg correction."
    )
    if columns["test"].str.contains("adjusted").any():
        methods += f" Columns that {quoted(study.declared.nuisances)} did not determine were adjusted for them."
    if has_subjects:
        methods += " Each subject weighed the same, and permutations kept its samples together."
    return Section(
        "Metadata",
        f"{summary} {NOT_INDEPENDENT * is_cells}".strip(),
        [methods],
        {"associations": picture},
        f"{note}gfasr's own columns are never tested. q is p corrected for the number of columns.",
        table_of(table if has_subjects else table.drop(columns="n_subjects"), COLUMNS),
    )
