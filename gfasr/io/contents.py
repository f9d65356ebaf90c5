"""What every format's reader returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gfasr.io.matrices import part_of
from gfasr.names import make_unique

_TRANSPOSED_SLOTS = {"obsm": "varm", "varm": "obsm", "obsp": "varp", "varp": "obsp", "uns": "uns"}


@dataclass
class Contents:
    """A matrix as it lies in the file, with its rows and columns indexed by the file's own identifiers."""

    values: Any  # an array, a sparse matrix or a StoredMatrix
    rows: pd.DataFrame
    columns: pd.DataFrame
    orientation: str | None = None  # where the format settles it
    corner: str = ""  # the name of the column of identifiers
    layers: dict[str, Any] = field(default_factory=dict)
    slots: dict[str, Any] = field(default_factory=dict)  # AnnData's obsm, varm, obsp, varp and uns
    # For a table whose layout was worked out: the last column of annotation before each column of values.
    after: list[str] | None = None
    measure: str | None = None  # that was read, if the table names it

    lengths: np.ndarray | None = None  # of each transcript in each sample, if files of counts were joined
    # For joined files, whose samples are in rows by now: how the first one lies, and the reason.
    as_found: tuple[str, str] | None = None

    def transposed(self) -> Contents:
        layers = {name: layer.T for name, layer in self.layers.items()}
        slots = {_TRANSPOSED_SLOTS[name]: slot for name, slot in self.slots.items()}
        return Contents(self.values.T, self.columns, self.rows, layers=layers, slots=slots, measure=self.measure)

    def keep_columns(self, kept: Sequence[int] | np.ndarray, as_annotation: Sequence[int] = ()) -> None:
        """Keep the columns at these ascending positions. Those in `as_annotation` go on to describe the rows."""
        names = make_unique([*map(str, self.rows.columns), *self.columns.index[list(as_annotation)]])
        added = pd.DataFrame(self.values[:, as_annotation] if len(as_annotation) else None, index=self.rows.index)
        self.rows = pd.concat([self.rows, added], axis=1).set_axis(names, axis=1) if added.size else self.rows
        kept = np.asarray(kept)
        self.values = part_of(self.values, columns=kept)
        self.columns = self.columns.iloc[kept].copy()
        self.layers = {name: part_of(layer, columns=kept) for name, layer in self.layers.items()}
        if self.slots.get("varm") or self.slots.get("varp"):
            self.slots["varm"] = {
                name: (x.iloc if isinstance(x, pd.DataFrame) else x)[kept]
                for name, x in self.slots.get("varm", {}).items()
            }
            self.slots["varp"] = {name: part_of(x, kept, kept) for name, x in self.slots.get("varp", {}).items()}
        if self.after is not None:
            self.after = [self.after[column] for column in kept]
            # The other columns may have been all that made a table of counts fractional.
            if self.values.dtype.kind == "f" and (np.abs(self.values) < 2**53).all() and not (self.values % 1).any():
                self.values = self.values.astype(np.int64)


def axis(identifiers: Iterable[str], annotation: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """Describe the rows or the columns of a matrix."""
    return pd.DataFrame(dict(annotation or {}), index=pd.Index(list(identifiers), dtype=object))


def unnamed_axis(length: int) -> pd.DataFrame:
    """Describe rows or columns that the file does not name. They are numbered once they have a role."""
    return axis([""] * length)
