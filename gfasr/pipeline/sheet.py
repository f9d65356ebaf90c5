"""The data sheet: one row for each data set."""

from __future__ import annotations

import difflib
import os
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gfasr.assay.options import PANEL_COLUMNS, SHEET_PREFIX, PanelOptions
from gfasr.errors import InputError, about, warn
from gfasr.io.folders import fixed_part, is_address, is_pattern, matches
from gfasr.io.options import READ_OPTIONS, ReadOptions
from gfasr.io.settings import number, split_list, symbol_file, symbols_setting
from gfasr.location import WORKFLOW_ROOT
from gfasr.pipeline.schemas import load_schema, suggestion, validate
from gfasr.preprocessing import PREPROCESS_OPTIONS, PreprocessOptions
from gfasr.public.catalogue import Entry, read_references

# The results folder has these itself.
RESERVED_NAMES = ("logs", "paper", "report.html", "summary.tsv", "provenance.json")
CATALOGUE_PREFIX = "catalogue:"
MERGED_NAME = "merged"
FREE_COLUMNS = ("notes", "note", "comment", "comments", "description")
# A sheet from before these were settings may have a column of its own with a similar name.
NEWER_COLUMNS = (
    "merge",
    "covariates",
    "subject_column",
    "condition_columns",
    "adjust_columns",
    "undetected",
    "group_names",
    "cell_markers",
    *PANEL_COLUMNS,
)
_SNAKEMAKE_SYNTAX = re.compile(r"[{}]|<\w+>")
_LIST_FILE = re.compile(r"\.(txt|csv|tsv|xlsx?)$", re.IGNORECASE)
_EXTENSIONS = re.compile(r"(\.[a-z][a-z0-9]{1,4})?(\.(gz|bz2|xz))?$", re.IGNORECASE)


@dataclass(frozen=True)
class Dataset:
    name: str
    source: str  # a key of the catalogue, or the path as given. Empty for a row that merges others.
    path: str | None  # None for that, and for a set from the catalogue
    merge: list[str]  # the names of the rows that it merges
    metadata: str | None
    tx2gene: str | None
    credit: str
    label_column: str | None
    # Which commas separate the names in these is known only once the columns are.
    batch_column: str | None
    covariates: str | None
    condition_columns: str | None
    adjust_columns: str | None
    subject_column: str | None
    n_genes: int | str
    n_clusters: int | str
    include: list[str]
    exclude: list[str]
    read_options: dict[str, str]
    preprocess_options: dict[str, str]
    survival: list[str] | None  # the columns of the time and of the event
    gene_sets: list[str]
    group_names: str | None
    cell_markers: str | None
    symbols: str  # auto, none or a path
    reference: str | None  # the name of the row whose groups are looked for
    model_file: str | None  # or else a file of such groups
    panel_options: dict[str, str]  # empty unless a panel is wanted
    panel_files: list[str]  # the lists of genes among them

    @property
    def reference_name(self) -> str | None:
        if self.model_file is None:
            return self.reference
        path = Path(self.model_file)
        return path.absolute().parent.name if path.name == "model.json" else path.name

    @property
    def gene_set_files(self) -> list[str]:
        return [name for name in self.gene_sets if name not in read_references("gene_sets")]

    @property
    def naming_files(self) -> list[str]:
        return [path for path in (self.group_names, self.cell_markers) if path]

    @property
    def later_files(self) -> list[str]:
        """Those that only the explanations need."""
        return [*self.gene_set_files, *self.naming_files]

    @property
    def source_files(self) -> list[str]:
        return [path for path in (self.path, self.symbol_file, self.metadata, self.tx2gene) if path]

    @property
    def model_files(self) -> list[str]:
        return [self.model_file] if self.model_file else []

    @property
    def files(self) -> list[str]:
        return [*self.source_files, *self.model_files, *self.later_files, *self.panel_files]

    def tables_for(self, path: str) -> dict[str, str | None]:
        """Those that decide which files of a folder are read."""
        if path != self.path:
            return {}
        return {"metadata": self.metadata, "tx2gene": self.tx2gene}

    @property
    def later_columns(self) -> list[str | None]:
        """Those that only the explanations need."""
        return [self.adjust_columns, self.condition_columns]

    @property
    def symbol_file(self) -> str | None:
        return symbol_file(self.symbols)

    @property
    def folder(self) -> str:
        """The name as it appears in paths, where Snakemake would take <word> for a variable."""
        return self.name.replace("<", "(").replace(">", ")")


