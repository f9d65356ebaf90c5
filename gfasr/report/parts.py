"""What a section of the report is made from, and what it gives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from anndata import AnnData

from gfasr.record.study import Study

MOST_GROUPS_NAMED = 4


@dataclass(frozen=True)
class Findings:
    """Everything that is known about one data set."""

    adata: AnnData
    credit: str
    classes: pd.Series | None
    scores: pd.DataFrame  # this data set's rows of summary.tsv
    slow_method_samples: int
    workbook: bytes

    @property
    def selection(self) -> dict[str, Any]:
        return self.adata.uns["gfasr"]

    @property
    def n_genes(self) -> int:
        return int(self.selection["n_top_genes"])

    @property
    def unit(self) -> str:
        return "cells" if self.adata.uns["gfasr_preprocess"]["assay"] == "single_cell" else "samples"

    @property
    def has_few_samples(self) -> bool:
        """Too few for resamples to judge anything."""
        return self.adata.uns["gfasr_clusters"]["algorithm"] == "ward"

    @property
    def resampled(self) -> str:
        """What the subsamples are drawn from."""
        design = Study(self.adata, "gfasr").design
        return "subjects" if design.resampling_units.max() + 1 < design.n_samples else self.unit

    @property
    def without_labels(self) -> str | None:
        """The reason to leave out a figure that needs labels, if there are none."""
        return None if self.scores["ari"].notna().any() else "There are no known classes."


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    plot: Callable[..., object]  # takes `ax`
    absent: str | None = None  # why there is nothing to show
    wide_size: tuple[float, float] | None = None


@dataclass(frozen=True)
class Section:
    heading: str
    summary: str = ""  # for the top of the page
    methods: Sequence[str] = ()  # sentences for the methods paragraph
    pictures: Mapping[str, Picture] = field(default_factory=dict)
    note: str = ""  # above the table
    table: dict[str, Any] | None = None
    more_tables: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)


def listed(words: Iterable[object]) -> str:
    *most, last = map(str, words)
    return f"{', '.join(most)} and {last}" if most else last


def quoted(names: Iterable[object]) -> str:
    return listed(f"“{name}”" for name in names)


def groups_in_words(side: str) -> str:
    """`side` is a cell of the tree's `left` or `right`."""
    names = side.split(", ")
    names[MOST_GROUPS_NAMED:] = [f"{len(names) - MOST_GROUPS_NAMED} more"] * (len(names) > MOST_GROUPS_NAMED)
    return f"group{'s' * (len(names) > 1)} {listed(names)}"


def table_of(frame: pd.DataFrame, columns: Mapping[str, tuple[str, str | None]]) -> dict[str, Any]:
    """The content of the templates' `table`. `columns` gives each one's heading and, for numbers, their format."""
    shown = {name: column for name, column in columns.items() if name in frame and frame[name].notna().any()}
    cells = [
        ["" if pd.isna(value) else format(value, form) if form else str(value) for value in frame[name]]
        for name, (_, form) in shown.items()
    ]
    return {
        "columns": [{"heading": heading, "numeric": form is not None} for heading, form in shown.values()],
        "rows": list(zip(*cells, strict=True)),
    }
