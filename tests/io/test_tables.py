"""Text tables as they are really saved."""

import bz2
import gzip
import lzma

import numpy as np
import pytest

import gfasr
from gfasr.io.tables import table
from tests.io.checks import cautions, read, refusal, summary

CLEAN = "gene,a,b,c\nTP53,1.5,2000,3\nGène2,4,5.25,1234.5\n007,-1,0,8\nNA,3,4,5\n"
GENES = ["TP53", "Gène2", "007", "NA"]
VALUES = [[1.5, 2000, 3], [4, 5.25, 1234.5], [-1, 0, 8], [3, 4, 5]]
ANSWER = (["a", "b", "c"], GENES, VALUES)
HEADER, BODY = CLEAN.split("\n", 1)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def each_line(change, text=CLEAN):
    return "".join(change(line) + "\n" for line in text.splitlines())


def with_column(cells, position):
    rows = [line.split(",") for line in CLEAN.splitlines()]
    return "".join(
        ",".join([*row[:position], cell, *row[position:]]) + "\n" for row, cell in zip(rows, cells, strict=True)
    )


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode(), 1),
    "xz": lzma.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CRCRLF": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": each_line(lambda line: '"' + line.replace(";", '","') + '"', GERMAN),
    "thousands points": GERMAN.replace("2000", "2.000").replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("2000", "2\xa0000").replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("2000", '"2,000"'),
    "typographic signs": CLEAN.replace("-", "−").replace("2000", "２０００"),
    "exponents": CLEAN.replace("2000", "2E+03"),
    "padding": each_line(lambda line: " " + line.replace(",", " , ") + "\xa0"),
    "padded quotes": each_line(lambda line: ' "' + line.replace(",", '" , "') + '" '),
    "sep line": "sep=;\n" + GERMAN,
    "empty rows": "\n,,,\n" + CLEAN.replace("007", "  \n,,,\n007") + ",,,\n\n",
    "empty columns": each_line(lambda line: "," + line.replace(",", ",,", 2) + ",,"),
    "a separator after each row but the header": HEADER + "\n" + each_line(lambda line: line + ",", BODY),
    "title": "Counts of 2024, final\n\n" + CLEAN,
    "padded title and details": "Counts,,,\nExported,2024,,\nRows,4,,\n" + CLEAN,
    "comments": '# made by "x, 1, 2, 3\n#,a,b,c\n' + CLEAN.replace("007", "# half way\n007") + "# end\n",
    "header as a comment": "# made by x\n#" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "R's short header": CLEAN.removeprefix("gene,"),
    "R's short header, padded": "a,b,c,\n" + BODY,
    "R's write.table": '"a" "b" "c"\n'
    + each_line(lambda line: '"' + line.replace(",", '" ', 1).replace(",", " "), BODY),
    "R's write.csv": CLEAN.replace("gene", '""'),
    "row numbers": with_column(["", "0", "1", "2", "3"], 0),
    "annotation on the left": with_column(["what", '"kinase, putative"', "", "x", "y"], 1),
    "annotation on the right": with_column(["what", "", "", "", "check"], 4),
    "numeric annotation": with_column(["Gene Length", "100", "200", "300", "400"], 1),
    "a column of totals": with_column(["Total", "2004.5", "1243.75", "7", "12"], 4),
    "HTSeq's summary": CLEAN + "__no_feature,9,9,9\n__ambiguous,1,1,1\n",
    "STAR's summary": f"{HEADER}\nN_unmapped,9,9,9\n{BODY}",
    "totals": CLEAN + "Total,7.5,2009.25,1250.5\n",
    "unnamed totals": CLEAN + ",7.5,2009.25,1250.5\n",
    "means and totals": CLEAN + "Mean,1,2,3\nSum,1,2,3\n",
    "R's short header above symbols": with_column(["symbol", "A", "B", "C", "D"], 1).removeprefix("gene,"),
    "footnote": CLEAN + "Source: our lab,,,\n",
    "units": f"{HEADER}\n,TPM,TPM,TPM\n{BODY}",
    "groups above": ",treated,treated,control\n" + CLEAN,
}


@pytest.mark.parametrize("form", SAME)
def test_saved_form_gives_the_clean_result(saved, form):
    assert summary(read(saved(SAME[form]))) == ANSWER


