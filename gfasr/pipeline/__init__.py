"""What the Snakemake workflow calls: its settings, its data sheet and its stages."""

from gfasr.lazy import on_first_use

__getattr__, __dir__ = on_first_use(__name__, {})
