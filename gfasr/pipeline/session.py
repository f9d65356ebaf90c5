"""The start and end of a run, in the process that Snakemake's scheduler runs in."""

from __future__ import annotations

import errno
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from gfasr.atomic import lock
from gfasr.errors import InputError, describe_os_error
from gfasr.pipeline import forking
from gfasr.pipeline.config import read_config
from gfasr.pipeline.job import ERROR_SUFFIX, WATCHED
from gfasr.pipeline.sheet import Dataset

CONFIG_FILE = Path("config.yaml")
SKIP_CONFIG = "no_config"
# Snakemake splits a cluster job's wildcards at commas and strips their quotes. SLURM expands % in a log's path.
UNFIT_IN_JOB_NAME = re.compile("[,'\"%]")
FULL_DISK_BYTES = 2**20
_held_locks: list[IO[bytes]] = []


@dataclass
class Outputs:
    """What the workflow tells `gfasr run` of this run."""

    results: Path = Path()  # with a store, Snakemake's copy
    in_store: str | None = None
    names: dict[str, str] = field(default_factory=dict)  # of the data sets, by folder


current = Outputs()


def announce(results: Path, in_store: str | None, datasets: Mapping[str, Dataset]) -> None:
    current.results = results.absolute()
    current.in_store = in_store
    current.names = {key: row.name for key, row in datasets.items()}


@contextmanager
def reported_plainly() -> Iterator[None]:
    """End with the message alone. Snakemake would wrap an exception in a traceback."""
    try:
        yield
    except (InputError, OSError) as fault:
        print(f"gfasr: error: {describe_os_error(fault) if isinstance(fault, OSError) else fault}", file=sys.stderr)
        raise SystemExit(2) from None


def with_config_file(given: Mapping[str, Any]) -> dict[str, Any]:
    """The working folder's config.yaml, if it has one, under what the command line gave."""
    changes = {name: value for name, value in given.items() if name != SKIP_CONFIG}
    if given.get(SKIP_CONFIG) or not CONFIG_FILE.exists():
        return changes
    try:
        return merged(read_config(CONFIG_FILE), changes)
    except InputError as fault:
        raise InputError(
            f"{fault} If {CONFIG_FILE.absolute()} belongs to another workflow, pass it over with `gfasr run "
            f"--no-config`, or with `snakemake --config {SKIP_CONFIG}=True`."
        ) from None


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in changes.items():
        both_nested = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_nested else value
    return result


def check_fit_for_cluster(results: Path, datasets: Iterable[Dataset]) -> None:
    """Refuse what would not reach a cluster job unchanged."""
    paths = [str(Path.cwd())]
    for dataset in datasets:
        if UNFIT_IN_JOB_NAME.search(dataset.name) or not dataset.name.isprintable():
            raise InputError(
                f"The name {dataset.name!r} cannot be passed to a cluster job. Give the data set a `name` "
                "without commas, quotes, % or invisible characters."
            )
        paths += [f"{results}/{dataset.name}", *dataset.files]
    for path in paths:
        # Snakemake quotes for the shell with repr, which escapes as Python does and may choose double quotes.
        quoted = repr(path)
        if "\\" in quoted or path[0] in "'\"" or (quoted[0] == '"' and re.search("[$`]", path)):
            raise InputError(
                f"{path}: a cluster job's shell would misread this path. Rename it, or give a link to it, "
                "without quotes, backslashes or invisible characters."
            )


def begin(results: Path, datasets: Mapping[str, Dataset], *, local: bool) -> None:
    """Claim the results folder until `end` or the end of this process, and forget the last run's errors."""
    if not local:
        check_fit_for_cluster(results, datasets.values())
    _held_locks.append(_claim(results))
    for error in Path(results, "logs").rglob(f"*{ERROR_SUFFIX}"):
        error.unlink()
    if local:
        forking.offer()


def _claim(results: str | Path) -> IO[bytes]:
    try:
        return lock(Path(results, "logs/.lock"), wait=False)
    except BlockingIOError:
        raise InputError(f"{results}: another run is writing here. Wait for it to end, or set `results`.") from None


def end() -> None:
    while _held_locks:
        _held_locks.pop().close()


def causes_of_failure(results: str | Path) -> list[str]:
    # Snakemake can stumble over another run's files before this one has come to claim the folder.
    if not _held_locks and Path(results, "logs/.lock").exists():
        try:
            _claim(results).close()
        except InputError as fault:
            return [str(fault)]
    errors = Path(results, "logs").rglob(f"*{ERROR_SUFFIX}") if _held_locks else ()
    messages = {error.read_text(encoding="utf-8") for error in errors} - {""}
    # On a full disk a job may be unable to start, or to leave its message.
    folder = results if Path(results).exists() else "."
    if not messages and shutil.disk_usage(folder).free < FULL_DISK_BYTES:
        messages = {describe_os_error(OSError(errno.ENOSPC, "", str(results)))}
    return sorted(messages)


def repeat_errors(results: Path) -> None:
    """Print what went wrong last, where it is not buried in Snakemake's output."""
    if os.environ.get(WATCHED):
        return
    for message in causes_of_failure(results):
        print(f"\ngfasr: error: {message}", file=sys.stderr)
