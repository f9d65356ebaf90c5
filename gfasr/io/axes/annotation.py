"""Annotation of samples and genes, in types and under names that h5ad can store."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gfasr.io.axes.identifiers import make_unique
from gfasr.io.axes.vocabulary import names_identifiers
from gfasr.io.tables.numerals import parse_number, proven_decimal

# "None" is left alone: it is a common treatment.
_ABSENT = frozenset({"", "NA", "na", "N/A", "n/a", "#N/A", "NaN", "nan"})
# Text that reads as a number but names something: 007, the plate well 1E5, a long barcode, Inf.
_CODE = re.compile(r"[+-]?0\d.*|\d+[eE]\d+|\d{16,}|\D*")


def storable_names(names: Iterable[object]) -> list[str]:
    """HDF5 takes a slash for a path, and anndata keeps `_index` for itself."""
    cleaned = [str(name).replace("/", "_") for name in names]
    return make_unique([f"column{name}" if name in ("", ".", "_index") else name for name in cleaned])


def typed_columns(text: pd.DataFrame) -> pd.DataFrame:
    """Turn columns of text into numbers where nothing is lost by it, and into categories otherwise."""
    columns = {name: _typed(name, text.iloc[:, position]) for position, name in enumerate(storable_names(text.columns))}
    return pd.DataFrame(columns, index=text.index)


def _typed(name: str, column: pd.Series) -> np.ndarray | pd.Categorical:
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy()
    levels = sorted(set(column.dropna()) - _ABSENT)
    codes = pd.Index(levels, dtype=object).get_indexer(column)
    if not names_identifiers(name) and not any(map(_CODE.fullmatch, levels)):
        decimal = proven_decimal(levels)
        numbers = [parse_number(level, decimal or ".") for level in levels]
        ambiguous = decimal is None and any("," in level for level in levels)
        # Clusters 1.1 and 1.10 would become one number.
        if None not in numbers and not ambiguous and len(set(numbers)) == len(levels):
            values = np.array([*numbers, np.nan])[codes]
            whole = np.isfinite(values).all() and all(level.lstrip("+-").isdecimal() for level in levels)
            return values.astype(np.int64) if whole else values
    return pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object))
