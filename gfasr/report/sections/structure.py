"""Whether the data hold more than noise."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from gfasr import pl
from gfasr.discovery.structure import structure_in_a_word
from gfasr.report.parts import (
    Findings,
    Picture,
    Section,
)

WORDING = {
    "found": (
        "The data hold structure.",
        "Correlated genes are no proof of distinct groups: a gradient or an unrecorded batch gives them too.",
    ),
    "borderline": (
        "Whether the data hold structure is borderline.",
        "Other shuffles could turn the answer, so take the genes and groups as tentative.",
    ),
    "undecided": (
        "These samples are too few to tell structure from noise.",
        "Among so few, some genes correlate by chance. Go by the components and the replicates.",
    ),
    "none": (
        "No structure was found beyond noise.",
        "Selection makes clean groups out of pure noise, so do not rely on these genes and groups. "
        "A weak signal, or one that follows sequencing depth, can escape this test.",
    ),
}


def build(findings: Findings) -> Section:
    caption = (
        f"Shuffling each gene across the {findings.unit} destroys real structure, and leaves what selection makes "
        "of noise. The data must lie above the dashed line."
    )
    shared = {
        "the same batch": findings.study.declared.batches,
        "similar depth": findings.study.log_depth() is not None,
    }
    alike = " and ".join(words for words, applies in shared.items() if applies)
    among = f"{findings.unit} of {alike}" if alike else f"the {findings.unit}"
    methods = (
        f"The selection was compared with that on {len(findings.adata.uns['gfasr_structure']['shuffled'])} copies of "
        f"the data in which each gene was permuted among {among}."
    )
    picture = Picture("The data against shuffled copies", caption, partial(pl.structure, findings.adata))
    said = verdict(findings.adata.uns["gfasr_structure"])
    return Section(
        "Is there more than noise?", said["detail"], [methods], {"structure": picture}, answer=said["headline"]
    )


def verdict(found: dict[str, Any]) -> dict[str, str]:
    figures = [found["observed"], np.mean(found["shuffled"]), found["needed"]]
    # With as many digits as it takes to tell them apart.
    digits = next((own for own in (2, 3) if len({f"{figure:.{own}f}" for figure in figures}) == len(figures)), 4)
    observed, shuffled, needed = (f"{figure:.{digits}f}" for figure in figures)
    numbers = (
        f"The top genes have a typical correlation of {observed}, where structure takes more than {needed}. The same "
        f"selection on shuffled copies of the data gives {shuffled} on average."
    )
    headline, limit = WORDING[structure_in_a_word(found)]
    return {"headline": headline, "detail": f"{numbers} {limit}"}
