import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_the_scanpy_tutorial_runs_and_finds_the_cell_types(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/scanpy.md").read_text(encoding="utf-8"), re.S):
        exec(block, names)
    plt.close("all")
    adata = names["adata"]
    assert adata.uns["gfasr_structure"]["structure_found"]
    by_cluster = adata.obs.groupby("leiden", observed=True)["bulk_labels"]
    assert by_cluster.agg(lambda labels: labels.value_counts().max()).sum() > 0.7 * adata.n_obs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_dotted_name_in_the_docs_resolves_after_importing_gfasr():
    text = " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = set(re.findall(r"(?<![\w/])gfasr(?:\.\w+)+", text))
    assert "gfasr.preprocessing.preprocess_file" in names
    # In a new process, where nothing else has imported the submodules.
    subprocess.run([sys.executable, "-c", "; ".join(["import gfasr", *sorted(names)])], check=True)
