"""The known classes of a data set, which only score and illustrate a result."""

from __future__ import annotations

import pandas as pd
from anndata import AnnData

from gfasr.record.selection import sample_column

# Where the readers put the classes of formats that have them.
USUAL_COLUMN = "label"


def known_classes(adata: AnnData, label_column: str | None) -> pd.Series | None:
    """Each sample's class, named after its column and missing where it is unknown. None without labels."""
    name = label_column or (USUAL_COLUMN if USUAL_COLUMN in adata.obs else None)
    if name is None or (name == "none" and name not in adata.obs):
        return None
    classes = pd.Series(sample_column(adata, name), name=name).astype(object)
    return classes.where(classes.notna() & (classes != "")).map(str, na_action="ignore")
