"""Orientation, and the join of sample metadata."""

import logging

import pandas as pd
import pytest

from tests.io.checks import cautions, read, refusal

MATRIX = "id,a,b,c\nx,1,2,3\ny,4,5,6\n"


@pytest.mark.parametrize(
    ("text", "samples"),
    [
        (MATRIX, ["a", "b", "c"]),
        ("sample,a,b\nx,1,2\ny,3,4\n", ["x", "y"]),
        (",ENSG00000141510,ENSG00000146648\nx,1,2\ny,3,4\n", ["x", "y"]),
        (",ACTB,GAPDH,RPL3\nx,1,2,3\ny,3,4,5\n", ["x", "y"]),
        (",7157,1956\nGSM1,1,2\nGSM2,3,4\n", ["GSM1", "GSM2"]),
        ("sample,TCGA-01,TCGA-02\nx,1,2\ny,3,4\n", ["TCGA-01", "TCGA-02"]),
        (f",a,b\n{'ACGT' * 20},1,2\n{'TGCA' * 20},3,4\n", ["a", "b"]),
    ],
)
def test_orientation_follows_the_evidence(saved, text, samples):
    assert list(read(saved(text)).obs_names) == samples


def test_orientation_can_be_set_and_is_logged(saved, caplog):
    with caplog.at_level(logging.INFO, "gfasr"):
        adata = read(saved(MATRIX), orientation="samples_in_rows")
    assert adata.X.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert "2 samples × 3 genes" in caplog.text
    assert "samples in rows" in caplog.text


def test_metadata_settles_the_orientation(saved):
    adata = read(saved(MATRIX), metadata=saved("id,group\ny,B\nx,A\n", "meta.csv"))
    assert adata.obs["group"].to_dict() == {"x": "A", "y": "B"}


def test_metadata_for_the_other_axis_gives_a_hint(saved):
    metadata = saved("id,group\ny,B\nx,A\n", "meta.csv")
    assert "change the setting `orientation`" in refusal(saved(MATRIX), metadata=metadata, orientation="genes_in_rows")


@pytest.mark.parametrize(
    "content",
    [
        "sample,group,dose\nc,C,2.5\na,A,1\nb,B,0\n",
        "group,dose,whatever\nC,2.5,c\nA,1,a\nB,0,b\n",
        "Study 1;;\n\nSample ; group ; dose\nc;C;2,5\n;;\na;A;1\nb;B;0\n".encode("utf-16"),
        "group\tdose\nc\tC\t2.5\na\tA\t1\nb\tB\t0\n",
        '"","group","dose"\r\n"c","C",2.5\r\n"a","A",1\r\n"b","B",0\r\n',
        "#SampleID\tgroup\tdose\nc\tC\t2.5\na\tA\t1\nb\tB\t0\n",
        "sample,group,dose\nC,C,2.5\nA,A,1\nB,B,0\nB,B,0\n",
    ],
)
def test_join_is_by_identifier(saved, content):
    obs = read(saved(MATRIX), metadata=saved(content, "meta.csv")).obs
    assert obs[["group", "dose"]].to_dict("list") == {"group": ["A", "B", "C"], "dose": [1, 0, 2.5]}


def test_metadata_may_be_a_sheet_of_the_same_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "study.xlsx") as book:
        pd.DataFrame({"gene": ["x", "y"], "a": [1, 2], "b": [3, 4]}).to_excel(book, sheet_name="X", index=False)
        pd.DataFrame({"sample": ["b", "a"], "group": ["B", "A"]}).to_excel(book, sheet_name="S", index=False)
    assert list(read(tmp_path / "study.xlsx", metadata=tmp_path / "study.xlsx").obs["group"]) == ["A", "B"]


def test_missing_and_extra_samples_are_named(saved):
    adata = read(saved(MATRIX), metadata=saved("sample,group\nc,C\nz,Z\na,A\n", "meta.csv"))
    assert adata.obs["group"].isna().tolist() == [False, True, False]
    assert "no row in meta.csv: 'b'" in cautions(adata)
    assert "match no sample: 'z'" in cautions(adata)


@pytest.mark.parametrize(
    ("header", "listed"),
    [
        ("X1.a,X2.b", "2-b,1-a"),
        ("/x/s1.bam,/x/s2.sorted.bam", "s2,s1"),
        ("é,è", "e\u0300,e\u0301"),
        ("#1,#2", "#2,#1"),
    ],
)
def test_names_that_programs_respell(saved, header, listed):
    metadata = saved("sample,group\n{},B\n{},A\n".format(*listed.split(",")), "meta.csv")
    adata = read(saved(f"gene,{header}\nx,1,2\ny,3,4\n"), metadata=metadata)
    assert adata.obs["group"].to_dict() == dict(zip(header.split(","), "AB", strict=True))


