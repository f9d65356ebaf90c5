"""The figures and the page of the `paper` target."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from gfasr.atomic import write_text
from gfasr.io.writing import read_tsv
from gfasr.pipeline.provenance import write_provenance
from gfasr.report.paper.figures import draw_figures
from gfasr.report.paper.page import render_page


def report(
    tables: list[str],
    checksums: list[str],
    settings: dict[str, Any],
    credits: dict[str, str],
    figures: list[str],
    page: str,
    provenance: str,
) -> None:
    frames = {Path(path).stem: read_tsv(path, ["dataset"]) for path in tables}
    drawings = draw_figures(frames)
    for path in figures:
        write_text(path, drawings[Path(path).stem])
    record = write_provenance(settings, checksums, provenance)
    write_text(page, render_page(frames, drawings, credits, record))
