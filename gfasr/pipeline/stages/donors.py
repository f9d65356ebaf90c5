"""The counts summed by donor and group."""

from __future__ import annotations

import logging

from anndata import AnnData

from gfasr.io.writing import write_h5ad
from gfasr.record.declaration import columns_in_text
from gfasr.record.files import KEY, open_analysis, open_layers
from gfasr.record.study import Study
from gfasr.tl.donors import NoCounts, count_layer, summed_counts

logger = logging.getLogger(__name__)


def write_pseudobulk(
    matrix: str, selection: str, groups: str, named: list[str], conditions: str | None, pseudobulk: str
) -> None:
    with open_analysis(matrix, selection, groups, *named) as adata, open_layers(matrix) as layers:
        try:
            layer = count_layer(layers)
            sums = summed_counts(Study(adata, KEY), layer, layers[layer], columns_in_text(adata, conditions))
        except NoCounts as fault:  # the other results still stand
            logger.info("%s", fault)
            sums = AnnData(uns={"gfasr_pseudobulk": {"unusable": str(fault)}})
    write_h5ad(sums, pseudobulk)
