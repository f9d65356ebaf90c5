"""How the file was read and preprocessed."""

from __future__ import annotations

from gfasr.report.parts import Findings, Section


def build(findings: Findings) -> Section:
    read, prepared = findings.adata.uns["gfasr_read"], findings.adata.uns["gfasr_preprocess"]
    kept = f"{prepared['n_samples']:,} {findings.unit} and {prepared['n_genes']:,} genes were analysed."
    steps = "; ".join(step[0].lower() + step[1:].rstrip(".") for step in prepared["steps"])
    return Section(
        "Data",
        summary=" ".join(filter(None, [findings.credit, prepared["reason"], *prepared["steps"], kept])),
        methods=[f"Preprocessing: {steps or 'none'}."],
        note=" ".join(note for note in read["notes"] if note not in list(read["warnings"])),
    )
