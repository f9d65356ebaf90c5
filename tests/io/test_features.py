"""Features that are not genes, and names that formats hide."""

import io
import struct

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
import xlwt

import gfasr
from gfasr.io import convert, write_h5ad
from tests.io.checks import cautions, read
from tests.io.made_up import COUNTS, GENES, SAMPLES, SYMBOLS, TPM, assert_is, each, table
from tests.io.test_folders import write_mtx


def as_anndata(names=GENES, sparse=False, **var):
    values = sp.csr_matrix(COUNTS.T) if sparse else COUNTS.T
    return anndata.AnnData(
        values, pd.DataFrame(index=SAMPLES), pd.DataFrame(var, names), layers={"twice": 2 * values}, varm={"x": COUNTS}
    )


def write(kind, folder, names, **var):
    path = folder / f"data.{kind}"
    if kind in ("h5ad", "sparse"):
        write_h5ad(as_anndata(names, kind == "sparse", **var), path)
    elif kind == "loom":
        with h5py.File(path, "w") as file:
            file["matrix"], file["col_attrs/_index"] = COUNTS, np.bytes_(SAMPLES)
            for name, column in ({"id": names} | var).items():
                file[f"row_attrs/{name}"] = np.bytes_(column)
    elif kind == "mtx":
        write_mtx(path, COUNTS.T)
        (folder / "data_features.tsv").write_text(table({"id": names}, var))
        (folder / "data_samples.tsv").write_text("\n".join(SAMPLES))
    elif kind == "parquet":
        pd.DataFrame(var | each("{}", COUNTS), names).to_parquet(path)
    else:
        path.write_text(table({"gene": names}, var, each("{}", COUNTS)))
    return path


FORMATS = ["h5ad", "sparse", "loom", "mtx", "parquet", "csv"]


@pytest.mark.parametrize("kind", FORMATS)
def test_what_is_no_gene_is_left_out_in_every_format(tmp_path, kind):
    names = ["CD3", "CD4_TotalSeqB", "chr1:100-900", "NegPrb3", *GENES[4:-1], "__no_feature"]
    path = write(kind, tmp_path, names, feature_types=["Antibody Capture", *["Gene Expression"] * 119])
    assert_is(adata := read(path), COUNTS[4:-1], genes=GENES[4:-1])
    assert "'Antibody Capture'" in " ".join(adata.uns["gfasr_read"]["notes"])
    assert_is(read(path, features="antibody capture"), COUNTS[:1], genes=["CD3"])
    assert read(path, features="all").n_vars >= 119
    convert(path, tmp_path / "out.h5ad")
    assert_is(written := anndata.read_h5ad(tmp_path / "out.h5ad"), COUNTS[4:-1], genes=GENES[4:-1])
    if "twice" in written.layers:
        np.testing.assert_array_equal(written.to_df("twice").T, 2 * written.varm["x"])


@pytest.mark.parametrize("kind", FORMATS)
def test_peaks_alone_get_a_warning(tmp_path, kind):
    adata = read(write(kind, tmp_path, [f"chr2-{start}-{start + 500}" for start in range(1000, 121_000, 1000)]))
    assert (adata.n_vars, "no genes but 'peaks'" in cautions(adata)) == (120, True)


def test_kinds_of_genes_are_all_genes(tmp_path):
    assert read(write("h5ad", tmp_path, GENES, feature_type=["protein_coding", "lncRNA"] * 60)).n_vars == 120


def test_row_numbers_give_way_to_identifiers(saved, tmp_path):
    body = table({"id": np.arange(120), "Name": GENES, "Description": SYMBOLS}, each("{}", COUNTS))
    assert_is(adata := read(saved(f"#1.3\n120\t6\t2\t0\n{body}")), COUNTS)
    assert list(adata.var["gene_symbol"]) == SYMBOLS
    assert_is(read(write("h5ad", tmp_path, list(map(str, range(120))), gene_ids=GENES)), COUNTS)


def test_cbioportal_without_symbols(saved):
    adata = read(saved("Hugo_Symbol\tEntrez_Gene_Id\ta\tb\nTP53\t7157\t1\t2\nNA\t10\t3\t4\nNA\t11\t5\t6\n"))
    assert list(adata.var_names) == ["TP53", "10", "11"]


