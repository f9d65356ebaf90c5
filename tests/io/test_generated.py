"""Seeded property tests: generated tables come back as they went in, and damaged ones fail cleanly."""

import csv
import gzip
import io
import os
import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from gfasr import InputError
from gfasr.io import convert, read_records, write_h5ad, write_xlsx
from gfasr.io.tables import table
from tests.io.checks import read
from tests.io.examples import GCT, GEO, MTX

# Raise this for a longer search.
ROUNDS = int(os.environ.get("GFASR_FUZZ_ROUNDS", "1"))
AWKWARD = [
    "NA",
    "007",
    "1e5",
    "7157",
    "1-Mar",
    "=1+1",
    "a b",
    "a,b",
    "a;b",
    '5" UTR',
    "Gène",
    "表",
    "#1",
    "<b>",
    "nan",
]

pytestmark = pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")


def generate(rng):
    n_genes, n_samples = rng.choice([1, 2, 5, 30, 260]), rng.choice([1, 2, 3, 12])
    genes = [rng.choice(AWKWARD) if rng.random() < 0.3 else f"g{gene}" for gene in range(n_genes)]
    samples = [f"{rng.choice(['s', 'ctl ', 'é,', 'a;'])}{sample}" for sample in range(n_samples)]
    numbers = np.random.default_rng(rng.getrandbits(32))
    if rng.random() < 0.5:
        return genes, samples, numbers.integers(0, 10 ** rng.randint(1, 12), (n_genes, n_samples))
    values = numbers.normal(size=(n_genes, n_samples)) * 10.0 ** rng.randint(-8, 8)
    values[1:, 1:][numbers.random(values[1:, 1:].shape) < rng.choice([0, 0.2])] = np.nan
    return genes, samples, values


def spell(rng, genes, samples, values):
    delimiter = rng.choice(",;\t")
    decimal, hole = rng.choice(".,"), rng.choice(["", "NA", "NaN"])
    annotation = rng.choice([[], ["kinase, putative"]])
    corner = rng.choice([["gene"], [""], ["Probe ID"], []])
    rows = [[*corner, *(["about"] * len(annotation)), *samples]]
    for gene, row in zip(genes, values.tolist(), strict=True):
        cells = [hole if value != value else repr(value).replace(".", decimal) for value in row]
        rows += [[gene, *annotation, *cells]] + [[]] * (rng.random() < 0.05)
    above = rng.choice([[], [["# a comment"]], [["A title"], []]])
    text = io.StringIO(newline="")
    quoting, line_end = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=line_end).writerows(above + rows)
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(content) if rng.random() < 0.2 else content


def assert_holds(adata, genes, samples, values):
    assert (list(adata.var["gene_id"]), list(adata.obs_names)) == (genes, samples)
    assert adata.X.dtype == values.dtype
    np.testing.assert_array_equal(adata.X.T, values)


@pytest.mark.parametrize("seed", range(6 * ROUNDS))
def test_text_round_trip(saved, monkeypatch, seed):
    monkeypatch.setattr(table, "_BLOCK_VALUES", 100)
    rng = random.Random(seed)
    for _ in range(40):
        generated = generate(rng)
        assert_holds(read(saved(spell(rng, *generated))), *generated)


@pytest.mark.parametrize("seed", range(10 * ROUNDS))
def test_xlsx_round_trip(tmp_path, seed):
    genes, samples, values = generate(random.Random(seed))
    values = values.astype(np.float32).astype(float).round(6) if values.dtype == float else values
    frame = pd.DataFrame(values, columns=samples)
    frame.insert(0, "gene", genes)
    write_xlsx(frame, tmp_path / "table.xlsx")
    adata = read(tmp_path / "table.xlsx")
    assert (list(adata.var["gene_id"]), list(adata.obs_names)) == (genes, samples)
    np.testing.assert_allclose(adata.X.T, values, rtol=1e-15)


