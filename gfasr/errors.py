"""What gfasr raises and warns with when the input, not the program, is at fault."""

from __future__ import annotations

import errno
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Data or settings that cannot be used. The message gives the place, the cause and the remedy."""


class GfasrWarning(UserWarning):
    """The result stands, but the user should know something about it."""


def warn(message: str) -> None:
    warnings.warn(message, GfasrWarning, stacklevel=3)


@contextmanager
def about(place: object) -> Iterator[None]:
    """Start an InputError's message with the place that it concerns, unless it starts so already."""
    try:
        yield
    except InputError as fault:
        if str(fault).startswith(f"{place}: "):
            raise
        raise InputError(f"{place}: {fault}") from None


@contextmanager
def noting_warnings(opening: str = "") -> Iterator[list[str]]:
    """The list holds gfasr's warnings once the block has ended. They are then shown, after the `opening`."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GfasrWarning)
        yield texts
    for each in caught:
        message = GfasrWarning(f"{opening}{each.message}") if each.category is GfasrWarning else each.message
        warnings.warn_explicit(message, each.category, each.filename, each.lineno)
    texts += (str(each.message) for each in caught if each.category is GfasrWarning)


def name_some(names: Iterable[object], most: int = 5) -> str:
    """Quote the first few names for a message, and count the rest."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def describe_lock_error(fault: BaseException) -> str | None:
    """The cause and remedy, if HDF5 could not lock a file."""
    if "unable to lock file" not in str(fault).lower():
        return None
    return (
        "HDF5 cannot lock the file. Close it in any program that writes to it. If the file system has no locks, "
        "set the environment variable HDF5_USE_FILE_LOCKING=FALSE."
    )


def describe_os_error(fault: OSError) -> str:
    place = f"{fault.filename}: " if fault.filename else ""
    locking = describe_lock_error(fault)
    if locking:
        return place + locking
    if fault.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"{place}the disk is full. Free some space and run again: finished work is kept."
    return f"{place}{fault.strerror or fault}. Check the path and its permissions."