def test_codes_are_not_turned_into_numbers(saved):
    metadata = saved("sample,plate,cluster,drug,a/b\na,007,1.1,None,1\nb,7,1.10,x,2\nc,8,2,NA,3\n", "meta.csv")
    obs = read(saved(MATRIX), metadata=metadata).obs
    assert obs.loc["a"].to_dict() == {"plate": "007", "cluster": "1.1", "drug": "None", "a_b": 1}


def test_shared_barcodes_lose_no_cell_but_cannot_be_joined(saved):
    matrix = saved("gene,AAAC-1,AAAG-1,AAAC-1\nx,1,2,3\ny,4,5,6\n")
    adata = read(matrix)
    assert adata.obs_names.is_unique
    assert list(adata.obs["sample_id"]) == ["AAAC-1", "AAAG-1", "AAAC-1"]
    metadata = saved("barcode,type\nAAAC-1,T\nAAAG-1,B\n", "meta.csv")
    assert "more than one sample called 'AAAC-1'" in refusal(matrix, metadata=metadata)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("sample,group\na,A\nb,B\na,C\n", {}, "line 4, column 'sample': 'a' has more than one row"),
        ("sample,group\np,A\nq,B\nr,C\n", {}, "names none of the samples"),
        ("left,right\na,b\nb,c\nc,a\n", {}, "Choose one with the setting `sample_column`"),
        ("sample,group\na,A\n", {"sample_column": "id"}, "has no column 'id'"),
        ("", {}, "is empty"),
    ],
)
def test_unusable_metadata(saved, content, options, expected):
    assert expected in refusal(saved(MATRIX), metadata=saved(content, "meta.csv"), **options)


def test_sample_column_chooses(saved):
    metadata = saved("left,right\na,b\nb,c\nc,a\n", "meta.csv")
    assert list(read(saved(MATRIX), metadata=metadata, sample_column="Right").obs["left"]) == ["c", "a", "b"]


def joined(saved, samples, metadata):
    matrix = saved(",".join(["gene", *samples]) + "\nx" + ",1" * len(samples) + "\n")
    return read(matrix, metadata=saved(metadata, "meta.csv"))


@pytest.mark.parametrize(
    ("samples", "metadata"),
    [
        (
            ["TCGA-AB-0001-01A", "TCGA-AB-0001-11A", "TCGA-AB-0002-01A"],
            "patient,kind\nTCGA-AB-0002,b\nTCGA-AB-0001,a\n",
        ),
        (
            ["TCGA.AB.0001.01A", "TCGA.AB.0001.01B", "TCGA.AB.0002.01A"],
            "id,kind\nTCGA-AB-0002-01,b\nTCGA-AB-0001-01,a\n",
        ),
        (["P1_pre", "P1_post", "P10_pre"], "donor,kind\nP10,b\nP1,a\n"),
        (["p", "q", "r"], "sample,kind\np_L001,a\np_L002,a\nq_L001,a\nr_L001,b\n"),
        (["p", "q", "r"], "sample,fastq_1,kind\np,1.fq,a\np,2.fq,a\nq,3.fq,a\nr,4.fq,b\n"),
        (["p", "q", "r"], "Accession,Sample Name,kind\nSRR1,p,a\nSRR2,p,a\nSRR3,q,a\nSRR4,r,b\n"),
        (["p", "q", "r"], "trait,r,q,p\nkind,b,a,a\n"),
    ],
    ids=["patients", "vials", "donors", "longer names", "lanes", "runs", "transposed"],
)
def test_rows_need_not_be_samples(saved, samples, metadata):
    adata = joined(saved, samples, metadata)
    shared = adata.uns["gfasr_read"].get("shared_rows")
    assert (shared is not None) == (metadata.count("\n") == 3)
    if shared:
        assert list(adata.obs.pop(shared).duplicated()) == [False, True, False]
        assert "2 samples share their row" in " ".join(adata.uns["gfasr_read"]["notes"])
    assert (adata.obs.to_dict("list"), cautions(adata)) == ({"kind": ["a", "a", "b"]}, "")


def test_lanes_that_contradict_each_other_leave_a_hole(saved):
    adata = joined(saved, ["p", "q"], "sample,lane,kind\np,1,a\np,2,b\nq,1,b\n")
    assert adata.obs["kind"].isna().tolist() == [True, False]
    assert "'kind' differs" in cautions(adata)


@pytest.mark.parametrize("hole", ["[Not Available]", "'--", "unknown", "n.d.", "-"])
def test_numbers_stay_numbers_however_they_are_spelt(saved, hole):
    adata = joined(saved, list("pqrs"), f"sample,months\np,3\nq,3.0\nr,12.50\ns,{hole}\n")
    assert adata.obs["months"].fillna(-1).tolist() == [3, 3, 12.5, -1]


def test_the_files_own_annotation_is_kept(saved):
    adata = read(saved("sample,kind,x,y\np,a,1,2\nq,b,3,4\n"), metadata=saved("sample,kind\np,c\nq,d\n", "meta.csv"))
    assert adata.obs.to_dict("list") == {"kind_in_file": ["a", "b"], "kind": ["c", "d"]}
