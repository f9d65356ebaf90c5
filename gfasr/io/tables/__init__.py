"""The parser of text tables and workbooks."""
