"""The fit behind the ranking."""

from __future__ import annotations

from functools import partial

from gfasr import pl
from gfasr.report.parts import (
    Findings,
    Picture,
    Section,
)

SCORES = {
    "coverage": "A gene's score is what it adds to those before it. Where the curve flattens, further genes repeat "
    "what is known.",
    "row_norm": "A gene's score is the norm of its row in the projection.",
}


def build(findings: Findings) -> Section:
    pictures = {
        "ranking": Picture(
            "The genes' scores",
            SCORES[findings.selection["params"]["ranking"]],
            partial(pl.ranking, findings.adata),
        ),
        "convergence": Picture(
            "Convergence of the solver",
            "The objective that the solver lowers. It should fall and then level off.",
            partial(pl.convergence, findings.adata),
        ),
    }
    return Section(
        "The fit behind the ranking",
        pictures=pictures,
        facts={"All parameters of the selection": findings.selection["params"]},
    )
