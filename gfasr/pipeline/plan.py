"""All that the rules learn from the working folder. Without a shared file system, a job is handed it."""

from __future__ import annotations

import base64
import itertools
import json
import os
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from gfasr.errors import InputError
from gfasr.pipeline.config import checked_config
from gfasr.pipeline.provenance import code_version
from gfasr.pipeline.resources import size_mb
from gfasr.pipeline.results_folder import identity_of_notes
from gfasr.pipeline.sheet import Dataset, on_disk, read_datasets
from gfasr.pipeline.storage import StoredInput, stored_input
from gfasr.public.catalogue import read_catalogue

# Another workflow may use this one as a module several times, and its jobs then do so in the same order.
_numbers = itertools.count()


@dataclass(frozen=True)
class RunPlan:
    settings: dict[str, Any]
    datasets: dict[str, Dataset]  # by folder, as are the next two
    source_mb: dict[str, float]
    stored: dict[str, dict[str, StoredInput]]  # then by path, and empty without a store
    notes: str
    code: str

    @classmethod
    def made(cls, config: Mapping[str, Any], store: str | None) -> Self:
        """`store` is the prefix of the default storage provider, if there is one."""
        settings = checked_config(config)
        datasets = read_datasets(settings, read_catalogue())
        source_mb = {key: size_mb(on_disk(row.path)) for key, row in datasets.items()}
        copies = f"{settings['results']}/_data"
        stored = {} if store is None else {key: _stored(row, store, copies) for key, row in datasets.items()}
        return cls(settings, datasets, source_mb, stored, identity_of_notes(), code_version())

    def packed(self) -> str:
        return base64.urlsafe_b64encode(zlib.compress(json.dumps(asdict(self)).encode())).decode()

    @classmethod
    def unpacked(cls, text: str) -> Self:
        parts = json.loads(zlib.decompress(base64.urlsafe_b64decode(text)))
        if parts["code"] != code_version():
            raise InputError(
                f"This job has gfasr {code_version()}, and the submit host has {parts['code']}. Install the same "
                "one in the jobs' image or environment."
            )
        parts["datasets"] = {key: Dataset(**row) for key, row in parts["datasets"].items()}
        for key, files in parts["stored"].items():
            parts["stored"][key] = {path: StoredInput(**file) for path, file in files.items()}
        return cls(**parts)

    def copy_with(self, digest: str) -> StoredInput:
        return next(file for files in self.stored.values() for file in files.values() if file.digest == digest)


def _stored(row: Dataset, store: str, copies: str) -> dict[str, StoredInput]:
    return {path: stored_input(path, row.tables_for(path), store, copies) for path in on_disk(*row.files)}


def plan_for(config: Mapping[str, Any], store: str | None, *, is_main: bool) -> tuple[RunPlan, str]:
    """The plan, and the environment variable that takes it to the jobs if there is a store."""
    variable = f"GFASR_PLAN_{next(_numbers)}"
    if not is_main and variable in os.environ:
        return RunPlan.unpacked(os.environ[variable]), variable
    plan = RunPlan.made(config, store)
    if store is not None:
        os.environ[variable] = plan.packed()
    return plan, variable
