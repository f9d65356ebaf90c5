"""Progress bars for long work: on a terminal, or in a file that `gfasr run` shows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")

SECONDS_BEFORE_PROGRESS = 2
_destination: dict[str, Any] = {"disable": None}


class _LatestLine:
    def __init__(self, path: Path) -> None:
        self.path = path

    def write(self, text: str) -> None:
        with suppress(OSError):
            self.path.write_text(text.strip(), encoding="utf-8")


def show_in_file(path: Path) -> None:
    _destination.update(file=_LatestLine(path), disable=False, ncols=60, position=0, mininterval=0.5)


def tracked(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    yield from tqdm(items, label, total, leave=False, delay=SECONDS_BEFORE_PROGRESS, **_destination)
