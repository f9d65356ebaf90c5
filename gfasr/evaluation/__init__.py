"""All that uses outside knowledge, such as known classes, to score or explain a result."""

from gfasr.lazy import on_first_use

__getattr__, __dir__ = on_first_use(__name__, {})