def test_a_tall_matlab_matrix_is_questioned(tmp_path):
    scipy.io.savemat(tmp_path / "x.mat", {"X": COUNTS})
    assert "setting `orientation`" in cautions(read(tmp_path / "x.mat"))
    assert not cautions(read(tmp_path / "x.mat", orientation="genes_in_rows"))


def test_a_matlab_string_does_not_hide_the_matrix(saved):
    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    scipy.io.savemat(stream := io.BytesIO(), {"X": COUNTS.T})
    scipy.io.savemat(inner := io.BytesIO(), {"x": np.arange(6, dtype=np.uint32)})
    opaque = element(6, struct.pack("<II", 17, 0)) + b"".join(element(1, x) for x in (b"title", b"MCOS", b"string"))
    adata = read(saved(stream.getvalue() + element(14, opaque + inner.getvalue()[128:]), "x.mat"))
    np.testing.assert_array_equal(adata.X, COUNTS.T)


def test_raw_of_seuratdisk(tmp_path):
    write_h5ad(as_anndata()[:, :5].copy(), path := tmp_path / "x.h5ad")
    with h5py.File(path, "r+") as file:
        file.pop("raw", None)
        file["raw/X"], file["raw/var/_index"] = COUNTS.T, np.bytes_(GENES)
        file["raw/var"].attrs["_index"] = "_index"
    assert_is(read(path, layer="raw"), COUNTS)


def test_names_with_a_slash_are_written(tmp_path):
    adata = as_anndata()
    adata.obs["CD4/CD8"], adata.layers["a/b"] = np.arange(6), adata.X
    write_h5ad(adata, tmp_path / "x.h5ad")
    convert(tmp_path / "x.h5ad", tmp_path / "y.h5ad")
    again = read(tmp_path / "y.h5ad")
    assert (list(again.obs["CD4/CD8"]), "a_b" in again.layers) == (list(range(6)), True)


@pytest.mark.parametrize("suffix", ["h5ad", "zarr"])
def test_numbered_layers_of_anndata_0_14(tmp_path, suffix):
    if not hasattr(anndata, "WriteCompat"):
        pytest.skip("needs anndata 0.14")
    adata = as_anndata()
    adata.layers["a/b"], adata.obs["CD4/CD8"] = 3 * adata.X, np.arange(6)
    getattr(adata, f"write_{suffix}")(path := tmp_path / f"x.{suffix}", compat="0.14")
    assert_is(read(path, layer="a/b"), 3 * COUNTS)
    convert(path, tmp_path / "y.h5ad")
    assert_is(read(tmp_path / "y.h5ad", layer="twice"), 2 * COUNTS)


def test_parquet_follows_the_rules_of_tables(tmp_path):
    path = tmp_path / "x.parquet"
    pd.DataFrame({"gene_id": GENES, "Length": 5} | each("{}_tpm", TPM) | each("{}_count", COUNTS)).to_parquet(path)
    assert_is(read(path), COUNTS)
    holed = pd.DataFrame(COUNTS.T, pd.Index(SAMPLES, name="sample"), GENES).astype("Int32").mask(COUNTS.T == 0)
    holed.assign(label=[1, 2] * 3).to_parquet(path)
    assert_is(read(path), np.where(COUNTS == 0, np.nan, COUNTS))


def write_xls(path, rows):
    sheet = (book := xlwt.Workbook()).add_sheet("values")
    for line, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(line, column, cell)
    book.save(str(path))
    return path


def test_old_workbooks(tmp_path):
    rows = [["A title"], [], ["gene", *SAMPLES], *([gene, *row] for gene, row in zip(GENES, TPM.tolist(), strict=True))]
    metadata = write_xls(tmp_path / "m.xls", [["sample", "age"], *([name, 30] for name in SAMPLES)])
    assert_is(adata := read(write_xls(tmp_path / "x.xls", rows), metadata=metadata), TPM)
    assert set(adata.obs["age"]) == {30}


@pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")
def test_a_missing_symbol_matches_no_pattern():
    adata = gfasr.pp.preprocess(as_anndata(gene_symbol=pd.array([None, "MT-1", *SYMBOLS[2:]], "string")), min_count=0)
    gfasr.pp.select_genes(adata, 5, exclude=["MT-*", "nan", "<NA>"])
    assert list(np.flatnonzero(adata.var["gfasr_score"].isna())) == [1]
