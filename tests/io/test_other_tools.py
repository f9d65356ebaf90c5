"""The layouts of tools that gfasr has no reader for, with made-up values."""

import numpy as np

from tests.io.checks import cautions, read
from tests.io.made_up import (
    COUNTS,
    FPKM,
    GENES,
    INTENSITIES,
    LENGTHS,
    P_VALUES,
    SAMPLES,
    SMALL_NUMBERS,
    SYMBOLS,
    TPM,
    assert_is,
    each,
    table,
)

PROTEINS = [f"P{protein:05d}" for protein in range(120)]
STARTS = np.cumsum(LENGTHS * 40)


def test_cuffdiff(saved):
    front = {
        "tracking_id": GENES,
        "class_code": "-",
        "gene_short_name": SYMBOLS,
        "locus": "chr1:5-900",
        "length": "-",
        "coverage": "-",
    }
    measures = [
        {
            f"{x}_FPKM": FPKM[:, at],
            f"{x}_conf_lo": FPKM[:, at] * P_VALUES[:, at],
            f"{x}_conf_hi": FPKM[:, at] * 2 + 1,
            f"{x}_status": "OK",
        }
        for at, x in enumerate(SAMPLES)
    ]
    assert_is(adata := read(saved(table(front, *measures))), FPKM)
    assert not cautions(adata)


def test_a_folder_from_cufflinks(saved):
    for at, sample in enumerate(SAMPLES):
        front = {"tracking_id": GENES, "gene_short_name": SYMBOLS, "length": "-", "coverage": "-"}
        measures = {
            "FPKM": FPKM[:, at],
            "FPKM_conf_lo": FPKM[:, at] / 2,
            "FPKM_conf_hi": FPKM[:, at] * 2,
            "FPKM_status": "OK",
        }
        path = saved(table(front, measures), f"out/{sample}/genes.fpkm_tracking")
    assert_is(read(path.parents[1])[SAMPLES], FPKM)


def test_a_folder_from_stringtie(saved):
    for at, sample in enumerate(SAMPLES):
        front = {
            "Gene ID": GENES,
            "Gene Name": SYMBOLS,
            "Reference": 1,
            "Strand": "+",
            "Start": STARTS,
            "End": STARTS + LENGTHS,
        }
        text = table(front, {"Coverage": FPKM[:, at] * 3, "FPKM": FPKM[:, at], "TPM": TPM[:, at]}).splitlines(True)
        path = saved(
            "".join([text[0], *np.random.default_rng(at).permutation(text[1:])]), f"out/{sample}.gene_abund.tab"
        )
    assert_is(read(path.parent)[SAMPLES, GENES], TPM)


def test_a_folder_of_mirna_from_the_gdc(saved):
    names = [f"hsa-mir-{number}" for number in range(120)]
    for at, sample in enumerate(SAMPLES):
        per_million = (COUNTS[:, at] / COUNTS[:, at].sum() * 1e6).round(4)
        columns = {
            "miRNA_ID": names,
            "read_count": COUNTS[:, at],
            "reads_per_million_miRNA_mapped": per_million,
            "cross-mapped": "N",
        }
        path = saved(table(columns), f"gdc/0a{at}f/{sample}.mirbase21.mirnas.quantification.txt")
    saved("id\tfilename\n", "gdc/MANIFEST.txt")
    assert_is(read(path.parents[1])[SAMPLES], COUNTS, genes=names)


def test_mirdeep2(saved):
    names, total = [f"hsa-miR-{number}-5p" for number in range(120)], COUNTS.sum(axis=1)
    front = {"#miRNA": names, "read_count": total, "precursor": [name[:-3] for name in names], "total": total}
    per_million = (COUNTS / COUNTS.sum(axis=0) * 1e6).round(2)
    assert_is(read(saved(table(front, each("{}", COUNTS), each("{}(norm)", per_million)))), COUNTS, genes=names)


def test_dia_nn(saved):
    front = {"Protein.Group": PROTEINS, "Genes": SYMBOLS, "First.Protein.Description": "A protein"}
    tallies = {"N.Sequences": SMALL_NUMBERS[:, 0], "N.Proteotypic.Sequences": SMALL_NUMBERS[:, 1]}
    values = np.where(P_VALUES < 0.1, np.nan, INTENSITIES)
    runs = each("D:\\runs\\{}.raw", values)
    assert_is(read(saved(table(front, tallies, runs))), values, runs, PROTEINS)


def test_fragpipe(saved):
    front = {"Protein": PROTEINS, "Gene": SYMBOLS, "Protein Length": LENGTHS, "Protein Probability": P_VALUES[:, 0]}
    front |= {"Combined Total Peptides": SMALL_NUMBERS[:, 0], "Combined Spectral Count": SMALL_NUMBERS.sum(axis=1)}
    front |= {"Combined Unique Spectral Count": SMALL_NUMBERS.sum(axis=1)}
    counts = [each("{} Spectral Count", SMALL_NUMBERS), each("{} Unique Spectral Count", SMALL_NUMBERS)]
    text = table(
        front,
        *counts,
        each("{} Intensity", INTENSITIES * 2),
        each("{} MaxLFQ Intensity", INTENSITIES),
        {"Indistinguishable Proteins": ""},
    )
    assert_is(adata := read(saved(text)), INTENSITIES, genes=PROTEINS)
    assert "Left out 'Combined'" not in cautions(adata)


def test_proteome_discoverer(saved):
    runs = [f"F{number}: Sample, {name[:2]}" for number, name in enumerate(SAMPLES, 1)]
    front = {
        "Checked": False,
        "Protein FDR Confidence: Combined": "High",
        "Master": "Master Protein",
        "Accession": PROTEINS,
    }
    front |= {
        "Coverage [%]": SMALL_NUMBERS[:, 0],
        "# PSMs": SMALL_NUMBERS[:, 1],
        "MW [kDa]": LENGTHS / 10,
        "calc. pI": P_VALUES[:, 1] + 6,
    }
    measures = (
        each("Abundances (Normalized): {}", INTENSITIES, runs),
        each("Abundance: {}", INTENSITIES * np.arange(2, 8), runs),
    )
    assert_is(read(saved(table(front, *measures))), INTENSITIES, runs, PROTEINS)


def test_bd_rhapsody(saved):
    cells = np.random.default_rng(0).poisson(0.7, (60, 43))
    names = ["CD3|CD3E|AHS0033|pAbO", "CD4|CD4|AHS0032|pAbO", "CD19|CD19|AHS0030|pAbO", *SYMBOLS[:40]]
    numbers = [str(number) for number in np.random.default_rng(0).choice(800_000, 60, replace=False)]
    top = "####################\n## BD Rhapsody Analysis Pipeline Version 1.9\n## Sample: run1\n####################\n"
    adata = read(saved(top + table({"Cell_Index": numbers}, each("{}", cells, names), sep=",")))
    assert_is(adata, cells[:, 3:].T, numbers, SYMBOLS[:40])
    assert not cautions(adata)


def test_homer(saved):
    front = {
        "Transcript/RepeatID (cmd=analyzeRepeats.pl rna hg38 -count exons -noadj)": GENES,
        "chr": "chr1",
        "start": STARTS,
    }
    front |= {
        "end": STARTS + LENGTHS,
        "strand": "+",
        "Length": LENGTHS,
        "Copies": 1 + (P_VALUES[:, 0] > 0.9),
        "Annotation/Divergence": SYMBOLS,
    }
    tags = each("tags/{}/ (5300211.0 total)", COUNTS)
    assert_is(read(saved(table(front, tags))), COUNTS, tags)