def on_disk(*paths: str | None) -> list[str]:
    return [path for path in paths if path and not is_address(path)]


def read_datasets(settings: Mapping[str, Any], catalogue: Mapping[str, Entry]) -> dict[str, Dataset]:
    """The data sets that `settings["datasets"]` lists, by folder. Any fault raises InputError with its line."""
    datasets: dict[str, Dataset] = {}
    origins = {}
    for place, folder, row in _rows(settings["datasets"]):
        dataset = _dataset(place, folder, row, settings, catalogue)
        if _folded(dataset.folder) in (*map(_folded, datasets), *RESERVED_NAMES):
            raise InputError(f"{place}: the name {dataset.name!r} is taken. Give the data set another `name`.")
        datasets[dataset.folder] = dataset
        origins[dataset.folder] = (place, folder)
    if not datasets:
        raise InputError(f"{settings['datasets']}: there is no data set. Add a row with a `source`.")
    names = {_folded(dataset.name): dataset.name for dataset in datasets.values()}
    with_files = [dataset.name for dataset in datasets.values() if not dataset.merge]
    for key, (place, folder) in origins.items():
        datasets[key] = _with_reference(place, folder, _with_cohorts(place, datasets[key], with_files), names)
    return datasets


def refuse_overruled(settings: Mapping[str, Any], flags: Collection[str]) -> None:
    """A cell of the sheet comes before a setting, so it would also come before the flag that gives that setting."""
    for place, _, row in _rows(settings["datasets"]):
        cells = {_column_of(heading): _cell_text(cell) for heading, cell in row.items()}
        for name in flags:
            if cells.get(name) and name in _columns() and not _agrees(cells[name], settings[name]):
                raise InputError(
                    f"{place}: `{name}` is {cells[name]!r} there, so --{name.replace('_', '-')} would be ignored. "
                    "Change or empty that cell."
                )


def _agrees(cell: str, wanted: object) -> bool:
    if isinstance(wanted, list):
        return split_list(cell) == wanted
    return cell.lower() == str(wanted).lower()


def _column_of(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.strip().lower())


def _with_cohorts(place: str, dataset: Dataset, with_files: list[str]) -> Dataset:
    """With the rows that it merges spelled as those rows spell themselves."""
    names = {_folded(name): name for name in with_files}
    for given in dataset.merge:
        if _folded(given) not in names:
            hint = f" {suggestion(given, with_files)}" if with_files else ""
            raise InputError(f"{place}: `merge` names {given!r}, and no row with a `source` is called so.{hint}")
    cohorts = list(dict.fromkeys(names[_folded(given)] for given in dataset.merge))
    if len(cohorts) == 1:
        raise InputError(f"{place}: `merge` names only {cohorts[0]!r}. Name two or more rows, separated by commas.")
    return replace(dataset, merge=cohorts)


def _with_reference(place: str, folder: Path, dataset: Dataset, names: Mapping[str, str]) -> Dataset:
    given = dataset.reference
    if given is None:
        return dataset
    if _folded(given) == _folded(dataset.name):
        raise InputError(f"{place}: the data set is its own `reference`. Name another row, or a model file.")
    if _folded(given) in names:
        return replace(dataset, reference=names[_folded(given)])
    others = [name for name in names.values() if name != dataset.name]
    hint = f" Nor has a row that name. {suggestion(given, others)}" if others else ""
    path = _located(place, given, folder, hint)
    if not (is_address(path) or Path(path).is_file()):
        raise InputError(
            f"{place}: the reference {given!r} is no single file. Name the model.json of the first cohort."
        )
    return replace(dataset, reference=None, model_file=path)


def name_for_file(path: str) -> str:
    """A valid data set name from a file's name."""
    stem = _EXTENSIONS.sub("", fixed_part(path).absolute().name)
    name = re.sub(r"[\\{}\x00-\x1f\x7f]", "_", stem).lstrip("._ ")[:50].rstrip() or "data"
    return f"{name}_data" if _folded(name) in RESERVED_NAMES else name


