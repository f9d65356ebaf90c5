"""A model's genes in a new data set, with substitutes for those that it lacks."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gfasr.discovery.placing import LEAST_GENES
from gfasr.errors import InputError, name_some
from gfasr.names import as_text
from gfasr.numerics.blocks import Matrix, to_dense
from gfasr.pp.gene_matching import Match

# So many genes place samples well, whichever of the model's they are.
ENOUGH_GENES = 50


@dataclass(frozen=True)
class Overlap:
    genes: np.ndarray  # of the model
    matches: list[Match]  # for each of them
    summary: str
    is_complete: bool
    found: dict[int, Match]  # for all the model's genes that the data have

    def of_all_genes(self) -> Overlap:
        return replace(self, genes=np.array(list(self.found)), matches=list(self.found.values()))

    @property
    def columns(self) -> np.ndarray:
        """What must be read of the data, in ascending order."""
        return np.unique([column for match in self.matches for column in match.columns])

    def values(self, block: Matrix) -> np.ndarray:
        """The `genes`, from a block of the `columns`. Of several, the highest counts, as it would on any scale."""
        listed = np.searchsorted(self.columns, [column for match in self.matches for column in match.columns])
        values = to_dense(block)[:, listed]
        if len(listed) == len(self.matches):
            return values
        return np.fmax.reduceat(values, np.cumsum([0, *(len(match.columns) for match in self.matches[:-1])]), axis=1)


def find_overlap(
    found: dict[int, Match], substitutes: list[list[int]], n_panel: int, wanted: pd.DataFrame, var: pd.DataFrame
) -> Overlap:
    """A missing gene gives way to its closest substitute that the data have, or else to the next best gene."""
    n_used = len(substitutes)
    present, reserve = [gene for gene in range(n_used) if gene in found], {gene for gene in found if gene >= n_used}
    stand_ins = []
    for gene in sorted(set(range(n_used)) - found.keys()):
        if (closest := next((other for other in substitutes[gene] if other in reserve), None)) is not None:
            reserve.remove(closest)
            stand_ins.append(closest)
    stand_ins += sorted(reserve)[: n_used - len(present) - len(stand_ins)]
    genes, in_panel = sorted(present + stand_ins), sum(gene < n_panel for gene in present)

    if len(genes) < min(LEAST_GENES, n_used) or (len(genes) < min(ENOUGH_GENES, n_used) and 2 * in_panel < n_panel):
        missing = wanted.iloc[[gene for gene in range(n_used) if gene not in found]]
        raise InputError(
            f"Only {len(found):,} of the model's {len(wanted):,} genes are in the data, and {in_panel:,} of its panel "
            f"of {n_panel:,}. It needs {min(ENOUGH_GENES, n_used)}, or half the panel and at least {LEAST_GENES}. "
            f"The model has genes like {_examples(missing)}, and the data like {_examples(var)}. Check that genes "
            "and samples are the right way round, and add symbols if the names are of different kinds."
        )
    ways = ", ".join(f"{count:,} by {way}" for way, count in Counter(found[gene].by for gene in present).items())
    summary = f"{len(present):,} of the model's {n_used:,} genes matched{ways and f' ({ways})'}."
    if len(present) < n_used:
        summary += f" Of the other {n_used - len(present):,}, {len(stand_ins):,} were replaced by substitutes."
    return Overlap(np.array(genes), [found[gene] for gene in genes], summary, len(present) == n_used, found)


def _examples(var: pd.DataFrame) -> str:
    names, symbols = as_text(var.index[:3]), as_text(var.get("gene_symbol", var.index)[:3])
    return name_some(x if symbol in ("", x) else f"{x} ({symbol})" for x, symbol in zip(names, symbols, strict=True))
