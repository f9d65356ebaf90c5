"""Public tables that a job had to do without. Once one is at hand, the job runs again."""

from __future__ import annotations

import logging
from pathlib import Path

from gfasr.atomic import write_text
from gfasr.public.catalogue import Entry, read_references
from gfasr.public.obtaining import is_at_hand

logger = logging.getLogger(__name__)


def noted_as_lacking(work: Path | None, entry: Entry, what: str, fault: Exception) -> str:
    """Leave a note in the data set's `work` folder, and return the warning."""
    if work:
        write_text(work / "lacked" / entry.name, f"{fault}\n")
    logger.info("%s", fault)
    return (
        f"{what} were left out, since they could not be downloaded. Run `gfasr fetch {entry.name}` where there is a "
        "network, with the same GFASR_CACHE, and then run again."
    )


def supplied_since(work: Path, kind: str) -> list[str]:
    lacked = sorted(path.name for path in work.glob("lacked/[a-z]*"))
    return [name for name in lacked if (entry := read_references(kind).get(name)) and is_at_hand(entry)]
