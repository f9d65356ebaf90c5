"""From values as measured to log values that genes can be selected from."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gfasr.lazy import on_first_use
from gfasr.preprocessing.options import PREPROCESS_OPTIONS, PreprocessOptions

if TYPE_CHECKING:
    from gfasr.preprocessing.running import describe, preprocess, preprocess_file

__all__ = ["PREPROCESS_OPTIONS", "PreprocessOptions", "describe", "preprocess", "preprocess_file"]

__getattr__, __dir__ = on_first_use(__name__, {"running": ["describe", "preprocess", "preprocess_file"]})
