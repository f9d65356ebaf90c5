"""Ctrl-C as one line. It reaches every job too, and one that is still starting prints a traceback."""

from __future__ import annotations

import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def noticing_interrupts() -> Iterator[threading.Event]:
    """Snakemake turns Ctrl-C into errors of many kinds, so the event tells of it."""
    interrupted = threading.Event()

    def notice(*_: Any) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    is_ours = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, notice)
    try:
        yield interrupted
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def holding_the_jobs_errors(interrupted: threading.Event) -> Iterator[None]:
    """What other processes write to the standard error is shown at the end, unless the run was interrupted."""
    usual = sys.stderr
    if usual is not sys.__stderr__ or usual is None:
        yield
        return
    with tempfile.TemporaryFile() as held, os.fdopen(os.dup(2), "w", 1, usual.encoding, usual.errors) as own:
        os.dup2(held.fileno(), 2)
        sys.stderr = own
        try:
            yield
        finally:
            os.dup2(own.fileno(), 2)
            sys.stderr = usual
            held.seek(0)
            usual.write("" if interrupted.is_set() else held.read().decode(errors="replace"))
