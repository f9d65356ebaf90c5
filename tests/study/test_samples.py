"""Failed, repeated and outlying samples: their flags, their warnings, and leaving them out."""

import anndata
import numpy as np
import pytest
import scipy.sparse as sp
from anndata import AnnData

from gfasr import GfasrWarning, InputError, pp, tl
from gfasr.cli import main
from gfasr.discovery import faults
from gfasr.preprocessing import preprocess_file
from tests.controls.control import LEVEL
from tests.io.checks import read
from tests.preprocessing.simulated import bulk_counts, cell_counts, log_intensities, run

pytestmark = pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")
FLAGS = {"s2": "failed", "s9": "repeated", "s14": "outlier"}


def faulty():
    rng, counts = np.random.default_rng(0), bulk_counts(n_samples=20)
    counts[2], counts[9] = rng.binomial(counts[2], 0.002), counts[4]
    counts[14] = counts[14] * rng.lognormal(0, 1, counts.shape[1])
    adata = AnnData(counts)
    adata.obs_names = [f"s{number}" for number in range(20)]
    return adata


def flags_of(matrix):
    return tl.check_samples(run(matrix)[0])["flag"].to_dict()


def test_each_fault_gets_its_flag_and_reason():
    with pytest.warns(GfasrWarning) as caught:
        adata = pp.preprocess(faulty())
    assert "'s2'" in str(caught[0].message)
    assert "'s9' (a copy of 's4')" in str(caught[1].message)
    table = tl.check_samples(adata)
    assert table["flag"].to_dict() == adata.obs["gfasr_flag"].dropna().to_dict() == FLAGS
    assert (adata.n_obs, table["detail"]["s9"]) == (20, "a copy of 's4'")


def test_selection_warns_where_gfasr_took_no_logs():
    with pytest.warns(GfasrWarning) as caught:
        pp.select_genes(AnnData(np.log1p(faulty().to_df())), 10)
    assert ["'s2'" in str(caught[0].message), "'s9'" in str(caught[1].message)] == [True, True]


@pytest.mark.parametrize("seed", range(5))
def test_sound_data_get_no_flag(seed):
    assert not flags_of(bulk_counts(seed, 8 + 10 * seed))
    assert not flags_of(log_intensities(seed))
    of_cells = list(flags_of(cell_counts(seed)).values())
    assert set(of_cells) <= {"outlier", "doublet"} and of_cells.count("doublet") <= LEVEL * 150


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_a_small_group_is_no_set_of_outliers(size):
    logs = log_intensities()
    logs[:size] += np.random.default_rng(1).normal(0, 3, 300)
    assert len(flags_of(logs)) == (size if size < 3 else 0)


def test_large_data_are_compared_in_parts(monkeypatch):
    monkeypatch.setattr(faults, "SAMPLES_COMPARED_AT_ONCE", 40)
    monkeypatch.setattr("gfasr.numerics.blocks.BLOCK_VALUES", 5000)
    rng = np.random.default_rng(0)
    logs = rng.normal(8, 1.5, 300) + rng.normal(0, 0.3, (130, 300))
    logs[[0, 77, 129]] += rng.normal(0, 2, (3, 300))
    logs[100] = logs[3]
    assert flags_of(logs) == {"0": "outlier", "77": "outlier", "100": "repeated", "129": "outlier"}


@pytest.mark.parametrize("storage", ["backed", "dask", "sparse"])
def test_storage_changes_no_flag(tmp_path, storage):
    adata = run(faulty())[0]
    if storage == "backed":
        adata.write_h5ad(tmp_path / "x.h5ad")
        adata = anndata.read_h5ad(tmp_path / "x.h5ad", backed="r")
    else:
        adata.X = sp.csr_matrix(adata.X)
        adata.X = pytest.importorskip("dask.array").from_array(adata.X, (7, -1)) if storage == "dask" else adata.X
    assert tl.check_samples(adata)["flag"].to_dict() == FLAGS


@pytest.mark.parametrize(
    ("options", "gone"),
    [
        ({"drop_flagged": "all"}, ["s2", "s9", "s14"]),
        ({"drop_flagged": "failed, repeated"}, ["s2", "s9"]),
        ({"drop_samples": "s0, s1[89]", "drop_flagged": "outliers"}, ["s0", "s18", "s19", "s14"]),
    ],
)
def test_samples_that_are_left_out_play_no_part(tmp_path, monkeypatch, options, gone):
    adata = faulty()
    result, record = run(adata, **options)
    np.testing.assert_array_equal(result.X, run(adata[~adata.obs_names.isin(gone)].copy())[0].X)
    assert (record["dropped"], repr(gone[-1]) in " ".join(record["steps"] + record["warnings"])) == (gone, True)
    monkeypatch.setattr("gfasr.preprocessing.running.MAX_LOADED_VALUES", 0)
    adata.write_h5ad(tmp_path / "in.h5ad")
    preprocess_file(tmp_path / "in.h5ad", tmp_path / "out.h5ad", **options)
    np.testing.assert_array_equal(anndata.read_h5ad(tmp_path / "out.h5ad").X, result.X)


@pytest.mark.parametrize(("names", "cause"), [("s99", "no sample is called so"), ("*", "leave no sample")])
def test_names_that_cannot_be_meant(names, cause):
    with pytest.raises(InputError, match=cause):
        run(faulty(), drop_samples=names)


def test_flags_do_not_outlive_their_values():
    tl.check_samples(adata := run(faulty())[0])
    assert "gfasr_flag" not in run(adata, drop_samples="s2")[0].obs


def test_inspect_lists_the_flags(tmp_path, capsys):
    faulty().write_h5ad(tmp_path / "x.h5ad")
    assert main(["inspect", str(tmp_path / "x.h5ad")]) == 0
    listed = capsys.readouterr().out.partition("Flagged samples")[2]
    assert all(f"{name!r}, {flag}: " in listed for name, flag in FLAGS.items())


def test_the_yeast_replicates_that_their_authors_excluded(public_file):
    adata = read(public_file("yeast_snf2.h5ad"))
    is_bad = adata.obs.pop("bad_replicate").astype(str) == "True"
    found = is_bad[list(flags_of(adata))]
    assert (found.sum(), (~found).sum()) == (7, 0)