def _folded(name: str) -> str:
    """Some file systems take names that differ only in case or composition for the same."""
    return unicodedata.normalize("NFC", name).casefold()


def _columns() -> list[str]:
    return list(
        dict.fromkeys([*load_schema("datasets")["properties"], *READ_OPTIONS, *PREPROCESS_OPTIONS, *PANEL_COLUMNS])
    )


def _rows(listed: str | list[dict[str, Any]]) -> Iterator[tuple[str, Path, dict[str, Any]]]:
    if not isinstance(listed, str):
        yield from ((f"Data set {place}", Path(), row) for place, row in enumerate(listed, 1))
        return
    sheet = Path(listed).expanduser()
    if not sheet.exists() and listed == load_schema("config")["properties"]["datasets"]["default"]:
        sheet = WORKFLOW_ROOT / listed
    from gfasr.io.tables.records import read_records  # here, since it needs pandas

    for line, row in read_records(sheet, _columns()).iterrows():
        yield f"{sheet}, line {line}", sheet.parent, row.to_dict()


def _cell_text(value: object) -> str:
    """A row of the config may have lists and numbers, where a sheet has only text."""
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return "" if value is None else str(value)


def _filled_cells(place: str, row: Mapping[str, Any]) -> dict[str, str]:
    cells = {}
    for heading, value in row.items():
        column = _column_of(heading)
        text = _cell_text(value)
        if not text or column in FREE_COLUMNS:
            continue
        if column not in _columns():
            # A misspelt setting would change the result unnoticed. Any other column is the user's own.
            similar = difflib.get_close_matches(column, _columns(), n=1, cutoff=0.75)
            hint = f" {suggestion(column, similar)}" if similar else ""
            if similar and similar[0] not in NEWER_COLUMNS:
                raise InputError(f"{place}: there is no column `{heading}`.{hint}")
            warn(f"The data sheet's column `{heading}` is no setting, and is ignored.{hint}")
            continue
        cells[column] = text
    return cells


def _refuse_unfit(place: str, path: str) -> None:
    if _SNAKEMAKE_SYNTAX.search(path):
        raise InputError(f"{place}: Snakemake cannot take braces or <word> in the path {path!r}. Rename it.")


def _located(place: str, given: str, folder: Path, hint: str = "", *, may_be_pattern: bool = False) -> str:
    if is_address(given):
        _refuse_unfit(place, given)
        return given
    for path in (Path(given).expanduser(), folder / given):
        found = [path] if path.exists() else []
        if may_be_pattern and is_pattern(path):
            found = matches(path)
        for file in found:
            _refuse_unfit(place, str(file))
        if found:
            return str(path)
    raise InputError(
        f"{place}: the file {given!r} does not exist. A relative path starts at the working folder, "
        f"or else at the data sheet's.{hint}"
    )


def _gene_sets(place: str, given: list[str], folder: Path) -> list[str]:
    public = read_references("gene_sets")
    hint = f" The catalogue's gene sets are {' and '.join(public)}."
    found = (
        name.lower() if name.lower() in public else _located(place, name, folder, hint)
        for name in given
        if name.lower() != "none"
    )
    return list(dict.fromkeys(found))


def _count(cell: str | None, default: int | str) -> int | str:
    if cell is None:
        return default
    return "auto" if cell.lower() == "auto" else number(1, whole=True)(cell)


def _panel(place: str, cells: Mapping[str, str], folder: Path) -> tuple[dict[str, str], list[str]]:
    """The panel's settings, with the paths of its files, and those paths."""
    options = {name.removeprefix(SHEET_PREFIX): cells[name] for name in PANEL_COLUMNS if name in cells}
    with about(f"{place}, among the columns {SHEET_PREFIX}*"):
        PanelOptions.parse(options)
    files = {}
    for name in (name for name in ("include", "allow") if name in options):
        # Path.is_file would raise on a long list of names.
        exists = any(os.path.isfile(path) for path in (Path(options[name]), folder / options[name]))  # noqa: PTH113
        if exists or is_address(options[name]) or _LIST_FILE.search(options[name]):
            files[name] = _located(place, options[name], folder)
    return options | files, list(files.values())


