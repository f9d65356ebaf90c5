"""What the results folder holds beside this run's results, and the report of a run that failed in part."""

from __future__ import annotations

import sys
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gfasr.errors import InputError, name_some
from gfasr.io.folders import fixed_part
from gfasr.pipeline.job import ERROR_SUFFIX
from gfasr.pipeline.sheet import Dataset

NOTES_IDENTITY = Path(".snakemake/gfasr/identity")


def identity_of_notes() -> str:
    """Snakemake sees a changed setting only by its notes in .snakemake. This name is lost together with them."""
    if not NOTES_IDENTITY.is_dir():
        name = uuid.uuid4().hex[:8]
        new = NOTES_IDENTITY.with_name(name)
        (new / name).mkdir(parents=True)
        try:
            new.rename(NOTES_IDENTITY)
        except OSError:  # another process was first
            (new / name).rmdir()
            new.rmdir()
    return min(path.name for path in NOTES_IDENTITY.iterdir())


def refuse_overwriting(results: str, datasets: Mapping[str, Dataset], outputs: Iterable[str]) -> None:
    """Only another row's model may be both an output and an input."""
    written = {Path(output).resolve() for output in outputs}
    for key, row in datasets.items():
        own = Path(results, key).resolve()
        for given in row.files:
            path = Path(given).resolve()
            is_written = path in written and (given != row.model_file or own in path.parents)
            is_own_folder = given == row.path and fixed_part(given).resolve() == own
            if is_written or is_own_folder:
                raise InputError(
                    f"{given}: is an input of {row.name!r}, and this run would write over it. Give the data set "
                    "another name or file name, or set `results` to another folder."
                )


def leftovers(results: str, datasets: Mapping[str, Dataset]) -> Iterator[str]:
    earlier = sorted(work.parent.name for work in Path(results).glob("*/work") if work.parent.name not in datasets)
    if earlier:
        yield f"{results} also holds {name_some(earlier)} from an earlier run, which this report leaves out."
    for key, row in datasets.items():
        own = Path(results, key)
        files = sorted(own.glob("figures/reference*"))
        if files and row.reference_name is None:
            names = name_some(file.relative_to(own) for file in files)
            yield f"{own} still holds {names}, from a reference that is no longer named. You can delete these."
        if not row.panel_options and (own / "panel").is_dir():
            yield f"{own / 'panel'} holds a panel that the data sheet does not ask for, which this report leaves out."


def _without_folders(error: str, row: Dataset) -> str:
    """The page is made to be forwarded."""
    folders = {str(own.parent) for path in map(Path, row.files) for own in (path, path.absolute())}
    for folder in sorted((folders | {str(Path.cwd())}) - {".", "/"}, key=len, reverse=True):
        error = error.replace(f"{folder}/", "")
    return error


def _errors_of(results: str, key: str) -> Iterator[str]:
    """They lie at logs/RULE/DATASET, or below it if the rule works in parts."""
    logs = Path(results, "logs")
    for path in logs.rglob(f"*{ERROR_SUFFIX}"):
        if path.relative_to(logs).with_suffix("").parts[1:2] == (key,):
            yield path.read_text(encoding="utf-8")


def report_the_sound(
    results: str, datasets: Mapping[str, Dataset], unfinished: Collection[str], settings: dict[str, Any], **inputs: Any
) -> None:
    """`inputs` are the report's lists of files, each in the folder of its data set."""
    from gfasr.pipeline.stages.report import report

    def of_sound(files: Iterable[str]) -> list[str]:
        return [file for file in files if Path(file).relative_to(results).parts[0] not in unfinished]

    failed = {
        row.name: sorted({_without_folders(error, row) for error in _errors_of(results, key)})
        for key, row in datasets.items()
        if key in unfinished
    }
    if failed and len(failed) < len(datasets):
        # Without the provenance, the next run takes this page for unfinished.
        with suppress(OSError):
            report(
                **{name: of_sound(files) for name, files in inputs.items()},
                settings=settings,
                page=f"{results}/report.html",
                provenance=None,
                failed=failed,
            )
            Path(results, "provenance.json").unlink(missing_ok=True)
            print(f"{results}/report.html has all data sets but {name_some(failed)}.", file=sys.stderr)