REFUSED = {
    "empty": ("", "is empty"),
    "only spaces": (" \n\n", "is empty"),
    "header only": (HEADER, "no rows of values"),
    "prose": ("Dear all,\nthe data will follow.\n", "no column holds expression values"),
    "text among the numbers": (CLEAN.replace("5.25", "low"), "line 3, column 'b': 'low' is text among"),
    "text in the first row": (CLEAN.replace("2000", "#DIV/0!"), "line 2, column 'b'"),
    "Python's underscores": (CLEAN.replace("2000", "2_000"), "line 2, column 'b'"),
    "a superscript": (CLEAN.replace("2000", "10²"), "line 2, column 'b'"),
    "a column of percentages": (with_column(["d", "1%", "2%", "3%", "4%"], 4), "'1%' is not a plain number"),
    "mostly placeholders": (with_column(["d", "low", "low", "3", "low"], 4), "line 2, column 'd': 'low'"),
    "a name lacking": (CLEAN.replace("gene,a", "id"), "line 1: the header has 3 cells"),
    "long form": ("gene,sample,value\nx,a,1\nx,b,2\n", "each pair of gene and sample"),
    "short row": (CLEAN.replace(",5.25", ""), "line 3: the row that starts with 'Gène2' has 3 cells"),
    "long row": (CLEAN.replace("5.25", "5,25"), "line 3: the row that starts with 'Gène2' has 5 cells"),
    "short row before a last separator": (each_line(lambda line: line + ",").replace(",5.25", ""), "line 3"),
    "truncated": (CLEAN[:-5], "line 5"),
    "truncated gzip": (gzip.compress(CLEAN.encode())[:-12], "truncated"),
    "truncated UTF-16": (CLEAN.encode("utf-16")[:-1], "truncated"),
    "long header": (CLEAN.replace(",c", ",c,d"), "line 1: the header has 5 cells"),
    "a column without a name": (CLEAN.replace("a,b", "a,"), "column 3 holds values but has no name"),
    "open quote": (CLEAN.replace("007", '"007'), "line 4: a quotation mark"),
    "open quote before another": (
        CLEAN.replace("007", '"007').replace("NA", '"NA"'),
        "line 4: a quotation mark",
    ),
    "two decimal marks": (GERMAN.replace("5,25", "5.25"), "line 3, column 'b': '5.25' does not fit"),
    "comma of either kind": ("gene;a;b\nx;1,234;5\ny;6;7\n", "setting `decimal`"),
    "point of either kind": ("gene\ta\tb\nx\t1.234\t5\ny\t6\t7\n", "setting `decimal`"),
    "another code page": (CLEAN.replace("Gène2", "Ген").encode("cp1251"), "line 3: is not UTF-8"),
    "two possible headers": (f"{HEADER}\nname,x,y,z\n{BODY}", "setting `header_line`"),
    "no identifiers": ("a,b\n1.5,2\n3.5,4\n", "setting `id_column`"),
    "binary": (bytes(range(256)), "not text"),
    "web page": ("<!DOCTYPE html><p>Not found", "web page"),
    "R data": (gzip.compress(b"X\n\0\0\0\3"), "R data file"),
    "old Excel": (b"\xd0\xcf\x11\xe0" + bytes(100), "an xls workbook"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_fault_is_named_with_its_place(saved, fault):
    content, expected = REFUSED[fault]
    path = saved(content)
    message = refusal(path)
    assert message.startswith(str(path))
    assert expected in message


@pytest.mark.parametrize(
    ("fault", "options", "genes", "values"),
    [
        ("comma of either kind", {"decimal": "comma"}, ["x", "y"], [[1.234, 5], [6, 7]]),
        ("comma of either kind", {"decimal": "."}, ["x", "y"], [[1234, 5], [6, 7]]),
        ("point of either kind", {"decimal": ","}, ["x", "y"], [[1234, 5], [6, 7]]),
        ("point of either kind", {"decimal": "point"}, ["x", "y"], [[1.234, 5], [6, 7]]),
        ("another code page", {"encoding": "cp1251"}, ["TP53", "Ген", "007", "NA"], VALUES),
        ("two possible headers", {"header_line": "2"}, GENES, VALUES),
        ("no identifiers", {"id_column": "none"}, ["gene_1", "gene_2"], [[1.5, 2], [3.5, 4]]),
        ("a column of percentages", {"annotation_columns": "d"}, GENES, VALUES),
    ],
)
def test_the_setting_resolves_it(saved, fault, options, genes, values):
    assert summary(read(saved(REFUSED[fault][0]), **options))[1:] == (genes, values)


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": "x"},
        {"encoding": "base64"},
        {"delimiter": "ab"},
        {"orientation": "up"},
        {"header_line": "-1"},
    ],
)
def test_bad_setting_is_named(saved, options):
    assert f"The setting `{next(iter(options))}` is" in refusal(saved(CLEAN), **options)


def test_every_setting_may_be_blank(saved):
    for blank in ("", "auto", None):
        assert summary(read(saved(CLEAN), **dict.fromkeys(gfasr.io.READ_OPTIONS, blank))) == ANSWER


def test_a_guessed_code_page_is_shown(saved):
    with pytest.warns(gfasr.GfasrWarning, match="cp1252.*Gène2"):
        gfasr.read(saved(CLEAN.encode("cp1252")))


@pytest.mark.parametrize("hole", ["", "NA", "n/a", "NaN", "null", "#N/A", " "])
def test_missing_values_stay_missing(saved, hole):
    values = read(saved(CLEAN.replace("5.25", hole))).X
    assert np.argwhere(np.isnan(values)).tolist() == [[1, 1]]