def _check_merging_row(place: str, cells: Mapping[str, str]) -> None:
    of_files = [name for name in ("source", "reference", *READ_OPTIONS, *PREPROCESS_OPTIONS) if name in cells]
    if symbol_file(cells.get("symbols", "auto").lower()):
        of_files.append("symbols")
    if of_files:
        raise InputError(
            f"{place}: a row that merges others has no `{of_files[0]}` of its own. Set it in the rows that it merges."
        )


def _dataset(
    place: str,
    folder: Path,
    row: Mapping[str, Any],
    settings: Mapping[str, Any],
    catalogue: Mapping[str, Entry],
) -> Dataset:
    cells = _filled_cells(place, row)
    validate(cells, "datasets", place)
    source = cells.get("source", "")
    path = None
    entry = catalogue.get(source.lower().removeprefix(CATALOGUE_PREFIX))
    if "merge" in cells:
        _check_merging_row(place, cells)
    elif entry:
        own = [path for path in (Path(source), folder / source) if path.exists()]
        if own and own[0].resolve().parent != Path(settings["results"]).resolve():
            raise InputError(
                f"{place}: {source!r} names both a public data set and {own[0].absolute()}. Write ./{source} for "
                f"your own data, or {CATALOGUE_PREFIX}{entry.name} for the public set."
            )
        source = entry.name
        cells = entry.defaults | cells
    else:
        is_bare_word = Path(source).stem == source
        hint = f" Nor is it in the catalogue. {suggestion(source, catalogue)}" if is_bare_word else ""
        path = _located(place, source, folder, hint, may_be_pattern=True)
    read_options = {name: cells[name] for name in READ_OPTIONS if name in cells and name not in ("metadata", "tx2gene")}
    preprocess_options = {name: cells[name] for name in PREPROCESS_OPTIONS if name in cells}
    with about(place):
        ReadOptions.parse(read_options)
        PreprocessOptions.parse(preprocess_options)
    survival = [cells[name] for name in ("time_column", "event_column") if name in cells]
    if len(survival) == 1:
        raise InputError(f"{place}: survival needs both `time_column` and `event_column`. Name the other too.")
    if "adjust_columns" in cells and not survival:
        raise InputError(f"{place}: `adjust_columns` adjusts survival. Name `time_column` and `event_column` too.")
    if "condition_columns" in cells and "subject_column" not in cells:
        raise InputError(f"{place}: `condition_columns` are tested on donors. Name their `subject_column` too.")
    symbols = symbols_setting(cells.get("symbols", "auto"))
    panel_options, panel_files = _panel(place, cells, folder)
    return Dataset(
        name=cells.get("name") or (name_for_file(source) if source else MERGED_NAME),
        source=source,
        path=path,
        merge=split_list(cells.get("merge", "")),
        metadata=_located(place, cells["metadata"], folder) if "metadata" in cells else None,
        tx2gene=_located(place, cells["tx2gene"], folder) if "tx2gene" in cells else None,
        credit=entry.credit if entry else "",
        label_column=cells.get("label_column"),
        batch_column=cells.get("batch_column"),
        covariates=cells.get("covariates"),
        condition_columns=cells.get("condition_columns"),
        adjust_columns=cells.get("adjust_columns"),
        subject_column=cells.get("subject_column"),
        n_genes=_count(cells.get("n_genes"), settings["n_genes"]),
        n_clusters=_count(cells.get("n_clusters"), settings["n_clusters"]),
        include=split_list(cells["include"]) if "include" in cells else settings["include"],
        exclude=split_list(cells["exclude"]) if "exclude" in cells else settings["exclude"],
        read_options=read_options,
        preprocess_options=preprocess_options,
        survival=survival or None,
        gene_sets=_gene_sets(
            place, split_list(cells["gene_sets"]) if "gene_sets" in cells else settings["gene_sets"], folder
        ),
        group_names=_located(place, cells["group_names"], folder) if "group_names" in cells else None,
        cell_markers=_located(place, cells["cell_markers"], folder) if "cell_markers" in cells else None,
        symbols=_located(place, symbols, folder) if symbol_file(symbols) else symbols,
        reference=cells.get("reference"),
        model_file=None,
        panel_options=panel_options,
        panel_files=panel_files,
    )
