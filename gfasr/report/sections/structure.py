"""Whether the data hold more than noise."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from gfasr import pl
from gfasr.discovery.structure import structure_in_a_word
from gfasr.report.parts import Findings, Picture, Section

WORDING = {
    "found": (
        "The data hold structure.",
        "Correlated genes are no proof of distinct groups: a gradient or an unrecorded batch gives them too.",
    ),
    "borderline": (
        "Whether the data hold structure is borderline.",
        "Other shuffles could turn the answer, so take the genes and groups below as tentative.",
    ),
    "undecided": (
        "These samples are too few to tell structure from noise.",
        "Among so few, some genes correlate by chance. Go by the components and the replicates below.",
    ),
    "none": (
        "No structure was found beyond noise.",
        "Selection makes clean groups out of pure noise, so do not rely on the genes and groups below. "
        "A weak signal, or one that follows sequencing depth, can escape this test.",
    ),
}


def build(findings: Findings) -> Section:
    caption = (
        f"Shuffling each gene across the {findings.unit} destroys real structure, and leaves what selection makes "
        "of noise. The data must lie above the dashed line."
    )
    methods = (
        f"The selection was compared with that on {len(findings.adata.uns['gfasr_structure']['shuffled'])} copies of "
        f"the data in which each gene was permuted among {findings.unit} of the same batch and similar depth."
    )
    picture = Picture("Is anything there", caption, partial(pl.structure, findings.adata))
    return Section("Structure", methods=[methods], pictures={"structure": picture})


def verdict(found: dict[str, Any]) -> dict[str, str]:
    """`badge` is the answer in a word."""
    numbers = (
        f"The top genes have a typical correlation of {found['observed']:.2f}. The same selection gives "
        f"{np.mean(found['shuffled']):.2f} on shuffled copies of the data, "
        f"and over {found['needed']:.2f} counts as structure."
    )
    badge = structure_in_a_word(found)
    headline, limit = WORDING[badge]
    return {"badge": badge, "headline": headline, "detail": f"{numbers} {limit}"}
