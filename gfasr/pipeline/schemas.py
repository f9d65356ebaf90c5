"""Checking settings against the workflow's schemas, with messages for people."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from gfasr.errors import InputError
from gfasr.location import WORKFLOW_ROOT


@cache
def load_schema(name: str) -> dict[str, Any]:
    return yaml.safe_load((WORKFLOW_ROOT / "workflow/schemas" / f"{name}.schema.yaml").read_text(encoding="utf-8"))


def suggestion(unknown: object, known: Iterable[str]) -> str:
    names = list(known)
    close = difflib.get_close_matches(str(unknown), names, n=1)
    return f"Did you mean `{close[0]}`?" if close else f"The choices are {', '.join(names)}."


def validate(values: Mapping[str, Any], name: str, place: str) -> None:
    """Raise InputError for the first value that breaks the schema. `place` says where the values are from."""
    for error in Draft202012Validator(load_schema(name)).iter_errors(dict(values)):
        keys = [str(key) for key in error.absolute_path if not isinstance(key, int)]
        schema: Any = error.schema
        found: Any = error.instance
        if error.validator == "additionalProperties":
            unknown = next(key for key in found if key not in schema["properties"])
            setting = ".".join([*keys, str(unknown)])
            raise InputError(f"{place}: there is no setting `{setting}`. {suggestion(unknown, schema['properties'])}")
        if error.validator == "required":
            missing = next(key for key in schema["required"] if key not in found)
            wanted = load_schema(name)["properties"][missing]["description"]
            raise InputError(f"{place}: `{missing}` is missing. It must be {wanted}.")
        wanted = schema.get("description") or load_schema(name)["properties"][keys[0]]["description"]
        raise InputError(f"{place}: `{'.'.join(keys)}` has {found!r}. It must be {wanted}.")
