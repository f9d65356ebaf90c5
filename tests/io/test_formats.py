"""Each format, on small files that its own libraries wrote where there is one."""

import datetime
import gzip
from pathlib import Path

import anndata
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

from gfasr import InputError
from gfasr.io import convert
from gfasr.io.matrices import part_of
from gfasr.io.options import ReadOptions
from gfasr.io.reading import open_dataset
from gfasr.io.source import Source
from gfasr.numerics import blocks
from tests.io.checks import cautions, read, refusal, summary
from tests.io.examples import ANSWER, GCT, GENES, GEO, MTX, SAMPLES, VALUES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def example(layout=np.array):
    return anndata.AnnData(layout(VALUES.T), obs=pd.DataFrame(index=SAMPLES), var=pd.DataFrame(index=GENES))


@pytest.mark.parametrize("layout", [np.array, sp.csr_matrix, sp.csc_matrix])
@pytest.mark.parametrize("store", ["h5ad", "zarr"])
def test_anndata_streams_to_the_same_result(tmp_path, monkeypatch, store, layout):
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 7)
    values = np.random.default_rng(0).poisson(0.5, (40, 9)).astype(np.int32)
    values[[0, 20, 39]] = 0
    adata = anndata.AnnData(layout(values), layers={"twice": layout(2 * values)}, obsm={"X_pca": values[:, :2]})
    adata.obs["group"] = pd.Categorical(["a", "b"] * 20)
    getattr(adata, f"write_{store}")(tmp_path / "in")
    convert(tmp_path / "in", tmp_path / "out.h5ad")
    for result in (read(tmp_path / "in"), anndata.read_h5ad(tmp_path / "out.h5ad")):
        assert result.X.dtype == np.int32
        assert getattr(result.X, "format", None) == (None if layout is np.array else "csr")
        np.testing.assert_array_equal(result.to_df(), values)
        np.testing.assert_array_equal(result.to_df("twice"), 2 * values)
        np.testing.assert_array_equal(result.obsm["X_pca"], values[:, :2])
        assert list(result.obs["group"]) == ["a", "b"] * 20
    convert(tmp_path / "in", tmp_path / "turned.h5ad", orientation="genes_in_rows")
    np.testing.assert_array_equal(anndata.read_h5ad(tmp_path / "turned.h5ad").to_df(), values.T)


@pytest.mark.parametrize("layout", [np.array, sp.csr_matrix, sp.csc_matrix])
@pytest.mark.parametrize("store", ["h5ad", "zarr"])
@pytest.mark.parametrize("n_genes", [9, 5])
def test_a_few_rows_are_taken_from_an_open_file(tmp_path, monkeypatch, store, layout, n_genes):
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 90)
    values = np.random.default_rng(0).poisson(2, (200, 9))
    getattr(anndata.AnnData(layout(values)), f"write_{store}")(tmp_path / "in")
    rows = np.array([3, 4, 120, 199])
    with Source(tmp_path / "in", ReadOptions()) as source:
        stored = part_of(open_dataset(source)[1], columns=np.arange(n_genes))
        taken = blocks.RowBlocks(stored).take_rows(rows)
    np.testing.assert_array_equal(blocks.to_dense(taken), values[rows, :n_genes])


@pytest.mark.parametrize("store", ["h5ad", "zarr"])
def test_layer_and_raw(tmp_path, store):
    adata = example()
    adata.raw = adata.copy()
    adata = adata[:, :2].copy()
    adata.layers["twice"] = 2 * adata.X
    getattr(adata, f"write_{store}")(tmp_path / "in")
    assert summary(read(tmp_path / "in", layer="raw")) == ANSWER
    assert summary(read(tmp_path / "in", layer="twice"))[2] == (2 * VALUES[:2]).tolist()
    assert "can be 'twice', 'raw'" in refusal(tmp_path / "in", layer="counts")


def test_h5ad_without_x_names_its_layers(tmp_path):
    anndata.AnnData(layers={"counts": VALUES}, shape=VALUES.shape).write_h5ad(tmp_path / "in.h5ad")
    assert "can be 'counts'" in refusal(tmp_path / "in.h5ad")


def test_repeated_names_survive_a_second_reading(tmp_path):
    adata = example()
    adata.var_names, adata.var["gene_id"] = ["x", "x", "y"], ["ENSG1", "ENSG2", "ENSG3"]
    adata.write_h5ad(tmp_path / "in.h5ad")
    convert(tmp_path / "in.h5ad", tmp_path / "out.h5ad")
    genes = read(tmp_path / "out.h5ad").var
    assert genes["gene_id"].to_dict() == {"x": "x", "x-1": "x", "y": "y"}
    assert list(genes["gene_id_in_file"]) == ["ENSG1", "ENSG2", "ENSG3"]


