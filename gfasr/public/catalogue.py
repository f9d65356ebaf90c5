"""The public data sets, gene sets and tables of symbols that can be named in place of a path."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import yaml

from gfasr.location import WORKFLOW_ROOT


@dataclass(frozen=True)
class Entry:
    """See resources/catalogue.yaml and references.yaml."""

    name: str
    file: str
    credit: str
    sha256: str | None = None
    wheel: dict[str, str] | None = None
    url: str | None = None
    scanpy: str | None = None
    defaults: dict[str, str] = field(default_factory=dict)
    kind: str = "data"
    prefix: str = ""


@cache
def _entries(file: str) -> list[Entry]:
    entries = yaml.safe_load((WORKFLOW_ROOT / "resources" / file).read_text(encoding="utf-8"))
    return [Entry(name, **entry) for name, entry in entries.items()]


def read_catalogue() -> dict[str, Entry]:
    return {entry.name: entry for entry in _entries("catalogue.yaml")}


def read_references(kind: str | None = None) -> dict[str, Entry]:
    return {entry.name: entry for entry in _entries("references.yaml") if kind in (None, entry.kind)}


@cache
def read_cell_types() -> dict[str, dict[str, Any]]:
    return yaml.safe_load((WORKFLOW_ROOT / "resources/cell_types.yaml").read_text(encoding="utf-8"))