def test_counts_are_not_narrowed(saved):
    values = read(saved(f"gene,a,b\nx,40000,{2**53 + 1}\ny,1,2\n")).X
    assert values.dtype == np.int64
    assert values[:, 0].tolist() == [40000, 2**53 + 1]


def test_a_late_fraction_is_not_cut_off(saved, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK_VALUES", 10)
    text = "gene;a;b\n" + "".join(f"g{gene};1;2\n" for gene in range(500)) + "last;0,5;2\n"
    assert read(saved(text)).X[0, -2:].tolist() == [1, 0.5]


def test_a_column_that_starts_empty_is_still_a_sample(saved):
    text = "gene,a,b,c\n" + "".join(f"g{gene},1,{'' if gene < 300 else 7},2\n" for gene in range(400))
    adata = read(saved(text))
    assert list(adata.obs_names) == ["a", "b", "c"]
    assert np.nansum(adata.X, axis=1).tolist() == [400, 700, 800]


def test_a_column_that_starts_with_text_is_not_dropped(saved):
    text = "gene,a,b\n" + "".join(f"g{gene},1,{'low' if gene < 150 else 7}\n" for gene in range(900))
    assert "line 2, column 'b': 'low'" in refusal(saved(text))


def test_htseq_file_has_no_header(saved):
    adata = read(saved("A1BG\t5\nA2M\t0\nNAT2\t7\n__no_feature\t99\n"))
    assert summary(adata) == (["sample_1"], ["A1BG", "A2M", "NAT2"], [[5], [0], [7]])
    assert "no header" in cautions(adata)


@pytest.mark.parametrize("header", ["gene,0,0.5,24", ",0,0.5,24", "0,0.5,24"])
def test_samples_may_be_named_by_numbers(saved, header):
    assert summary(read(saved(f"{header}\n{BODY}"))) == (["0", "0.5", "24"], GENES, VALUES)


@pytest.mark.parametrize("corner", ["GeneID,", "ncbi,", ",", ""])
def test_identifiers_of_digits_stay_text(saved, corner):
    adata = read(saved(f"{corner}a,b\n7157,1,2\n0012,3,4\n1,5,6\n"))
    assert summary(adata) == (["a", "b"], ["7157", "0012", "1"], [[1, 2], [3, 4], [5, 6]])


def test_repeated_genes_stay_apart(saved):
    adata = read(saved("gene,a,b\nX,1,2\nX-1,3,4\nX,5,6\n"))
    assert list(adata.var_names) == ["X", "X-1", "X-2"]
    assert summary(adata)[1:] == (["X", "X-1", "X"], [[1, 2], [3, 4], [5, 6]])
    assert "more than once: 'X'" in cautions(adata)


def test_genes_that_became_dates_are_kept_and_listed(saved):
    adata = read(saved("gene,a,b\n1-Mar,1,2\n12-Sep,3,4\n1-Mar,5,6\nSEPT2,7,8\nMARCH1,9,9\nDEC1,1,1\n"))
    assert list(adata.var["gene_id"]) == ["1-Mar", "12-Sep", "1-Mar", "SEPT2", "MARCH1", "DEC1"]
    assert "2 gene name(s) look like dates" in cautions(adata)
    assert "'1-Mar', '12-Sep'." in cautions(adata)


def test_symbols_stand_beside_accessions(saved):
    adata = read(saved("gene_id,gene_name,a,b\nENSG00000141510,TP53,1,2\nENSG00000146648,EGFR,3,4\n"))
    assert adata.var["gene_symbol"].to_dict() == {"ENSG00000141510": "TP53", "ENSG00000146648": "EGFR"}


@pytest.mark.parametrize("text", [f"{HEADER}\nClass,0,1,1\n{BODY}", CLEAN + "Class,0,1,1\n"])
def test_a_row_of_classes_is_never_a_gene(saved, text):
    adata = read(saved(text))
    assert summary(adata) == ANSWER
    assert list(adata.obs["Class"]) == [0, 1, 1]


def test_genes_named_like_annotation_stay_genes(saved):
    genes = ["IDS", *(f"g{gene}" for gene in range(100)), "run", "GC", "zz"]
    rows = [f"s{sample}," + ",".join(["1"] * len(genes)) + f",{sample % 2}" for sample in range(3)]
    adata = read(saved("\n".join([",".join(["sample", *genes, "label"]), *rows])))
    assert list(adata.var_names) == genes
    assert list(adata.obs["label"]) == [0, 1, 0]


@pytest.mark.parametrize("name", ["a b/it's $HOME; x.CSV", "данные/表.txt", "no_extension", "wrong.xlsx"])
def test_any_path_will_do(saved, name):
    assert summary(read(saved(CLEAN, name))) == ANSWER


def test_missing_file_and_folder(tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.csv")
    assert "is a folder" in refusal(tmp_path)
