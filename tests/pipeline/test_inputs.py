"""Every file that is read counts, by its content."""

import os
import shutil

import pytest
import scipy.io
import scipy.sparse as sp

from gfasr.io import read_tsv
from gfasr.pipeline import provenance
from tests.pipeline.running import command, planned_jobs, snakemake, write_config
from tests.preprocessing.simulated import bulk_counts
from tests.synthetic import bulk, counts, write_table

LONG_AGO = (10**9, 10**9)


def write_tenx(folder):
    folder.mkdir()
    scipy.io.mmwrite(folder / "matrix.mtx", sp.coo_matrix(counts(n=40, d=100)[0].T))
    (folder / "features.tsv").write_text("".join(f"g{number}\n" for number in range(100)))
    (folder / "barcodes.tsv").write_text("".join(f"c{number}\n" for number in range(40)))


def edit_unseen(path):
    """Change one character, and keep the size and the time."""
    before, text = path.stat(), path.read_bytes()
    path.write_bytes(text[:-2] + (b"7" if text[-2:-1] != b"7" else b"8") + text[-1:])
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_each_edit_reads_its_data_set_again_and_a_new_time_alone_does_not(tmp_path):
    write_table(tmp_path / "large.csv", d=4000)  # Snakemake has checksums of its own up to a megabyte
    write_table(tmp_path / "older.csv", d=4000, seed=1)
    os.utime(tmp_path / "older.csv", LONG_AGO)
    write_table(tmp_path / "table.csv").obs.to_csv(tmp_path / "samples.csv")
    for name in ("folder", "lists"):
        write_tenx(tmp_path / name)
    bulk().write_zarr(tmp_path / "store.zarr")
    rows = [{"source": source} for source in ("large.csv", "folder", "lists/matrix.mtx", "store.zarr")]
    write_config(tmp_path, datasets=[*rows, {"source": "table.csv", "metadata": "samples.csv"}])
    snakemake(tmp_path, "--until", "preprocess")

    for path in [path for path in tmp_path.iterdir() if path.name not in ("results", "older.csv")]:
        os.utime(path)
    (tmp_path / "folder/notes.txt").write_text("not read")
    assert not planned_jobs(tmp_path, "--until", "preprocess")

    (tmp_path / "older.csv").replace(tmp_path / "large.csv")
    chunk = next(path for path in (tmp_path / "store.zarr/X").rglob("0*") if path.is_file())
    for path in ("folder/barcodes.tsv", "lists/features.tsv", "samples.csv", chunk):
        edit_unseen(tmp_path / path)
    again = {dataset for _, dataset in planned_jobs(tmp_path, "--until", "preprocess")}
    assert again == {"large", "folder", "matrix", "store", "table"}


def test_checksums_are_remembered_until_the_file_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(provenance, "SETTLING_SECONDS", -1)
    write_tenx(tmp_path / "cells")
    first = provenance.checksums("cells/matrix.mtx")
    assert sorted(first) == ["cells/barcodes.tsv", "cells/features.tsv", "cells/matrix.mtx"]
    with pytest.MonkeyPatch.context() as without_reading:
        without_reading.setattr(provenance, "sha256_of", None)
        assert provenance.checksums("cells/matrix.mtx") == first
    edit_unseen(tmp_path / "cells/features.tsv")
    assert dict(provenance.checksums("cells/matrix.mtx").items() - first.items()).keys() == {"cells/features.tsv"}


def test_a_pattern_of_files_runs_to_the_report_and_each_file_counts(tmp_path):
    values = bulk_counts(n_samples=16, n_genes=400)
    values[3] //= 500
    for number, row in enumerate(values):
        (folder := tmp_path / f"quants/s{number}").mkdir(parents=True)
        (folder / "quant.sf").write_text(
            "Name\tTPM\tNumReads\n" + "".join(f"t{t}\t0.5\t{n}\n" for t, n in enumerate(row))
        )
    (tmp_path / "map.csv").write_text("".join(f"t{number},g{number // 2}\n" for number in range(400)))
    row = {"source": "quants/*/quant.sf", "tx2gene": "map.csv", "drop_samples": "s15"}
    write_config(tmp_path, datasets=[row], exclude="^g1\\d{1,2}$")
    snakemake(tmp_path)

    samples = read_tsv(tmp_path / "results/quants/samples.tsv").set_index("sample")
    assert (len(samples), samples["flag"].dropna().to_dict()) == (16, {"s3": "failed", "s15": "dropped"})
    ranked = set(read_tsv(tmp_path / "results/quants/ranking.tsv")["gene"])
    assert 70 < len(ranked & {f"g{number}" for number in (*range(10), *range(20, 100))}) == len(ranked)
    page = (tmp_path / "results/report.html").read_text()
    assert ("failed libraries" in page, "Left out: &#39;s15&#39;" in page, str(tmp_path) in page) == (True, True, False)
    assert not planned_jobs(tmp_path)
    original = (tmp_path / "map.csv").read_bytes()
    edit_unseen(tmp_path / "map.csv")
    assert ("preprocess", "quants") in planned_jobs(tmp_path)
    (tmp_path / "map.csv").write_bytes(original)
    shutil.copytree(tmp_path / "quants/s0", tmp_path / "quants/new")
    assert ("preprocess", "quants") in planned_jobs(tmp_path)
    unquoted = command(tmp_path, "gfasr", "run", "quants/s0/quant.sf", "quants/s1/quant.sf", check=False)
    assert "the pattern in quotes" in unquoted.text
