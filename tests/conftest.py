import os
from pathlib import Path

import pytest

from gfasr.public.catalogue import read_catalogue, read_references
from gfasr.public.obtaining import find_local, is_at_hand

DATA_FOLDERS = [Path(folder) for folder in os.environ.get("GFASR_DATA", "").split(os.pathsep) if folder]


@pytest.fixture(scope="session")
def uncompiled_pynndescent():
    """sc.pp.neighbors imports it, which compiles for over half a minute, and does not use it on few cells."""
    import scanpy  # noqa: F401  (its own loops are compiled as usual)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("numba.config.DISABLE_JIT", True)
        import pynndescent  # noqa: F401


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


@pytest.fixture(scope="session")
def public_dataset():
    """Skip the test unless this data set of the catalogue is on this machine."""
    at_hand = {name for name, entry in read_catalogue().items() if is_at_hand(entry)}
    return lambda name: name in at_hand or pytest.skip(f"needs `gfasr fetch {name}`")
