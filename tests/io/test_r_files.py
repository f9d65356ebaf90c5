"""R's data files. r/write.R wrote those of the tests."""

import gzip
import os
import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gfasr import InputError
from gfasr.io import convert, limits
from tests.io.checks import read, refusal
from tests.io.made_up import COUNTS as TABLE
from tests.io.made_up import GENES as ACCESSIONS
from tests.io.made_up import assert_is, each
from tests.io.test_features import write_xls

FOLDER = Path(__file__).parent / "r"
COUNTS = np.outer(range(1, 31), range(1, 9)) % 7
NAMES = [f"s{number}" for number in range(1, 9)], [f"G{number}" for number in range(1, 31)]
ANNOTATED = ["workspace.rda", "eset.rds", "experiment.rds", "seurat3.rds", "seurat5.rds"]


@pytest.mark.parametrize(
    "name", ["matrix.rds", "text.rds", "sparse.rds", "triplets.rds", "frame.rds", "tximport.rds", *ANNOTATED]
)
def test_each_kind_of_object(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert_is(adata := read(FOLDER / name), COUNTS, *NAMES)
    assert not list(tmp_path.iterdir())
    convert(FOLDER / name, "out.h5ad")
    if name in ANNOTATED:
        assert list(adata.obs["kind"].cat.categories) == ["b", "a"]
        assert adata.obs[["kind", "note", "day"]].iloc[0].tolist() == ["b", "é", "2020-01-01"]
        assert adata.obs[["age", "note"]].isna().sum().tolist() == [1, 1]


def test_na_is_a_missing_value():
    assert np.argwhere(np.isnan(read(FOLDER / "hole.rds").X)).tolist() == [[0, 1]]


def test_layer_chooses_among_objects_and_assays():
    assert "'counts', 'doubled'. Choose one with the setting `layer`" in refusal(FOLDER / "two.RData")
    for name in ("two.RData", "experiment.rds"):
        assert_is(read(FOLDER / name, layer="doubled"), 2 * COUNTS, *NAMES)
    assert [read(FOLDER / "seurat5.rds", layer=x).shape for x in ("ADT", "RNA/counts.a")] == [(8, 3), (4, 30)]
    assert "can be 'RNA/counts'" in refusal(FOLDER / "seurat5.rds", layer="SCT")


def test_the_limits_hold(saved, monkeypatch):
    assert "past the limit" in refusal(FOLDER / "sequence.rds")
    assert "is no R data file" in refusal(saved(gzip.compress((FOLDER / "matrix.rds").read_bytes())), format="r")
    monkeypatch.setattr(limits, "memory_bytes", lambda: 1000)
    assert "would need" in refusal(FOLDER / "matrix.rds")


@pytest.mark.parametrize(
    ("name", "shape", "total", "column"),
    [
        ("pbmc_small.rda", (80, 230), 19633, "groups"),
        ("fission.RData", (36, 7039), 452040909, "minute"),
        ("headneck_ref.rda", (180, 7943), 1233129.65, "celltypes"),
        ("crcTCGAsubset.rda", (92, 17045), 3860015978, "gender"),
    ],
)
def test_public_objects(public_file, name, shape, total, column):
    adata = read(public_file(name))
    assert (adata.shape, adata.X.astype(float).sum(), column in adata.obs) == (shape, pytest.approx(total), True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(int(os.environ.get("GFASR_FUZZ_ROUNDS", "1"))))
@pytest.mark.parametrize("name", ["triplets.rds", "frame.rds", *ANNOTATED, "x.parquet", "x.xls"])
def test_a_damaged_binary_file_is_read_or_cleanly_refused(saved, tmp_path, name, seed):
    write_xls(tmp_path / "x.xls", [["gene", "a", "b"], ["x", 1, 2.5], ["y", 3, 4]])
    pd.DataFrame(each("{}", TABLE), ACCESSIONS).head(25).to_parquet(tmp_path / "x.parquet", compression=None)
    whole = (tmp_path / name).read_bytes() if name[0] == "x" else gzip.decompress((FOLDER / name).read_bytes())
    rng, n_read = random.Random(f"{name} {seed}"), 0
    for attempt in range(40):
        content = bytearray(whole)
        for _ in range(rng.randint(1, 2)):
            content[rng.randrange(len(content))] = rng.choice([0, 1, 2, 127, 255, rng.randrange(256)])
        with suppress(InputError):
            convert(saved(bytes(content[: None if attempt else -9]), "damaged"), tmp_path / "out.h5ad")
            n_read += 1
    assert 0 < n_read < 40


def test_a_column_of_a_bare_matrix_can_be_declared_annotation():
    path = Path(__file__).parent / "r/matrix.rds"
    adata = read(path, annotation_columns="s1")
    assert list(adata.obs_names) == list(read(path).obs_names[1:])
    assert "s1" in adata.var
