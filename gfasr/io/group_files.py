"""A saved table of the groups, in which the user has named some or asked to open them."""

from __future__ import annotations

import os
import re
from typing import Literal, NamedTuple

from gfasr.errors import InputError, name_some
from gfasr.io.tables.records import read_records

_REMEDY = "Copy groups.tsv from the results, or save gfasr.tl.group_table, and fill in its column `name`."


class GroupRow(NamedTuple):
    place: str
    identifier: str
    name: str
    open: int | Literal["auto"] | None


def read_group_file(path: str | os.PathLike[str]) -> list[GroupRow]:
    """The rows that ask for something. Groups go by `id`, since their numbers change and spreadsheets round them."""
    table = read_records(path, ("id", "group", "name", "open")).rename(columns=lambda name: name.strip().lower())
    if table.columns.has_duplicates or "id" not in table or not {"name", "open"} & set(table):
        raise InputError(
            f"{path}: it needs one column `id` and one `name`, and has {name_some(table.columns)}. The id ties a name "
            f"to the group's samples, so that it cannot land on another group. {_REMEDY}"
        )
    rows: dict[str, GroupRow] = {}
    for line, cells in table.iterrows():
        place = f"{path}, line {line}"
        row = GroupRow(place, cells["id"].lower(), cells.get("name", ""), _count(place, cells.get("open", "")))
        if not (row.name or row.open):
            continue
        if not re.fullmatch(r"g[0-9a-f]{10}", row.identifier):
            raise InputError(f"{place}: {cells['id']!r} is no id of a group. {_REMEDY}")
        if rows.setdefault(row.identifier, row)[2:] != row[2:]:
            raise InputError(f"{place}: the group {row.identifier} has an earlier row that differs. Keep one of them.")
    return list(rows.values())


def _count(place: str, cell: str) -> int | Literal["auto"] | None:
    word = re.sub(r"[.,]0+$", "", cell.lower())
    if word in ("", "no", "na", "nan"):
        return None
    if word in ("auto", "yes"):
        return "auto"
    if not word.isdecimal() or int(word) < 2:
        raise InputError(f"{place}: `open` is {cell!r}. It must be auto, a number of subgroups from 2, or empty.")
    return int(word)
