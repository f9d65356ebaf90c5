"""Choosing the genes."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfasr.errors import noting_warnings
from gfasr.pp.selecting import select_genes
from gfasr.record.declaration import columns_in_text
from gfasr.record.files import open_analysis, save_result


def select(
    matrix: str, batches: str | None, covariates: str | None, parameters: dict[str, Any], selection: str, **options: Any
) -> None:
    with open_analysis(matrix) as adata, noting_warnings() as cautions:
        options |= {"batch_key": columns_in_text(adata, batches), "covariates": columns_in_text(adata, covariates)}
        select_genes(adata, check_values=False, **options, **parameters)  # preprocessing has said what the values are
    adata.uns["gfasr"]["warnings"] = np.array(cautions, dtype=str)
    save_result(adata, "selection", selection)
