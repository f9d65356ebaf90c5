"""Excel's workbooks of before 2007, whose sheets are read like those of later ones."""

from gfasr.io.formats.xlsx import read

__all__ = ["read"]
