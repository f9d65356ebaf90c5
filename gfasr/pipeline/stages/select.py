"""Choosing the genes."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from gfasr.errors import GfasrWarning, warn
from gfasr.pp.selecting import select_genes
from gfasr.record.files import open_analysis, save_result


def select(matrix: str, parameters: dict[str, Any], selection: str, **options: Any) -> None:
    with open_analysis(matrix) as adata, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GfasrWarning)
        select_genes(adata, check_values=False, **options, **parameters)  # preprocessing has said what the values are
    cautions = [str(caution.message) for caution in caught if caution.category is GfasrWarning]
    for caution in cautions:
        warn(caution)
    adata.uns["gfasr"]["warnings"] = np.array(cautions, dtype=str)
    save_result(adata, "selection", selection)
