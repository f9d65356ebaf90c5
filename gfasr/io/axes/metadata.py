"""Sample metadata, joined to the matrix by identifier."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from gfasr.errors import name_some
from gfasr.io.axes.annotation import typed_columns
from gfasr.io.axes.identifiers import repeated
from gfasr.io.axes.vocabulary import names_identifiers, names_samples
from gfasr.io.source import Source
from gfasr.io.tables.records import record_tables


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip()).casefold()


def _as_r_names_it(name: str) -> str:
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", _folded(name)))


def _file_stem(name: str) -> str:
    return re.sub(r"^.*[/\\]|([._]?(aligned|sorted|sortedbycoord|out))*\.(bam|sam|cram|cel)(\.gz)?$", "", _folded(name))


# A looser spelling is used only if it finds more samples and keeps all of them apart.
_SPELLINGS: dict[str, Callable[[str], str]] = {
    "": str,
    "letter case and the encoding of accents": _folded,
    "the changes that R makes to column names": _as_r_names_it,
    "folders and file extensions": _file_stem,
}


@dataclass
class _Match:
    table: pd.DataFrame
    column: str
    ignoring: str
    n_found: int


class Metadata:
    """The table that the setting `metadata` names."""

    def __init__(self, matrix_source: Source, path: str) -> None:
        self.source = matrix_source.beside(path)
        self.wanted = matrix_source.options.sample_column
        self.tables = record_tables(self.source, self._names_samples, comments=False)
        self.candidates = [
            (table, column)
            for table in self.tables
            for column in table.columns
            if self.wanted is None or self._names_samples(column)
        ]
        if not self.candidates:
            raise self.source.error(
                f"has no column {self.wanted!r}, which the setting `sample_column` names. "
                f"Its columns are {name_some(self.tables[0].columns, 20)}."
            )

    def _names_samples(self, name: str) -> bool:
        return names_identifiers(name) if self.wanted is None else _folded(name) == _folded(self.wanted)

    def share_found(self, identifiers: Sequence[str]) -> float:
        """The share of `identifiers` that the metadata lists."""
        return self._best_matches(identifiers)[0].n_found / len(identifiers)

    def _best_matches(self, identifiers: Sequence[str]) -> list[_Match]:
        distinct = set(identifiers) - {""}
        best: list[_Match] = []
        for ignoring, spell in _SPELLINGS.items():
            keys = set(map(spell, distinct))
            if len(keys) < len(distinct):
                continue
            matches = [
                _Match(table, column, ignoring, len(keys.intersection(map(spell, set(table[column])))))
                for table, column in self.candidates
                # Loosely spelled, groups A and B would pass for samples a and b.
                if not ignoring or self._names_samples(column) or column == table.columns[0]
            ]
            most = max(match.n_found for match in matches)
            if not best or most > best[0].n_found:
                best = [match for match in matches if match.n_found == most]
            if most == len(distinct):
                break
        return sorted(best, key=lambda match: (not names_samples(match.column), not names_identifiers(match.column)))

    def join(self, samples: pd.DataFrame, genes: Sequence[str]) -> pd.DataFrame:
        """Add the metadata's columns to `samples`, which is indexed by the file's identifiers."""
        identifiers = samples.index.tolist()
        match = self._choose(identifiers, genes)
        spell = _SPELLINGS[match.ignoring]
        keys = [spell(name) for name in identifiers]
        table = match.table.drop_duplicates()
        listed = table[match.column].map(spell)
        used = listed.isin(keys)
        if repeats := repeated(identifiers):
            raise self.source.error(
                "cannot be joined, because the matrix has more than one sample called "
                f"{name_some(repeats, 20)}. Give the samples unique names in both files."
            )
        if repeats := repeated(listed[used].tolist()):
            raise self.source.error(
                f"{name_some(repeats, 20)} has more than one row, and the rows differ. Keep one for each sample.",
                int(listed.index[listed == repeats[0]][1]),
                match.column,
            )
        name = self.source.path.name
        self.source.note(
            f"Joined {name} by its column {match.column!r}, which names {match.n_found:,} of the "
            f"{len(keys):,} samples" + (f" when {match.ignoring} are ignored." if match.ignoring else ".")
        )
        found = set(listed[used])
        if missing := [sample for sample, key in zip(identifiers, keys, strict=True) if key not in found]:
            self.source.warn(f"{len(missing):,} sample(s) have no row in {name}: {name_some(missing, 20)}.")
        if extra := table[match.column][~used].tolist():
            self.source.warn(f"{len(extra):,} row(s) of {name} match no sample: {name_some(extra, 20)}.")
        added = typed_columns(table[used].set_axis(listed[used]).drop(columns=match.column).reindex(keys))
        if replaced := [column for column in added.columns if column in samples.columns]:
            self.source.note(f"{name} replaces the file's own annotation {name_some(replaced)}.")
        return pd.concat([samples.drop(columns=replaced), added.set_axis(samples.index)], axis=1)

    def _choose(self, identifiers: list[str], genes: Sequence[str]) -> _Match:
        best, *tied = self._best_matches(identifiers)
        if 2 * best.n_found < len(identifiers) and self.share_found(genes) >= 0.5:
            raise self.source.error(
                f"names what were taken for the genes ({name_some(genes, 3)}), not the samples "
                f"({name_some(identifiers, 3)}). The matrix lies the other way: "
                "change the setting `orientation`."
            )
        if not best.n_found:
            raise self.source.error(
                f"names none of the samples. The matrix has {name_some(identifiers, 3)}, and the column "
                f"{best.column!r} has {name_some(best.table[best.column], 3) or 'no rows'}. "
                "Use the same names in both, or check the settings `sample_column` and `orientation`."
            )
        for other in tied:
            rival = other.table is best.table and not best.table[best.column].equals(other.table[other.column])
            if rival and names_samples(other.column) == names_samples(best.column):
                raise self.source.error(
                    f"both {best.column!r} and {other.column!r} name the samples, in different rows. "
                    "Choose one with the setting `sample_column`."
                )
        return best
