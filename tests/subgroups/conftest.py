import pytest

from gfasr import tl
from tests.simulated_subtypes import lineages, with_lineages


@pytest.fixture(scope="session")
def searched():
    """Group 1 has three subtypes, group 2 has two, and group 3 has none."""
    adata = with_lineages(lineages([[350, 100, 40], [250, 60], [120]]))
    tl.find_subgroups(adata)
    return adata


@pytest.fixture
def adata(searched):
    return searched.copy()
