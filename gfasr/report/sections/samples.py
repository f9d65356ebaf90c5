"""Failed, repeated, outlying and dropped samples."""

from __future__ import annotations

from gfasr.errors import name_some
from gfasr.record.samples import sample_table
from gfasr.report.parts import Findings, Section, table_of

MOST_LISTED = 100
COLUMNS: dict[str, tuple[str, str | None]] = {
    "sample": ("Name", None),
    "flag": ("Flag", None),
    "detail": ("Reason", None),
}
HEADINGS = {"failed": "Failed", "repeated": "Repeated", "outlier": "Outliers", "dropped": "Left out"}


def build(findings: Findings) -> Section:
    table = sample_table(findings.adata, "gfasr").dropna(subset="flag")
    if table.empty:
        sound = f"None of the {findings.unit} is flagged as failed, repeated or an outlier."
        return Section("Sample check", sound, note=sound)
    by_flag = {flag: table[table["flag"] == flag] for flag in HEADINGS}
    sentences = [f"{HEADINGS[flag]}: {name_some(rows['sample'])}." for flag, rows in by_flag.items() if len(rows)]
    if len(by_flag["dropped"]) < len(table):
        sentences.append(
            f"Flagged {findings.unit} were analysed with the rest. The setting drop_flagged leaves them out."
        )
    shown = table.sort_values("flag", key=lambda flags: flags == "outlier", kind="stable").head(MOST_LISTED)
    note = f"The first {MOST_LISTED} of {len(table):,}. samples.tsv has them all." if len(shown) < len(table) else ""
    return Section("Sample check", " ".join(sentences), note=note, table=table_of(shown, COLUMNS))
