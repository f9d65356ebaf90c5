"""The names of genes and samples: as text, unique, and with or without their versions and symbols."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gfasr.vocabulary import GENE_SYMBOL, MITOCHONDRIAL_GENE

_VERSIONED = re.compile(r"(ENS[A-Z]+\d+|[NX][MRP]_\d+)\.\d+(_PAR_Y)?")
_ENSEMBL = r"(?P<accession>ENS[A-Z]*G\d+(\.\d+)?(_PAR_Y)?)"
_COMPOUNDS = [
    re.compile(form)
    for form in (
        rf"{_ENSEMBL}[_|:;, -]+(?P<symbol>(?!PAR_Y)[A-Za-z][^|]*)",
        rf"(?P<symbol>[^|]+?)[_|:;, (-]+{_ENSEMBL}\)?",
        r"(?P<symbol>[^|\s]+)(\|| \()(?P<accession>\d+)\)?",  # with an Entrez number, as in TCGA and DepMap
        r"gene-(?P<symbol>[A-Za-z].*)",  # NCBI's GFF
    )
]


def as_text(values: Any) -> list[str]:
    """Spell identifiers as text, whatever type they were stored in."""

    def spell(value: Any) -> str:
        if isinstance(value, bytes):
            return value.decode("utf-8", "backslashreplace")
        if isinstance(value, float):
            return "" if math.isnan(value) else repr(value).removesuffix(".0")
        return "" if value is None or value is pd.NA else str(value)

    texts = [value if type(value) is str else spell(value) for value in np.asarray(values, dtype=object).tolist()]
    # HDF5 cannot store a NUL.
    return [text.replace("\0", "\ufffd") for text in texts] if "\0" in "".join(texts) else texts


def make_unique(names: Sequence[str]) -> list[str]:
    """Give each repeat a suffix -1, -2, ... as anndata does, skipping names that are taken."""
    taken = set(names)
    if len(taken) == len(names):
        return list(names)
    suffixes: dict[str, int] = {}
    unique = []
    for name in names:
        candidate = name
        if name in suffixes:
            while candidate in taken:
                suffixes[name] += 1
                candidate = f"{name}-{suffixes[name]}"
            taken.add(candidate)
        suffixes.setdefault(name, 0)
        unique.append(candidate)
    return unique


def without_version(name: str) -> str:
    """ENSG00000141510.17 and NM_000546.6 have one. In AL627309.1 the number is part of the name."""
    return accession[1] if "." in name and (accession := _VERSIONED.fullmatch(name)) else name


def compound_parts(identifiers: Sequence[str]) -> tuple[list[str], list[str]] | None:
    """Each one's accession and symbol, or "" for what it lacks, if most join the two in one way."""
    some = identifiers[:: len(identifiers) // 500 + 1]
    for form in _COMPOUNDS:
        if 2 * sum(bool(form.fullmatch(name)) for name in some) > len(some):
            parts = [found.groupdict() if (found := form.fullmatch(name)) else {} for name in identifiers]
            accessions = [without_version(own.get("accession", "")) for own in parts]
            return accessions, [own.get("symbol", "").strip("?") for own in parts]
    return None


def identifiers_of(var: pd.DataFrame) -> list[str]:
    return as_text(var.get("gene_id", var.index))


def shown_names(var: pd.DataFrame) -> np.ndarray:
    """Each gene's symbol, or else its name."""
    symbols = as_text(var.get("gene_symbol", var.index))
    names = as_text(var.index)
    return np.array([symbol or name for symbol, name in zip(symbols, names, strict=True)], dtype=object)


def has_symbols(var: pd.DataFrame) -> bool:
    """Whether any gene goes by a well-known human or mouse symbol."""
    return any(map(GENE_SYMBOL.fullmatch, shown_names(var)))


def mitochondrial_genes(var: pd.DataFrame) -> np.ndarray:
    """A mask, by human and mouse symbols."""
    form = re.compile(MITOCHONDRIAL_GENE, re.IGNORECASE)
    return np.array([bool(form.fullmatch(name)) for name in shown_names(var)], dtype=bool)