SEEDS = {
    "csv": 'Title\n\ngene,about,a,b\nx,"p, q",1.5,2\ny,r,3,NA\n007,s,5,6\nTotal,,9.5,8\n',
    "semicolons": "a;b\nx;1,5;2\ny;3;1.234,5\n",
    "one column": "x\t1\ny\t2\n__no_feature\t3\n",
    "spaces": '"a" "b"\n"x" 1 2\n"y" 3 4\n',
    "featurecounts": "# Program\nGeneid\tChr\tStart\tEnd\tStrand\tLength\ta\nx\t1;1\t1;5\t2;9\t+;+\t7\t3\n",
    "classes": "GENES\tA\tA\tB\tB\n1\t1\t2\t3\t4\n2\t5\t6\t7\t8\n",
    "cbioportal": "Hugo_Symbol\tEntrez_Gene_Id\ta\nX\t1\t2\n\t2\t3\n",
    "measures": "REF,a,a,b,b\ngene,TPM,count,TPM,count\nx,0.5,1,0.7,2\ny,1.5,3,Filtered,4\n",
    "star": "N_unmapped\t9\t9\t9\nN_noFeature\t1\t2\t3\nx\t9\t0\t9\ny\t5\t1\t4\n",
    "rcc": "<Header>\n<Code_Summary>\nCodeClass,Name,Count\nEndogenous,x,3\nPositive,y,4\n</Code_Summary>\n",
    "strays": "gene,s1,s2,s3,wald\n" + "".join(f"G{n},{n * n},{n * n + 3},{n * n + n},-0.{n}\n" for n in range(25)),
    "geo": GEO,
    "gct": GCT,
    "mtx": MTX,
}
PIECES = [
    *'\t\n\r,;"#. -0/e|',
    "",
    "NA",
    "inf",
    "9" * 30,
    "é",
    "\0",
    "\ufeff",
    "\x1c",
    "\x85",
    "²",
    "٣",
    "_index",
    "gene",
]


def damage(rng, text):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(text) + 1)
        stop = start + rng.choice([0, 0, 1, 1, 3, 12, 1000])
        text = text[:start] + rng.choice([*PIECES, text[start:stop] * 2]) + text[stop:]
    content = text.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")
    return content[: rng.randrange(len(content) + 1)] if rng.random() < 0.05 else content


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("kind", SEEDS)
def test_damaged_matrix_is_read_or_cleanly_refused(saved, tmp_path, kind, seed):
    rng, n_read = random.Random(f"{kind} {seed}"), 0
    settings = [{}] * 9 + [{"header_line": 2}, {"header_line": "none"}, {"id_column": 2}, {"decimal": ","}]
    for attempt in range(150):
        with suppress(InputError):
            adata = read(saved(damage(rng, SEEDS[kind])), **rng.choice(settings))
            n_read += 1
            assert adata.var_names.is_unique
            assert adata.obs_names.is_unique
            if attempt % 5 == 0:
                write_h5ad(adata, tmp_path / "out.h5ad")
    assert 0 < n_read < 150


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_damaged_metadata_is_read_or_cleanly_refused(saved, tmp_path, seed):
    rng, n_read = random.Random(seed), 0
    matrix = saved("gene,a,b\nx,1,2\ny,3,4\n")
    for _ in range(100):
        path = saved(damage(rng, 'Title\nsample,group,dose\nb,"p, q",1.5\na,r,NA\n'), "meta.csv")
        with suppress(InputError):
            assert all(isinstance(cell, str) for cell in read_records(path).to_numpy().ravel())
            convert(matrix, tmp_path / "out.h5ad", metadata=path)
            n_read += 1
    assert 0 < n_read < 100


SALMON = "Name\tLength\tTPM\tNumReads\nt1\t9\t0.5\t3\nt2\t9\t1.5\t4\n"
FOLDERS = {
    "samples": {"a/quant.sf": SALMON, "b/quant.sf": SALMON, "c/quant.sf": SALMON},
    "star": {"a_ReadsPerGene.out.tab": SEEDS["star"], "b_ReadsPerGene.out.tab": SEEDS["star"]},
    "transcripts": {"a/quant.sf": SALMON, "tx2gene": "tx,gene_id,symbol\nt1,g1,A\nt2,g1,A\n"},
    "lists": {"x.mtx": MTX, "my_genes.csv": ",0,1\n0,x,A\n1,y,B\n2,z,C\n", "obs.txt": '"x"\n"1" "a"\n"2" "b"\n'},
    "lanes": {"x.csv": "gene,a_1,b_1\nx,1,2\n", "metadata": "sample,lane,kind\na,1,p\na,2,p\nb,1,q\n"},
    "transposed": {"x.csv": "gene,a,b\nx,1,2\n", "metadata": "trait,a,b\nkind,p,q\nage,1,2\n"},
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("kind", FOLDERS)
def test_damaged_folder_is_read_or_cleanly_refused(saved, tmp_path, kind, seed):
    rng, n_read, files = random.Random(f"{kind} {seed}"), 0, FOLDERS[kind]
    for attempt in range(60):
        victim = rng.choice(list(files)) if attempt else None
        paths = {name: saved(damage(rng, x) if name == victim else x, f"in/{name}") for name, x in files.items()}
        with suppress(InputError):
            convert(tmp_path / "in", tmp_path / "out.h5ad", **{x: paths.get(x) for x in ("tx2gene", "metadata")})
            n_read += 1
    assert 0 < n_read < 60
