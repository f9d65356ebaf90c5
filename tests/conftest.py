import os
from pathlib import Path

import pytest

from gfasr.public.catalogue import read_references
from gfasr.public.obtaining import find_local

DATA_FOLDERS = [Path(folder) for folder in os.environ.get("GFASR_DATA", "").split(os.pathsep) if folder]


@pytest.fixture(scope="session")
def public_file():
    """Find a public data file or folder by name under GFASR_DATA, or skip the test."""

    def find(name):
        for folder in DATA_FOLDERS:
            for path in folder.rglob(name):
                return path
        return pytest.skip(f"needs the public file {name} in a folder named by GFASR_DATA")

    return find


@pytest.fixture(scope="session")
def public_reference():
    """Find a table of the catalogue under GFASR_DATA or in the cache, or skip the test. Nothing is downloaded."""
    found = {name: find_local(entry.file, entry.sha256) for name, entry in read_references().items()}
    return lambda name: found[name] or pytest.skip(f"needs `gfasr fetch {name}`")
