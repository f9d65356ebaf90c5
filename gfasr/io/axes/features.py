"""Features that are listed among the genes and are none: antibodies, guides, peaks, controls and tallies."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from gfasr import vocabulary
from gfasr.errors import name_some
from gfasr.io.contents import Contents
from gfasr.io.source import Source
from gfasr.names import as_text

_TYPE_COLUMN = re.compile(r"feature_?types?|code[ ._]?class|modality", re.IGNORECASE)
_GENE_TYPE = re.compile(r"gene ?expression|gex|rna|endogenous.*|housekeeping|", re.IGNORECASE)
# Others, such as protein_coding, divide the genes.
_OTHER_TYPE = re.compile(r"(antibody|antigen|crispr|multiplexing).*|peaks|adt|hto|atac", re.IGNORECASE)
_BY_NAME = re.compile(
    rf"(?P<summary_rows>{vocabulary.SUMMARY})"
    r"|(?P<peaks>(chr)?([0-9]{1,2}|[XYM]|MT)[:_-][0-9]{3,}[_-][0-9]{3,})"
    r"|(?P<antibodies>.+[_.-]TotalSeq.*|(ADT|HTO|CITE)[_.:-].+|.+[_.|-](ADT|pAbO)|.+\|pAbO)"
    r"|(?P<controls>(NegPrb|NegControl(Probe|Codeword)|(Unassigned|Deprecated)Codeword|SystemControl|FalseCode|BLANK|Blank)[_-]?\d+)"
    r"|(?P<decoys_and_contaminants>(REV|CON)__.+)"
)


def other_features(genes: pd.DataFrame) -> np.ndarray:
    """What each feature is, or "" for a gene."""
    found = np.array(
        [
            (match.lastgroup or "").replace("_", " ") if (match := _BY_NAME.fullmatch(str(name))) else ""
            for name in genes.index
        ],
        dtype=object,
    )
    for column in filter(_TYPE_COLUMN.fullmatch, map(str, genes.columns)):
        types = np.array(as_text(genes[column]), dtype=object)
        levels = set(types) - {""}
        names_genes = any(map(_GENE_TYPE.fullmatch, levels))
        for level in levels:
            if _OTHER_TYPE.fullmatch(level) or (names_genes and not _GENE_TYPE.fullmatch(level)):
                found[types == level] = level
    return found


def keep_genes(source: Source, contents: Contents) -> None:
    """`contents` has its features in columns."""
    wanted = source.options.features or "genes"
    if wanted.lower() == "all":
        return
    if wanted.lower() in ("genes", "gene expression"):
        wanted = "genes"
    kinds = other_features(contents.columns)
    kinds[kinds == ""] = "genes"
    is_kept = np.array([kind.lower() == wanted.lower() for kind in kinds])
    others = name_some(dict.fromkeys(kinds[~is_kept]))
    if not is_kept.any() and wanted == "genes":
        source.warn(f"The features are no genes but {others}. They are treated as genes, for which gfasr is made.")
    elif not is_kept.any():
        raise source.error(f"has no {wanted!r}, which the setting `features` names. It can be all, or {others}.")
    elif not is_kept.all():
        source.note(
            f"Left out {np.sum(~is_kept):,} features that are not {wanted}: {others}, such as "
            f"{name_some(contents.columns.index[~is_kept], 2)}. The setting `features` can keep all."
        )
        contents.keep_columns(np.flatnonzero(is_kept))
