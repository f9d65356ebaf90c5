"""Programs and files of earlier releases keep working. Each folder here was written by the release it names."""

import json
import pickle
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

import gfasr
from gfasr.record.study import Study
from tests.pipeline.running import command
from tests.released import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def offered(release, kind):
    return json.loads((release / "surface.json").read_text())[kind]


def lost(then, now):
    """By name, the entries that have gone."""
    gone = {name: [entry for entry in entries if entry not in now.get(name, ())] for name, entries in then.items()}
    return {name: entries for name, entries in gone.items() if entries or name not in now}


def test_names_keep_their_arguments_in_order_and_new_arguments_are_optional(release):
    then, now = offered(release, "names"), surface.public_names()
    assert not lost({name: arguments or [] for name, arguments in then.items()}, now)
    for name, arguments in then.items():
        if arguments is not None:
            by_position = [argument for argument in arguments if argument[1].startswith("POSITIONAL")]
            assert now[name][: len(by_position)] == by_position, name
            assert all(argument[2] is not None for argument in now[name] if argument not in arguments), name


def test_every_path_that_its_manual_named_can_be_imported(release):
    paths = (release / "documented.txt").read_text().split()
    assert "gfasr.pp.select_genes" in paths
    # In a new process, where nothing else has imported the submodules.
    steps = ["import pkgutil, gfasr", *paths, *(f"pkgutil.resolve_name({path!r})" for path in paths)]
    subprocess.run([sys.executable, "-c", "; ".join(steps)], check=True)


def test_its_model_gives_the_same_calls(release):
    if "gfasr.GroupModel" not in offered(release, "names"):
        pytest.skip("this release wrote no model")
    then = gfasr.io.read_tsv(release / "calls.tsv").set_index("sample")
    now = gfasr.GroupModel.load(release / "model.json").predict(gfasr.read(release / "new_samples.csv"))
    assert 0 < then["cluster"].count() < len(then)
    pd.testing.assert_frame_equal(now.astype(float), then.astype(float), check_names=False, check_index_type=False)


def test_flags_config_keys_and_sheet_columns_stay(release):
    assert not lost(offered(release, "flags"), surface.flags())
    assert not lost(offered(release, "settings"), surface.settings())


def test_annotated_data_open_whole_and_can_be_taken_further(release, tmp_path):
    stored, adata = anndata.read_h5ad(release / "selected.h5ad"), gfasr.read(release / "selected.h5ad")
    table = gfasr.tl.gene_table(adata)
    assert list(table["gene"]) == list(stored.var.query("highly_variable").sort_values("gfasr_rank").index)
    assert {"group", "effect", "frequency", "substitutes"} < set(table)
    for name in offered(release, "names"):
        if name.startswith("gfasr.pl."):
            assert getattr(gfasr.pl, name.rpartition(".")[2])(adata, ax=Figure().add_subplot()).has_data()
    assert Study(adata, "gfasr").declared.batches == ("batch",)
    assert set(surface.annotation(stored)) <= set(surface.annotation(adata))

    assert gfasr.tl.check_structure(adata, n_shuffles=5)["observed"] == pytest.approx(
        stored.uns["gfasr_structure"]["observed"]
    )
    gfasr.tl.gene_stability(adata, n_subsamples=2)
    gfasr.tl.cluster_samples(adata)
    assert adjusted_rand_score(adata.obs["gfasr_cluster"], stored.obs["gfasr_cluster"]) == 1
    # These releases left the batch out of the markers, so without it the effects must be theirs.
    del adata.uns["gfasr"]["params"]["batch_key"]
    gfasr.tl.marker_groups(adata)
    gfasr.io.write_h5ad(adata, tmp_path / "again.h5ad")
    again = gfasr.tl.gene_table(anndata.read_h5ad(tmp_path / "again.h5ad"))
    np.testing.assert_allclose(again["effect"], table["effect"])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickled_selectors_transform_and_fit_again(release):
    values = anndata.read_h5ad(release / "selected.h5ad").to_df()
    for selector, genes in pickle.loads((release / "selectors.pickle").read_bytes()):
        np.testing.assert_array_equal(selector.transform(values), values[genes])
        assert clone(selector).fit(values).get_support().sum() == len(genes)


def test_the_next_run_updates_a_results_folder_from_its_config_and_sheet(release, tmp_path):
    shutil.copytree(release / "study", tmp_path, dirs_exist_ok=True)
    with tarfile.open(release / "results.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    results = tmp_path / "results"
    genes = pd.read_csv(results / "study/genes.tsv", sep="\t")
    command(tmp_path, "gfasr", "run")
    assert not lost(offered(release, "results"), surface.results(results))
    # The model may change between releases, but the earlier panel must still lead.
    assert genes["gene"].isin(pd.read_csv(results / "study/genes.tsv", sep="\t")["gene"]).mean() >= 0.9
