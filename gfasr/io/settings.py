"""Settings that arrive as keywords, command-line flags or cells of the data sheet, typed or as text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field, fields
from typing import Any, Self

from gfasr.errors import InputError

# A parser returns the value to use, or raises ValueError with a description of what it accepts.
Parser = Callable[[Any], Any]


def setting(parse: Parser, help: str, default: Any = None) -> Any:
    """Declare a field of an `Options` dataclass."""
    return field(default=default, metadata={"parse": parse, "help": help})


class Options:
    """Base of the dataclasses whose fields are declared with `setting`."""

    @classmethod
    def help(cls) -> dict[str, str]:
        """Describe each setting, by name."""
        return {declared.name: declared.metadata["help"] for declared in fields(cls)}  # type: ignore[arg-type]

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Check and convert `given`. None, empty text and "auto" leave a setting at its default."""
        parsers = {declared.name: declared.metadata["parse"] for declared in fields(cls)}  # type: ignore[arg-type]
        parsed = {}
        for name, value in given.items():
            if name not in parsers:
                raise InputError(f"There is no setting `{name}`. The settings are {', '.join(parsers)}.")
            if value is None or (isinstance(value, str) and value.lower() in ("", "auto")):
                continue
            try:
                parsed[name] = parsers[name](value)
            except ValueError as accepted:
                raise InputError(f"The setting `{name}` is {value!r}, but must be {accepted}.") from None
        return cls(**parsed)


def one_of(choices: Sequence[str], **synonyms: str) -> Parser:
    def parse(value: object) -> str:
        word = str(value).strip().lower().replace("-", "_").replace(" ", "_")
        word = synonyms.get(word, word)
        if word not in choices:
            raise ValueError(f"one of auto, {', '.join(choices)}")
        return word

    return parse


# As a spreadsheet saves 0.85 in much of Europe. 60,000 could be either kind of number, and is refused.
_DECIMAL_COMMA = re.compile(r"0,\d+|\d+,(\d{1,2}|\d{4,})")


def number(least: float, most: float = math.inf, *, whole: bool = False) -> Parser:
    def parse(value: object) -> float:
        text = str(value).strip()
        try:
            parsed = float(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text)
        except ValueError:
            parsed = math.nan
        if not (least <= parsed <= most and math.isfinite(parsed)) or (whole and not parsed.is_integer()):
            span = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
            raise ValueError(f"a {'whole ' if whole else ''}number {span}")
        return int(parsed) if whole else parsed

    return parse


def split_list(text: str) -> list[str]:
    """Split at commas, but not at those in the brackets of a pattern, as in ^RP[LS]\\d{1,2}$."""
    parts = re.findall(r"(?:\{[^{}]*\}|\[[^\[\]]*\]|\([^()]*\)|[^,])+", text)
    return [part.strip() for part in parts if part.strip()]


def names(value: object) -> tuple[str, ...]:
    listed = value if isinstance(value, Iterable) and not isinstance(value, str) else split_list(str(value))
    return tuple(str(name).strip() for name in listed if str(name).strip())


def symbols_setting(text: str) -> str:
    """Its two words may be in any letter case, and a path keeps its own."""
    return text if symbol_file(text.lower()) else text.lower()


def symbol_file(symbols: str) -> str | None:
    """The table that the setting `symbols` names, unless it is one of its two words."""
    return None if symbols in ("auto", "none") else symbols
