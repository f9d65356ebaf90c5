"""The dull explanations of a split: batch, depth, sex, and mitochondrial, ribosomal or cell-cycle genes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.stats import chi2

from gfasr.evaluation.association import chi_squared, cross_table
from gfasr.evaluation.confounding import MIN_DEPTH_SPREAD

N_TOP_GENES = 10
LEAST_EXPLAINED = 0.5
MOST_P = 0.01
BATCH_COLUMN = re.compile(r"(.*batch|folder|plate|lane|flowcell|run|site|cent(er|re)|platform|chemistry|protocol)(id)?")
SEX_COLUMN = re.compile(r"sex|gender")
# Each kind of genes, by its human or mouse symbols, and how many of a split's top genes it takes.
GENE_KINDS = {
    "sex": (
        r"XIST|TSIX|RPS4Y[12]|DDX3Y|KDM5D|JARID1D|UTY|USP9Y|EIF1AY|EIF2S3Y|ZFY|NLGN4Y|TXLNGY|PRKY|TMSB4Y|TTTY\d+|CYORF15[AB]",
        3,
    ),
    "mitochondrial genes": (r"MT[-.](ND\dL?|CO\d|ATP\d|CYB|CYTB|RNR\d|T[A-Z]\d?)", 4),
    "ribosomal genes": (r"RP[LS]\d+[AXL]?|RPLP\d|RPSA", 5),
    "cell-cycle genes": (
        r"MKI67|TOP2A|PCNA|TYMS|RRM[12]|TK1|MCM([2-7]|10)|CCN(A2|B[12]|E[12]|F)|CDK1|CDKN3|CDC(6|20|25C|45)|CDCA[2-8]"
        r"|CENP[AEFMUW]|AURK[AB]|PLK1|BUB1B?|BIRC5|UBE2[CST]|NUSAP1|TPX2|STMN1|HMGB2|PTTG1|CKS1B|CKS2|SMC[24]|ASPM|PRC1"
        r"|KIF(2C|11|20[AB]|23|C1)|NDC80|NUF2|DLGAP5|HMMR|ANLN|GTSE1|MAD2L1|ZWINT|PCLAF|KIAA0101|GMNN|FEN1|CLSPN|DTL"
        r"|HELLS|GINS2|CDT1|PBK|MELK|TTK|FOXM1|CEP55|NCAPG|H2AFZ|H2AZ1|HIST1H4C|H4C3",
        5,
    ),
}


def follows_column(side: np.ndarray, codes: np.ndarray) -> float:
    """The share of the split that the column's levels explain beyond chance, or 0 if that is unclear."""
    table = cross_table(side.astype(int), codes)
    table = table[:, table.any(axis=0)]
    if min(table.shape) < 2 or not table.any(axis=1).all():
        return 0.0
    statistic, freedom = chi_squared(table)[0], table.shape[1] - 1
    return (statistic - freedom) / (table.sum() - freedom) if chi2.sf(statistic, freedom) < MOST_P else 0.0


def suspects_of(
    side: np.ndarray, columns: Mapping[tuple[str, str], np.ndarray], depth: np.ndarray | None, top_genes: list[str]
) -> Iterator[tuple[str, str]]:
    """Each suspect and its evidence. `side` marks the first side among the split's samples.

    `columns` has their codes in the metadata, by suspect and name. `top_genes` are the symbols that differ most.
    """
    for (suspect, name), codes in columns.items():
        if (explained := follows_column(side, codes)) >= LEAST_EXPLAINED:
            yield suspect, f"{name} explains {explained:.0%} of it"
    if depth is not None and depth.std() >= MIN_DEPTH_SPREAD and 0 < side.mean() < 1:
        explained = np.corrcoef(side, depth)[0, 1] ** 2
        if explained >= LEAST_EXPLAINED and chi2.sf(explained * len(side), 1) < MOST_P:
            yield "depth", f"one side is {np.exp(abs(depth[side].mean() - depth[~side].mean())):.1f} times as deep"
    for suspect, (symbols, least) in GENE_KINDS.items():
        if len(found := [gene for gene in top_genes if re.fullmatch(symbols, gene, re.IGNORECASE)]) >= least:
            yield suspect, f"{len(found)} of its top {len(top_genes)} genes are such, like {' and '.join(found[:2])}"
