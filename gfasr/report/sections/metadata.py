"""The columns of the metadata that the groups follow."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from gfasr import pl
from gfasr.pl.explanations import SIGNIFICANT
from gfasr.report.parts import (
    P_VALUE,
    Columns,
    Findings,
    Picture,
    Section,
    at_most,
    listed,
    p_text,
    quoted,
    table_of,
)
from gfasr.wording import counted

HEADING = "What the groups follow"
MOST_NAMED = 5
# Among thousands of cells, any smaller effect has a small q too.
LEAST_EFFECT_IN_CELLS = 0.2
# Three against three subjects give no p below 0.1, and four against four none below 0.03.
LEAST_SUBJECTS_FOR_EVIDENCE = 10
COLUMNS: Columns = {
    "column": ("Column", None),
    "effect": ("Effect size", ".2f"),
    "p": ("p", P_VALUE),
    "q": ("q", P_VALUE),
    "test": ("Test", None),
    "n": ("With a value", "d"),
    "n_subjects": ("Subjects", "d"),
    "remark": ("Remark", None),
}
TESTS = {
    "Fisher": "Fisher's exact test",
    "chi-squared": "the chi-squared test",
    "Kruskal": "the Kruskal-Wallis test",
}
NOT_INDEPENDENT = (
    "Cells of one donor are not independent, so p and q overstate the evidence. Go by the effect size, or name the "
    "donors in the setting subject_column."
)


def equality_sentences(found: Mapping[str, Any], groups: str, n_samples: int) -> list[str]:
    if not len(found["equal"]):
        return []
    sentences = [f"The {groups} are exactly the levels of {quoted(found['equal'][:MOST_NAMED])}."]
    chance = found["equal_by_chance"]
    if chance >= SIGNIFICANT:
        sentences.append(
            f"So few as {n_samples} samples allow no test: chance gives such a match 1 time in {1 / chance:.0f}."
        )
    return sentences


def _overstates(findings: Findings) -> bool:
    return findings.unit == "cells" and findings.study.design.subjects is None


def finding(findings: Findings, key: str = "gfasr", groups: str = "groups", most: int = 2) -> str:
    """Empty if no column was tested."""
    found = findings.adata.uns[f"{key}_associations"]
    overstates = _overstates(findings)
    least_effect = LEAST_EFFECT_IN_CELLS if overstates else 0
    columns = found["table"][found["table"]["test"] != "log-rank"]
    clear = columns[(columns["q"] < SIGNIFICANT) & (columns["effect"] >= least_effect)]
    named = [
        f"“{row.column}” (effect {row.effect:.2f}{'' if overstates else f', q = {p_text(row.q)}'})"
        for row in clear.sort_values("effect", ascending=False, kind="stable").itertuples()
    ]
    sentences = equality_sentences(found, groups, findings.adata.n_obs)
    if named:
        sentences.append(f"The {groups} follow {listed(at_most(named, most))}.")
    elif len(columns) and not sentences:
        sentences.append(
            f"No clear link was found between the {groups} and the {counted(len(columns), 'column')} tested."
        )
    return " ".join(sentences)


def _methods(tests: pd.Series) -> str:
    used = [text for word, text in TESTS.items() if tests.str.contains(word).any()]
    simulated = ", with simulated p-values where needed" if tests.str.contains("simulated|permuted").any() else ""
    corrected = " The p-values were corrected by the method of Benjamini and Hochberg." if len(tests) > 1 else ""
    return f"The groups were compared with the metadata by {listed(used)}{simulated}.{corrected}"


def build(findings: Findings, key: str = "gfasr", groups: str = "groups") -> Section:
    found = findings.adata.uns[f"{key}_associations"]
    study = findings.study
    has_subjects = study.design.subjects is not None
    table = found["table"]
    skipped = found["skipped"].query('reason != "gfasr\'s own"')
    columns = table[table["test"] != "log-rank"]
    reasons = [
        f"{listed(rows['column'][:20])}{' and more' if len(rows) > 20 else ''} ({why})"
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
        return Section(HEADING, pictures={"associations": picture})

    summary = finding(findings, key, groups, MOST_NAMED)
    removed = [name for name in study.declared.nuisances if name in set(columns["column"])]
    if removed:
        summary += f" The effects of {quoted(removed)} were removed beforehand, so their rows show only what is left."
    if study.design.n_subjects < LEAST_SUBJECTS_FOR_EVIDENCE:
        few = counted(study.design.n_subjects, "subject" if has_subjects else findings.unit.removesuffix("s"))
        summary += f" With only {few}, a real link can easily be missed."
    if _overstates(findings):
        summary += f" {NOT_INDEPENDENT}"
    methods = _methods(columns["test"])
    if columns["test"].str.contains("adjusted").any():
        methods += f" Tests were adjusted for {quoted(study.declared.nuisances)}, where that left some variation."
    if has_subjects:
        methods += " Each subject weighed the same, and permutations kept its samples together."
    table = table.assign(remark=["removed beforehand" if name in removed else "" for name in table["column"]])
    return Section(
        HEADING,
        summary.strip(),
        [methods],
        {"associations": picture},
        f"{note}q is p corrected for the number of columns.",
        table_of(table if has_subjects else table.drop(columns="n_subjects"), COLUMNS),
        table_title="Tests of the metadata",
    )
