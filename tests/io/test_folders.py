"""Folders and patterns: a file for each sample, transcripts summed to genes, and the output folders of cells."""

import gzip

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from anndata import AnnData

from gfasr.io import convert, write_h5ad
from gfasr.io.account import files_read
from tests.io.checks import cautions, read, refusal
from tests.io.made_up import COUNTS, FPKM, GENES, LENGTHS, SAMPLES, SYMBOLS, TPM, assert_is, each, table


def star(at, strand=2):
    counts = COUNTS[:, at]
    columns = {
        0: (counts, counts // 2, counts // 2),
        1: (counts + 3, counts, counts // 40),
        2: (counts + 3, counts // 40, counts),
    }
    top = "N_unmapped\t9\t9\t9\nN_multimapping\t7\t7\t7\nN_noFeature\t5\t50000\t6\nN_ambiguous\t3\t1\t2\n"
    return top + table({"id": GENES}, dict(enumerate(columns[strand])), header=False)


def salmon(at, names=GENES):
    return table(
        {
            "Name": names,
            "Length": LENGTHS,
            "EffectiveLength": LENGTHS - 9.5,
            "TPM": TPM[:, at],
            "NumReads": COUNTS[:, at] * 1.0,
        }
    )


PROGRAMS = {
    "{}/quant.sf": salmon,
    "run/{}/kallisto/abundance.tsv": lambda at: table(
        {
            "target_id": GENES,
            "length": LENGTHS,
            "eff_length": LENGTHS - 9.5,
            "est_counts": COUNTS[:, at],
            "tpm": TPM[:, at],
        }
    ),
    "{}.genes.results": lambda at: table(
        {
            "gene_id": GENES,
            "transcript_id(s)": "a,b",
            "length": LENGTHS,
            "effective_length": LENGTHS,
            "expected_count": COUNTS[:, at],
            "TPM": TPM[:, at],
            "FPKM": FPKM[:, at],
        }
    ),
    "{}_ReadsPerGene.out.tab": star,
    "{}ReadsPerGene.out.tab": lambda at: star(at, 0),
    "{}.htseq.txt.gz": lambda at: (
        table({"id": GENES, "n": COUNTS[:, at]}, header=False) + "__no_feature\t9\n__ambiguous\t2\n"
    ),
    "{}_counts.txt": lambda at: (
        '# Program:featureCounts; Command:"featureCounts" "-a"\n'
        + table(
            {
                "Geneid": GENES,
                "Chr": "1;1",
                "Start": "5;70",
                "End": "9;99",
                "Strand": "+;+",
                "Length": LENGTHS,
                f"bam/x{at}.bam": COUNTS[:, at],
            }
        )
    ),
    "{}.RCC": lambda at: (
        "<Header>\nFileVersion,1.7\n</Header>\n\n<Code_Summary>\n"
        + table({"CodeClass": "Endogenous", "Name": GENES, "Accession": SYMBOLS, "Count": COUNTS[:, at]}, sep=",")
        + "Positive,POS_A,E1,9\n</Code_Summary>\n"
    ),
}


def write_samples(saved, pattern, text_of=None):
    for at, sample in enumerate(SAMPLES):
        text = (text_of or PROGRAMS[pattern])(at)
        saved(gzip.compress(text.encode()) if pattern.endswith(".gz") else text, f"in/{pattern.format(sample)}")


@pytest.mark.parametrize("pattern", PROGRAMS)
def test_a_file_for_each_sample(saved, tmp_path, pattern):
    write_samples(saved, pattern)
    for other in (
        "README.txt",
        "wt_1_counts.txt.summary",
        "wt_1Log.final.out",
        "ko_1Log.final.out",
        "wt_1/cmd_info.json",
        "wt_1.bam",
    ):
        saved("not data", f"in/{other}")
    for path in (tmp_path / "in", tmp_path / "in" / pattern.format("??_?")):
        adata = read(path)
        assert_is(adata[SAMPLES], COUNTS)
        assert (adata.n_obs, cautions(adata), len(files_read(path))) == (6, "", 6)
    assert read(tmp_path / "in" / pattern.format("wt_1")).shape == (1, 120)


def test_one_file_of_salmon_is_one_sample(saved):
    path = saved(salmon(0), "liver/quant.sf")
    assert_is(read(path), COUNTS[:, :1], ["liver"])
    assert_is(read(path, measure="tpm"), TPM[:, :1], ["liver"])


def test_the_measure_is_chosen_in_every_file(saved, tmp_path):
    write_samples(saved, "{}/quant.sf")
    assert_is(read(tmp_path / "in", measure="TPM")[SAMPLES], TPM)


def test_the_strand_is_reported_and_a_mix_is_warned_of(saved, tmp_path):
    write_samples(saved, "{}_ReadsPerGene.out.tab")
    assert "STAR's reverse counts" in " ".join(read(tmp_path / "in").uns["gfasr_read"]["notes"])
    assert_is(read(tmp_path / "in", measure="unstranded")[SAMPLES], COUNTS + 3)
    saved(star(1, 1), "in/wt_2_ReadsPerGene.out.tab")
    assert_is((adata := read(tmp_path / "in"))[SAMPLES], COUNTS)
    assert "forward for 'wt_2'" in cautions(adata)


def test_pasted_files_of_star(saved):
    files = [star(at).splitlines() for at in range(6)]
    numbered = [f"sample_{number}" for number in range(1, 7)]
    assert_is(read(saved("\n".join(map("\t".join, zip(*files, strict=True))))), COUNTS, numbered)
    cut = "N_unmapped\t9\t8\t7\t6\t5\t4\n" + table({"id": GENES}, each("{}", COUNTS), header=False)
    assert_is(read(saved(cut)), COUNTS, numbered)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda text: text.replace(GENES[50], "other"), f"lacks 1 ('{GENES[50]}') and adds 1 ('other')"),
        (lambda text: text[: text.rindex("\t")], "line 121"),
        (lambda text: text[: text.rindex("\t")] + "\tabc\n", "line 121, column 'NumReads': 'abc'"),
        (lambda text: "", "is empty"),
    ],
)
def test_a_faulty_file_is_named(saved, tmp_path, edit, expected):
    write_samples(saved, "{}/quant.sf")
    saved(edit(salmon(1)), "in/wt_2/quant.sf")
    assert "wt_2/quant.sf" in (message := refusal(tmp_path / "in"))
    assert expected in message


