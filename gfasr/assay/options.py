"""The settings of a panel, and the presets for common assays."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

from gfasr.errors import InputError
from gfasr.io.settings import Options, names, number, one_of, setting

# docs/assay.md has the source of each number.
PRESETS: dict[str, dict[str, Any]] = {
    "imaging": {"min_level": 10, "max_level": 12_000, "budget": 60_000},
    "merfish": {"min_level": 10, "max_level": 800, "budget": 9000},
    "nanostring": {"n_reference": 3},
    "qpcr": {"n_reference": 2},
}
PRESETS_FOR_CELLS = ("imaging", "merfish")
UNWANTED = ("ribosomal", "mitochondrial", "silent")
MOST_GENES = 2000
# What the values of an assay can be.
SCALES = ("counts", "log", "ct")
GeneList = tuple[str, ...] | str | os.PathLike[str]
SHEET_PREFIX = "panel_"
PANEL_FILES = {"order": "order.tsv", "workbook": "order.xlsx", "forecast": "forecast.tsv", "model": "model.json"}


def _genes(value: Any) -> GeneList:
    """Text may be names or a path, and only the file system can tell which."""
    return value if isinstance(value, str | os.PathLike) else names(value)


def _patterns(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else names(value)


def _unwanted(value: object) -> tuple[str, ...]:
    given = [word.lower() for word in names(value)]
    if not set(given) <= {*UNWANTED, "all"}:
        raise ValueError(f"all, or some of {', '.join(UNWANTED)}")
    return tuple(kind for kind in UNWANTED if kind in given or "all" in given)


@dataclass(frozen=True)
class Assay:
    """How a measurement differs from the reference's."""

    detection: float = 0.5
    efficiency_spread: float = 0.7
    noise: float = 0.4


@dataclass(frozen=True)
class PanelOptions(Options):
    """The fields are those of `gfasr.tl.design_panel`."""

    n_genes: int | None = setting(
        number(2, MOST_GENES, whole=True), "the panel's size, or auto for the smallest that reaches the accuracy"
    )
    groupby: str | None = setting(str, "the column of the classes to keep apart (default: gfasr's own groups)")
    accuracy: float = setting(number(0, 1), "the accuracy that an automatic size must reach (default: 0.9)", 0.9)
    preset: str | None = setting(one_of(tuple(PRESETS), xenium="imaging"), f"limits for {', '.join(PRESETS)}")
    include: GeneList = setting(_genes, "genes that must be in the panel: a file, or names separated by commas", ())
    allow: GeneList | None = setting(_genes, "the only genes to choose from: a file, or names separated by commas")
    exclude: tuple[Any, ...] = setting(_patterns, "names or patterns to leave out, such as 'HLA-*'", ())
    admit: tuple[str, ...] = setting(_unwanted, f"genes to let in after all: {', '.join(UNWANTED)} or all", ())
    min_level: float | None = setting(number(0), "the least CPM of a gene in its highest class")
    max_level: float | None = setting(number(0), "the most CPM of a gene in any class")
    budget: float | None = setting(number(0), "the most CPM of the whole panel in any class")
    n_reference: int | None = setting(
        number(0, whole=True), "bulk: stable reference genes in the panel (default: 2, or fewer among under 6 genes)"
    )
    detection: float = setting(
        number(0.001, 100), "cells: the assay's counts for each count of the reference (default: 0.5)", Assay.detection
    )
    efficiency_spread: float = setting(
        number(0, 3), "the SD of the probes' natural log efficiencies (default: 0.7)", Assay.efficiency_spread
    )
    noise: float = setting(number(0, 5), "bulk: the SD of a measurement on the log2 scale (default: 0.4)", Assay.noise)

    def __post_init__(self) -> None:
        if self.min_level is not None and self.max_level is not None and self.min_level > self.max_level:
            raise InputError(
                f"`min_level` is {self.min_level:g}, which is above the `max_level` of {self.max_level:g}. "
                "Lower the first, or raise the second."
            )

    @property
    def assay(self) -> Assay:
        return Assay(self.detection, self.efficiency_spread, self.noise)

    def with_preset(self) -> PanelOptions:
        """The preset fills in what the user left open."""
        preset = PRESETS.get(self.preset or "", {})
        return replace(self, **{name: value for name, value in preset.items() if getattr(self, name) is None})


PANEL_OPTIONS = tuple(PanelOptions.help())
PANEL_COLUMNS = tuple(SHEET_PREFIX + name for name in PANEL_OPTIONS)