def test_old_h5ad():
    import scanpy

    expected = scanpy.datasets.pbmc68k_reduced()
    (path,) = Path(scanpy.__file__).parent.glob("datasets/10x_pbmc68k_reduced.*")
    if path.suffix != ".h5ad":
        pytest.skip("this scanpy no longer ships an h5ad file")
    adata = read(path, layer="raw")
    assert (adata.X != expected.raw.X).nnz == 0
    assert list(adata.obs["bulk_labels"]) == list(expected.obs["bulk_labels"])


def test_input_is_never_the_output(tmp_path):
    example().write_h5ad(tmp_path / "in.h5ad")
    with pytest.raises(InputError, match="is the input"):
        convert(tmp_path / "in.h5ad", tmp_path / "in.h5ad")


def test_loom(tmp_path):
    with h5py.File(tmp_path / "in.loom", "w") as file:
        file["matrix"], file["layers/spliced"] = VALUES, 2 * VALUES
        file["row_attrs/Gene"], file["col_attrs/CellID"] = GENES, SAMPLES
        file["col_attrs/Tissue"], file["col_attrs/tSNE"] = np.array([b"c&#339;ur", b"x"]), np.eye(2)
    adata = read(tmp_path / "in.loom")
    assert summary(adata) == ANSWER
    assert list(adata.obs["Tissue"]) == ["cœur", "x"]
    assert read(tmp_path / "in.loom", layer="spliced").X.sum() == 2 * VALUES.sum()


def test_10x_h5_with_two_genomes(tmp_path):
    matrix = sp.csc_matrix(VALUES)
    parts = {"data": matrix.data, "indices": matrix.indices, "indptr": matrix.indptr, "shape": matrix.shape}
    with h5py.File(tmp_path / "in.h5", "w") as file:
        for name, part in (parts | {"genes": GENES, "gene_names": GENES, "barcodes": SAMPLES}).items():
            file[f"hg19/{name}"] = file[f"mm10/{name}"] = part
    assert "'hg19', 'mm10'. Choose one" in refusal(tmp_path / "in.h5")
    assert summary(read(tmp_path / "in.h5", layer="mm10")) == ANSWER


@pytest.mark.parametrize("prefix", ["", "GSM1_", "hg19/"])
def test_10x_folder(saved, tmp_path, prefix):
    matrix = saved(gzip.compress(MTX.encode()), f"run/{prefix}matrix.mtx.gz")
    kinds = ["Gene Expression", "Antibody Capture", "Gene Expression"]
    saved(
        "".join(f"{g}\tS{g}\t{kind}\n" for g, kind in zip(GENES, kinds, strict=True)),
        f"run/{prefix}features.tsv",
    )
    assert "no barcodes.tsv" in refusal(tmp_path / "run")
    saved("GSM1\n", f"run/{prefix}barcodes.tsv")
    assert "3 genes and" in refusal(tmp_path / "run")
    saved("GSM1\r\nGSM2\r\n", f"run/{prefix}barcodes.tsv")
    for path in (tmp_path / "run", matrix):
        adata = read(path)
        assert summary(adata) == (SAMPLES, GENES[::2], VALUES[::2].tolist())
        assert list(adata.var["gene_symbol"]) == ["S007", "S1_at"]


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        (sp.coo_matrix(VALUES), {}),
        (sp.coo_matrix(VALUES / 3), {}),
        (VALUES / 3, {}),
        (sp.coo_matrix(VALUES @ VALUES.T), {"symmetry": "symmetric"}),
        (sp.coo_matrix(np.sign(VALUES)), {"field": "pattern"}),
    ],
)
def test_matrix_market_agrees_with_scipy(tmp_path, matrix, options):
    scipy.io.mmwrite(tmp_path / "in.mtx", matrix, **options)
    assert summary(read(tmp_path / "in.mtx"))[2] == sp.coo_matrix(matrix).toarray().tolist()


def test_geo_traits_are_matched_by_name(saved):
    adata = read(saved(GEO))
    assert summary(adata) == ANSWER
    assert list(adata.obs["tissue"]) == ["liver", "lung"]
    assert adata.obs["age"].dropna().to_dict() == {"GSM1": 40}


def test_gct_annotation(saved):
    adata = read(saved(GCT))
    assert summary(adata) == ANSWER
    assert adata.obs["dose"].dropna().to_dict() == {"GSM1": 0.5}
    assert list(adata.var["gene_symbol"]) == ["A", "B", "C"]


