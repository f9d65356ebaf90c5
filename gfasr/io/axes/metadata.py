"""Sample metadata, joined to the matrix by identifier."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from gfasr.errors import name_some
from gfasr.io.axes.annotation import storable_names, typed_columns
from gfasr.io.axes.identifiers import repeated
from gfasr.io.axes.links import Link, describes_runs, link_by_group
from gfasr.io.source import Source
from gfasr.io.tables.records import record_tables
from gfasr.names import as_text, make_unique
from gfasr.vocabulary import names_identifiers, names_samples


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip()).casefold()


def _as_r_names_it(name: str) -> str:
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", _folded(name)))


def _file_stem(name: str) -> str:
    return re.sub(r"^.*[/\\]|([._]?(aligned|sorted|sortedbycoord|out))*\.(bam|sam|cram|cel)(\.gz)?$", "", _folded(name))


_MOST_TRAITS = 500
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
        self.shared_rows: str | None = None  # the column by which several samples got one row
        self.tables = record_tables(self.source, self._names_samples, comments=False)
        self.tables += [_transposed(table) for table in self.tables if _can_transpose(table)]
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
        link = self._link(samples, genes)
        table = link.table[~link.table.assign(**{link.column: link.listed}).duplicated()]
        listed, name = link.listed[table.index], self.source.path.name
        used = listed.isin(link.keys)
        found = set(listed[used])
        self.source.note(
            f"Joined {name} by its column {link.column!r}, which names {sum(key in found for key in link.keys):,} "
            f"of the {len(identifiers):,} samples{link.how}."
        )
        if missing := [sample for sample, key in zip(identifiers, link.keys, strict=True) if key not in found]:
            self.source.warn(f"{len(missing):,} sample(s) have no row in {name}: {name_some(missing, 20)}.")
        if extra := table[link.column][~used].tolist():
            self.source.warn(f"{len(extra):,} row(s) of {name} match no sample: {name_some(extra, 20)}.")
        rows = self._one_row_each(table[used], listed[used], link.column)
        n_sharing = int(pd.Index([key for key in link.keys if key in found]).duplicated(keep=False).sum())
        if n_sharing:
            self.shared_rows = link.own_column or storable_names([link.column])[0]
            self.source.note(
                f"{n_sharing:,} samples share their row of {name} with another. If its rows are patients or donors, "
                f"declare that with the setting `subject_column` (in Python, `subject_key`): {self.shared_rows!r}."
            )
        if link.own_column or not n_sharing:
            rows = rows.drop(columns=link.column, errors="ignore")
        added = typed_columns(rows.reindex(link.keys)).set_axis(samples.index)
        for column in added.columns.intersection(samples.columns):
            if as_text(samples[column]) == as_text(added[column]):
                samples = samples.drop(columns=column)
            else:
                free = make_unique([*samples.columns, *added.columns, f"{column}_in_file"])[-1]
                self.source.note(f"{name} replaces the file's own annotation {column!r}, which is now called {free}.")
                samples = samples.rename(columns={column: free})
        return pd.concat([samples, added], axis=1)

    def _link(self, samples: pd.DataFrame, genes: Sequence[str]) -> Link:
        identifiers = samples.index.tolist()
        if (n_found := self._best_matches(identifiers)[0].n_found) < len(identifiers) / 2:
            naming = [x for x in self.candidates if self._names_samples(x[1]) or x[1] in (x[0].columns[0], *samples)]
            if (link := link_by_group(samples, naming)) and link.n_found > max(n_found, len(identifiers) / 2 - 1):
                return link
        match = self._choose(identifiers, genes)
        if repeats := repeated(identifiers):
            raise self.source.error(
                "cannot be joined, because the matrix has more than one sample called "
                f"{name_some(repeats, 20)}. Give the samples unique names in both files."
            )
        spell, how = _SPELLINGS[match.ignoring], f" when {match.ignoring} are ignored" if match.ignoring else ""
        return Link(match.table, match.column, match.table[match.column].map(spell), list(map(spell, identifiers)), how)

    def _one_row_each(self, table: pd.DataFrame, keys: pd.Series, column: str) -> pd.DataFrame:
        """Index the rows by their keys. A sample may have a row for each lane or run."""
        if not (repeats := repeated(keys.tolist())):
            return table.set_axis(keys)
        differs = table.groupby(keys.to_numpy(), sort=False).transform("nunique") > 1
        varying = [name for name in table if differs[name].any()]
        of_runs = [name for name in varying if name == column or describes_runs(name, table[name])]
        if not of_runs:
            raise self.source.error(
                f"{name_some(repeats, 20)} has more than one row, and the rows differ in {name_some(varying)}. "
                "Keep one for each sample.",
                int(keys.index[keys == repeats[0]][1]),
                column,
            )
        self.source.note(f"Some samples have several rows, as for lanes, so {name_some(of_runs)} was left out.")
        if unclear := [name for name in varying if name not in of_runs]:
            self.source.warn(f"{name_some(unclear)} differs between the rows of one sample, and is left empty there.")
        return table.mask(differs).drop(columns=of_runs)[~keys.duplicated()].set_axis(keys.drop_duplicates())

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


def _can_transpose(table: pd.DataFrame) -> bool:
    return table.shape[1] > 2 and len(table) <= _MOST_TRAITS and table.iloc[:, 0].is_unique and table.iloc[:, 0].all()


def _transposed(table: pd.DataFrame) -> pd.DataFrame:
    """For a table that has the samples in its header."""
    names = make_unique([table.columns[0], *table.iloc[:, 0]])
    rows = [[sample, *table[sample]] for sample in table.columns[1:]]
    return pd.DataFrame(rows, columns=pd.Index(names, dtype=object), dtype=object)