def test_a_file_that_was_saved_again_reads_the_same(saved, tmp_path):
    write_samples(saved, "{}/quant.sf")
    saved(salmon(1).replace("\t", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16"), "in/wt_2/quant.sf")
    assert_is(read(tmp_path / "in")[SAMPLES], COUNTS)


def test_metadata_in_the_folder_is_no_sample(saved, tmp_path):
    write_samples(saved, "{}_counts.txt")
    metadata = saved(table({"sample": SAMPLES, "kind": list("aaabbb")}), "in/samples.txt")
    assert "give a pattern that leaves it out" in refusal(tmp_path / "in")
    assert list(read(tmp_path / "in", metadata=metadata)[SAMPLES].obs["kind"]) == list("aaabbb")


TRANSCRIPTS = [f"ENST{number:011d}" for number in range(120)]
OWNERS, OWNERS_SYMBOLS = (np.repeat(names[:40], 3) for names in (GENES, SYMBOLS))


@pytest.mark.parametrize(
    "mapping",
    [
        table({"tx": TRANSCRIPTS, "gene": OWNERS}, header=False),
        table({"TXNAME": [f"{name}.9" for name in TRANSCRIPTS], "GENEID": OWNERS}, sep=","),
        table({"Gene name": OWNERS_SYMBOLS, "Gene stable ID": OWNERS, "Transcript stable ID": TRANSCRIPTS}),
        table({"": np.arange(120), "tx": TRANSCRIPTS, "gene": OWNERS}, sep=";"),
        table({"gene": OWNERS, "tx": TRANSCRIPTS}, header=False),
    ],
)
def test_transcripts_are_summed_to_genes(saved, tmp_path, mapping):
    write_samples(saved, "{}/quant.sf", lambda at: salmon(at, [f"{name}.2|more" for name in TRANSCRIPTS]))
    adata = read(tmp_path / "in", tx2gene=saved(mapping), transcript_lengths="ignore")
    assert_is(adata[SAMPLES], COUNTS.reshape(40, 3, 6).sum(axis=1), genes=GENES[:40])
    assert ("gene_symbol" in adata.var) == ("Gene name" in mapping)


def test_a_table_of_transcripts_that_does_not_fit(saved):
    path, whole = saved(salmon(0, TRANSCRIPTS), "s/quant.sf"), table({"tx": TRANSCRIPTS, "gene": OWNERS})
    assert "lists only 0 of the 120" in refusal(path, tx2gene=saved("NM_1\tA\n"))
    assert "more than one gene" in refusal(path, tx2gene=saved(whole + f"{TRANSCRIPTS[0]}\tother\n"))
    assert "Left out 1 transcript(s)" in cautions(read(path, tx2gene=saved(whole.replace(TRANSCRIPTS[7], "x"))))


BARCODES = ["".join(np.random.default_rng(cell).choice(list("ACGT"), 16)) for cell in range(6)]


def write_mtx(path, values=COUNTS):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        scipy.io.mmwrite(stream, sp.coo_matrix(values), symmetry="general")
    return path


def write_tenx(folder, values=COUNTS, prefix="", genes=GENES):
    write_mtx(folder / f"{prefix}matrix.mtx", values)
    (folder / f"{prefix}features.tsv").write_text("\n".join(genes))
    (folder / f"{prefix}barcodes.tsv").write_text("\n".join(BARCODES))


def write_h5(path, group="matrix"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "w") as file:
        parts = vars(sp.csc_matrix(COUNTS)) | {"shape": COUNTS.shape}
        for name in ("data", "indices", "indptr", "shape"):
            file[f"{group}/{name}"] = parts[name]
        file[f"{group}/gene_names"], file[f"{group}/barcodes"] = np.bytes_(GENES), np.bytes_(BARCODES)
        file["droplet_latents/cell_size"] = np.ones(6)
    return path


@pytest.mark.parametrize("good", ["outs/filtered_feature_bc_matrix", "Solo.out/Gene/filtered", "DGE_filtered"])
def test_an_output_folder_gives_its_filtered_cells(tmp_path, good):
    write_tenx(tmp_path / good)
    for other in (good.replace("filtered", "unfiltered" if "DGE" in good else "raw"), "Solo.out/Velocyto/filtered"):
        write_tenx(tmp_path / other, COUNTS + 1)
    assert_is(read(tmp_path), COUNTS, BARCODES)


def test_hdf5_alone_in_a_folder_and_from_cellbender(tmp_path):
    write_h5(tmp_path / "outs/filtered_feature_bc_matrix.h5")
    (tmp_path / "outs/molecule_info.h5").touch()
    assert_is(read(tmp_path), COUNTS, BARCODES)
    assert_is(read(write_h5(tmp_path / "clean.h5", "matrix_v2")), COUNTS, BARCODES)


@pytest.mark.parametrize("in_folders", [True, False])
def test_several_runs_become_one_set(saved, tmp_path, in_folders):
    for name, values, genes in (("a", COUNTS, GENES), ("b", 2 * COUNTS[::-1], GENES[::-1])):
        folder = tmp_path / "in" / (f"{name}/outs/filtered_feature_bc_matrix" if in_folders else "")
        write_tenx(folder, values, "" if in_folders else f"{name}_", genes)
    adata = read(tmp_path / "in", metadata=saved("sample,age\nb,70\na,30\n"))
    assert_is(adata, np.hstack([COUNTS, 2 * COUNTS]), [f"{x}_{cell}" for x in "ab" for cell in BARCODES])
    assert adata.obs.drop_duplicates().to_numpy().tolist() == [["a", 30], ["b", 70]]


LISTS = {
    "kallisto": ("cells_x_genes.total.mtx", True, "cells_x_genes.genes.txt", "cells_x_genes.barcodes.txt", "\n".join),
    "STARsolo": ("spliced.mtx", False, "features.tsv", "barcodes.tsv", "\n".join),
    "GEO": ("GSE1_raw_counts.mtx", False, "GSE1_genes.tsv", "GSE1_cells.tsv", "\n".join),
    "write.csv": (
        "x.mtx",
        True,
        "one.csv",
        "two.csv",
        lambda x: '"","x"\n' + "".join(f'"{n}","{y}"\n' for n, y in enumerate(x, 1)),
    ),
    "write.table": (
        "x.mtx",
        False,
        "rows.txt",
        "cols.txt",
        lambda x: '"x"\n' + "".join(f'"{n}" "{y}"\n' for n, y in enumerate(x, 1)),
    ),
    "pandas": (
        "matrix.mtx",
        False,
        "genes.csv",
        "barcodes.csv",
        lambda x: ",0\n" + "".join(f"{n},{y}\n" for n, y in enumerate(x)),
    ),
    "semicolons": ("x.mtx", False, "genes.csv", "cells.csv", lambda x: "id;more\n" + "".join(f"{y};1\n" for y in x)),
    "tables": (
        "counts.mtx",
        True,
        "var.csv",
        "obs.csv",
        lambda x: "label_of_row,more\n" + "".join(f"{y},1\n" for y in x),
    ),
}


@pytest.mark.parametrize("case", LISTS)
def test_lists_are_found_by_length_and_content(saved, tmp_path, case):
    name, is_transposed, genes, cells, spell = LISTS[case]
    matrix = write_mtx(tmp_path / name, COUNTS.T if is_transposed else COUNTS)
    write_mtx(tmp_path / "unspliced.mtx" if case == "STARsolo" else tmp_path / "deeper/other.mtx", COUNTS + 1)
    lists = saved(spell(GENES), genes), saved(spell(BARCODES), cells)
    saved(b"\0\1", "notes.txt")
    assert_is(read(matrix), COUNTS, BARCODES)
    assert set(lists) <= set(files_read(matrix))


def test_lists_that_do_not_fit_are_never_passed_over(saved, tmp_path):
    saved("\n".join(GENES[:50]), "my_genes.txt")
    assert "120 × 6, but my_genes.txt lists 50 genes" in refusal(write_mtx(tmp_path / "x.mtx"))


def test_another_samples_lists_are_not_taken(saved, tmp_path):
    for sample, order in (("oak", 1), ("elm", -1)):
        (
            saved("\n".join(GENES[::order]), f"genes_{sample}.txt"),
            saved("\n".join(BARCODES[::order]), f"cells_{sample}.txt"),
        )
        write_mtx(tmp_path / f"counts_{sample}.mtx")
    assert_is(read(tmp_path / "counts_oak.mtx"), COUNTS, BARCODES)


def test_files_with_different_measures_are_refused(saved, tmp_path):
    write_samples(saved, "{}/quant.sf")
    saved(table({"Name": GENES, "TPM": TPM[:, 1]}), "in/wt_2/quant.sf")
    assert "TPM for 'wt_2'. Choose one that all have" in refusal(tmp_path / "in")
    assert_is(read(tmp_path / "in", measure="tpm")[SAMPLES], TPM)


def test_results_inside_the_folder_are_no_samples(saved, tmp_path):
    saved(table({"gene": GENES}, each("{}", COUNTS)), "counts.tsv")
    for name in ("logs/preprocess/x.log", "x/genes.tsv", "x/ranking.tsv"):
        saved("gene\trank\nx\t1\n", f"results/{name}")
    assert_is(read(tmp_path), COUNTS)


def test_several_h5ad_files_with_their_own_annotation(tmp_path):
    for name, obs in (("a", {"kind": "x", "age": 3}), ("b", {"kind": 5})):
        frames = pd.DataFrame(obs, SAMPLES), pd.DataFrame(index=GENES)
        write_h5ad(AnnData(COUNTS.T, *frames), tmp_path / f"in/{name}.h5ad")
    convert(tmp_path / "in", tmp_path / "out.h5ad")
    obs = read(tmp_path / "out.h5ad").obs
    assert obs.loc[["a_wt_1", "b_wt_1"], ["kind", "folder"]].to_numpy().tolist() == [["x", "a"], ["5", "b"]]


@pytest.mark.parametrize("orientation", [None, "genes_in_rows"])
def test_joined_files_are_turned_once_and_said_to_lie_as_they_do(saved, tmp_path, orientation):
    for at, sample in enumerate(SAMPLES):
        saved(salmon(at), f"salmon/{sample}/quant.sf")
    for name in "ab":
        write_tenx(tmp_path / "tenx" / name)
        saved(table({"gene": GENES}, each(name + "{}", COUNTS)), f"tables/{name}.tsv")
    for folder in ("salmon", "tenx", "tables"):
        adata = read(tmp_path / folder, orientation=orientation)
        assert list(adata.var_names) == list(GENES)
        assert adata.uns["gfasr_read"]["orientation"] == "genes_in_rows"


def test_tables_of_different_measures_are_not_joined(saved, tmp_path):
    saved(table({"gene": GENES}, each("a{}_count", COUNTS), each("a{}_tpm", TPM)), "a.tsv")
    saved(table({"gene": GENES}, each("b{}_fpkm", FPKM), each("b{}_tpm", TPM)), "b.tsv")
    assert "different measures" in refusal(tmp_path)
    assert read(tmp_path, measure="tpm").n_obs == 2 * len(SAMPLES)


@pytest.mark.parametrize("names", [("immature", "mature"), ("liver_cell", "liver_nucleus")])
def test_samples_that_are_named_like_layers_are_kept(tmp_path, names):
    for name in names:
        write_tenx(tmp_path, prefix=f"{name}_")
    assert read(tmp_path).n_obs == 2 * len(BARCODES)


def test_genes_can_be_asked_for_by_their_type(tmp_path):
    types = ["Antibody Capture" if at < 3 else "Gene Expression" for at in range(len(GENES))]
    write_tenx(tmp_path, genes=[f"{gene}\tS{gene}\t{kind}" for gene, kind in zip(GENES, types, strict=True)])
    assert list(read(tmp_path, features="Gene Expression").var_names) == list(GENES[3:])


def test_a_short_list_is_not_called_a_missing_one(saved, tmp_path):
    write_mtx(tmp_path / "E.mtx")
    saved("\n".join(GENES[:50]), "E.mtx_rows")
    saved("\n".join(SAMPLES), "E.mtx_cols")
    assert "E.mtx_rows lists 50 genes" in refusal(tmp_path)
