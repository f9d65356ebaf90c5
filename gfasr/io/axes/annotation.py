"""Annotation of samples and genes, in types and under names that h5ad can store."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gfasr.io.tables.numerals import PLACEHOLDERS, SPREADSHEET_ERRORS, parse_number, proven_decimal
from gfasr.names import make_unique
from gfasr.vocabulary import names_identifiers

# "None" is left alone: it is a common treatment.
_ABSENT = frozenset({"", "NA", "na", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>", "'--"})
_ABSENT_IN_TCGA = re.compile(r"\[(Not (Available|Applicable|Evaluated)|Unknown|Discrepancy)\]")
# Among numbers, these are missing too.
_UNKNOWN = frozenset({"unknown", "unk", "not reported", "not applicable", "null"})
# Text that reads as a number but names something: 007, the plate well 1E5, a long barcode, Inf.
_CODE = re.compile(r"[+-]?0\d.*|\d+[eE]\d+|\d{16,}|\D*")


def storable_names(names: Iterable[object]) -> list[str]:
    """HDF5 takes a slash for a path, and anndata keeps `_index` for itself."""
    cleaned = [str(name).replace("/", "_") for name in names]
    return make_unique([f"column{name}" if name in ("", ".", "_index") else name for name in cleaned])


def absent_among(column: pd.Series) -> set[str]:
    """The entries that stand for no value. The GDC's -- is one, except beside ++ or +-, where it is a class."""
    entries = set(column.dropna())
    has_plus = any("+" in entry and not entry.strip("+-") for entry in entries)
    absent = _ABSENT if has_plus else _ABSENT | {"--"}
    return {entry for entry in entries if entry in absent or _ABSENT_IN_TCGA.fullmatch(entry)}


def is_no_number(entry: str) -> bool:
    """Whether this says, among numbers, that one is missing."""
    return entry.lower() in PLACEHOLDERS | _UNKNOWN or entry in SPREADSHEET_ERRORS


def typed_columns(text: pd.DataFrame) -> pd.DataFrame:
    """Turn columns of text into numbers where nothing is lost by it, and into categories otherwise."""
    columns = {name: _typed(name, text.iloc[:, position]) for position, name in enumerate(storable_names(text.columns))}
    return pd.DataFrame(columns, index=text.index)


def _typed(name: str, column: pd.Series) -> np.ndarray | pd.Categorical:
    if pd.api.types.is_numeric_dtype(column) or isinstance(column.dtype, pd.CategoricalDtype):
        return column.to_numpy() if column.dtype.kind != "O" else column.array
    column = column.map(str, na_action="ignore")
    levels = sorted(set(column.dropna()) - absent_among(column))
    codes = pd.Index(levels, dtype=object).get_indexer(column)
    spelled = [level for level in levels if not is_no_number(level)]
    if not names_identifiers(name) and not any(map(_CODE.fullmatch, spelled)) and (spelled or not levels):
        decimal = proven_decimal(spelled)
        numbers = {level: parse_number(level, decimal or ".") for level in spelled}
        ambiguous = decimal is None and any("," in level for level in spelled)
        # Clusters 1.1 and 1.10 would become one number.
        are_numbered = any(level.endswith(".1") and f"{level}0" in numbers for level in spelled)
        if None not in numbers.values() and not ambiguous and not are_numbered:
            values = np.array([*(numbers.get(level, np.nan) for level in levels), np.nan])[codes]
            whole = np.isfinite(values).all() and all(level.lstrip("+-").isdecimal() for level in levels)
            return values.astype(np.int64) if whole else values
    return pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object))
