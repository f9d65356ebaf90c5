"""Every file of a folder or a pattern, as used or as passed over for a reason. It imports little."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from gfasr.errors import name_some
from gfasr.io.companions import possible_lists
from gfasr.io.folders import MATRIX, all_files, fixed_part, is_no_data, is_zarr_store, members_of, starts_alike

MOST_COMPARED = 2000
DEAD_LINK = "are links to nothing"
ALIKE = "start like the samples' files, but lie elsewhere or are named otherwise"
LONE_FOLDER = "lie in a folder that lacks the file which the other samples have"
NO_DATA = "are no expression data by their names"
OTHER = "are other outputs, or copies"
# These may be lost samples.
_DOUBTFUL = (DEAD_LINK, ALIKE, LONE_FOLDER)
_REMEDY = " If samples are missing, mend that or give a pattern for the right files."


@dataclass(frozen=True)
class Account:
    root: Path
    members: list[Path]  # the files with values
    passed_over: dict[str, list[Path]]  # by the reason

    def sentences(self) -> Iterator[tuple[str, bool]]:
        """Each with whether it is a warning."""
        for reason, files in self.passed_over.items():
            names = name_some((file.relative_to(self.root).as_posix() for file in files), 8)
            remedy = _REMEDY if reason in _DOUBTFUL else ""
            yield f"{len(files):,} file(s) were not read, since they {reason}: {names}.{remedy}", bool(remedy)


def account_of(path: Path, metadata: str | None = None, tx2gene: str | None = None) -> Account:
    """The two tables may lie among the data, and are used in their own right."""
    members, lists = _used(path, metadata, tx2gene)
    used = {*members, *lists}
    tables = {Path(table).resolve() for table in (metadata, tx2gene) if table}
    others = [file for file in all_files(path) if file not in used and not (tables and file.resolve() in tables)]
    root = fixed_part(path)
    lone = _lone_folders(members, others)
    n_compared = 0
    passed_over = defaultdict(list)
    for file in others:
        is_rival = bool(members) and file.suffix == members[0].suffix and n_compared < MOST_COMPARED
        n_compared += is_rival
        if not file.exists():
            reason = DEAD_LINK
        elif not lone.isdisjoint(file.parents):
            reason = LONE_FOLDER
        elif is_rival and starts_alike(file, members[0]):
            reason = ALIKE
        else:
            reason = NO_DATA if is_no_data(file) else OTHER
        passed_over[reason].append(file)
    return Account(root, members, dict(passed_over))


def files_read(path: Path, metadata: str | None = None, tx2gene: str | None = None) -> list[Path]:
    """Every file that reading `path` with these tables may open."""
    if path.is_dir() and is_zarr_store(path):
        return sorted(Path(folder, name) for folder, _, names in os.walk(path, followlinks=True) for name in names)
    members, lists = _used(path, metadata, tx2gene)
    return list(dict.fromkeys([*members, *lists]))


def is_input(target: Path, source: Path) -> bool:
    """Whether reading `source` may open `target`, by gene or by transcript."""
    if not target.exists():
        return False
    by_transcript = [] if source.is_file() else members_of(source, by_transcript=True)
    return any(map(target.samefile, [*files_read(source), *by_transcript]))


def _used(path: Path, metadata: str | None, tx2gene: str | None) -> tuple[list[Path], list[Path]]:
    members = [path] if path.is_file() else members_of(path, by_transcript=bool(tx2gene), besides=(metadata, tx2gene))
    return members, [file for member in members if MATRIX.fullmatch(member.name) for file in possible_lists(member)]


def _lone_folders(members: Collection[Path], others: Collection[Path]) -> set[Path]:
    """Folders beside the samples' own that have some of the same further files, and no member."""
    served = {folder for member in members for folder in member.parents}
    above = {member.parent.parent for member in members}
    inside = defaultdict(set)
    if len({member.parent for member in members}) > 1:
        for file in others:
            for folder in (folder for folder in file.parents if folder.parent in above):
                inside[folder].add(file.relative_to(folder))
    usual = {name for folder, names in inside.items() if folder in served for name in names}
    return {folder for folder, names in inside.items() if folder not in served and names & usual}