@pytest.mark.parametrize("text", [GEO, GCT, MTX])
def test_every_missing_tail_is_noticed(saved, text):
    lines = text.splitlines(keepends=True)
    for n_lines in range(1, len(lines)):
        path = saved("".join(lines[:n_lines]))
        assert str(path) in refusal(path)


def test_cbioportal_gene_without_a_symbol(saved):
    adata = read(saved("#meta\nHugo_Symbol\tEntrez_Gene_Id\ta\tb\nTP53\t7157\t1\tNA\n\t99\t3\t4\n"))
    assert (list(adata.obs_names), list(adata.var_names)) == (["a", "b"], ["TP53", "99"])


def test_class_header(saved):
    adata = read(saved("GENES\tA\tB\tA\tA\nx\t1\t2\t3\t4\ny\t5\t6\t7\t8\n"))
    assert list(adata.obs["label"]) == ["A", "B", "A", "A"]
    assert not cautions(adata)
    assert "label" not in read(saved("GENES\tA\tB\tC\nx\t1\t2\t3\n")).obs


@pytest.mark.parametrize("layout", [np.array, sp.csc_matrix])
@pytest.mark.parametrize("matrix", [VALUES, VALUES.T])
def test_mat_lies_as_its_labels_say(tmp_path, matrix, layout):
    variables = {"fea": layout(matrix * 1.0), "gnd": [[2], [1]], "genes": np.array(GENES, dtype=object)}
    scipy.io.savemat(tmp_path / "in.mat", variables)
    adata = read(tmp_path / "in.mat")
    assert summary(adata)[1:] == ANSWER[1:]
    assert list(adata.obs["label"]) == [2, 1]


def test_mat_with_two_matrices(tmp_path):
    scipy.io.savemat(tmp_path / "in.mat", {"a": VALUES, "b": VALUES.T})
    assert "setting `layer`" in refusal(tmp_path / "in.mat")
    assert read(tmp_path / "in.mat", layer="b").X.tolist() == VALUES.T.tolist()


def test_mat_version_7_3(tmp_path):
    with h5py.File(tmp_path / "in.mat", "w", userblock_size=512) as file:
        for name, array in {"X": VALUES, "Y": [[2.0, 1.0]]}.items():
            file.create_dataset(name, data=array).attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "in.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    adata = read(tmp_path / "in.mat")
    assert (adata.X.tolist(), list(adata.obs["label"])) == (VALUES.T.tolist(), [2, 1])


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "in.xlsx")
        return tmp_path / "in.xlsx"

    return save


TABLE = [["gene", *SAMPLES], *([gene, *row] for gene, row in zip(GENES, VALUES.tolist(), strict=True))]


def test_xlsx_finds_the_table(workbook):
    path = workbook(notes=[["Made in", 2024]], data=[["Title"], [], *([None, *row] for row in TABLE)])
    assert summary(read(path)) == ANSWER


def test_xlsx_with_two_tables(workbook):
    path = workbook(counts=TABLE, tpm=TABLE[:-1])
    assert "'counts', 'tpm' all hold numbers" in refusal(path)
    assert read(path, sheet="TPM").n_vars == read(path, sheet=2).n_vars == 2
    assert "has no sheet 'x'" in refusal(path, sheet="x")


def test_xlsx_cell_types(workbook):
    adata = read(workbook(data=[["gene", 1, 2], [datetime.date(2024, 3, 1), 1.234, "2,5"], [7157, "3", 4]]))
    assert summary(adata) == (["1", "2"], ["2024-03-01", "7157"], [[1.234, 2.5], [3, 4]])
    assert "look like dates" in cautions(adata)
    assert summary(read(workbook(data=[["gene", "a", "b"], ["x", 1.234, 5]])))[2] == [[1.234, 5]]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [("=1+1", "B5 holds a formula"), (True, "row 5, column 'GSM1'"), ("4,253", "setting `decimal`")],
)
def test_xlsx_faults(workbook, cell, expected):
    assert expected in refusal(workbook(data=[*TABLE, ["z", cell, 1]]))


def test_truncated_binary_files(tmp_path, workbook):
    example().write_h5ad(tmp_path / "in.h5ad")
    scipy.io.savemat(tmp_path / "in.mat", {"X": VALUES})
    for path in (tmp_path / "in.h5ad", tmp_path / "in.mat", workbook(data=TABLE)):
        path.write_bytes(path.read_bytes()[:-20])
        assert "truncated" in refusal(path)
