"""Pick, without labels, the genes that carry the structure of an expression matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gfasr.errors import GfasrWarning, InputError
from gfasr.lazy import on_first_use

if TYPE_CHECKING:
    from gfasr import baselines, io, pl, pp, preprocessing, tl  # noqa: F401
    from gfasr.io import read
    from gfasr.public.loading import load_dataset
    from gfasr.selector import GFASR
    from gfasr.transfer.model import GroupModel

__version__ = "0.3.0"
__all__ = [
    "GFASR",
    "GfasrWarning",
    "GroupModel",
    "InputError",
    "baselines",
    "io",
    "load_dataset",
    "pl",
    "pp",
    "read",
    "tl",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {"selector": ["GFASR"], "io": ["read"], "public.loading": ["load_dataset"], "transfer.model": ["GroupModel"]},
)
