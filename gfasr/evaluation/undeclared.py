"""Signs that samples share subjects, where the design names none."""

from __future__ import annotations

import numpy as np
import pandas as pd
from anndata import AnnData

from gfasr import vocabulary
from gfasr.checks import MIN_SAMPLES
from gfasr.discovery.subjects import sole_owners
from gfasr.errors import name_some
from gfasr.record.columns import is_own_column
from gfasr.record.declaration import levels_in

# An identifier has many levels, most of which name one or two samples. A class or a condition does not.
LEAST_LEVELS = 10
LEVELS_PER_GROUP = 3
MOST_USUAL_SIZE = 2


def _remedy(name: str) -> str:
    return f"with the setting `subject_column`, or with subject_key={name!r} in gfasr.pp.select_genes."


def repeating_subjects(adata: AnnData) -> list[str]:
    """For bulk samples: a warning if the metadata was joined by, or has, a column of patients that repeat."""
    joined_by = adata.uns.get("gfasr_read", {}).get("shared_rows")
    for name in adata.obs:
        if name == joined_by or vocabulary.names_subjects(str(name)):
            sizes = levels_in(adata, name).value_counts()
            # Two levels in a column called case are cases and controls.
            if len(sizes) > 2 and sizes.max() > 1:
                return [
                    f"{sizes[sizes > 1].sum():,} samples share their {name!r} with another, and each counts as a "
                    f"subject of its own. If these are patients, declare them {_remedy(name)}"
                ]
    return []


def groups_of_one_identifier(adata: AnnData, groups: np.ndarray) -> list[str]:
    """For bulk samples: a warning for the first column of which one identifier fills a group. Groups count from 0."""
    sizes = np.bincount(groups)
    for name, column in adata.obs.items():
        is_named = vocabulary.names_subjects(str(name))
        if is_own_column(adata, str(name)) or (pd.api.types.is_numeric_dtype(column) and not is_named):
            continue
        levels = levels_in(adata, name)
        counts = levels.value_counts()
        are_many = len(counts) >= max(LEAST_LEVELS, LEVELS_PER_GROUP * len(sizes))
        if not (are_many and counts.median() <= MOST_USUAL_SIZE) and not (is_named and len(counts) > 2):
            continue
        owners = {group: x for group, x in sole_owners(groups, levels.codes).items() if sizes[group] >= MIN_SAMPLES}
        if owners:
            return [
                f"The group(s) {name_some(group + 1 for group in owners)} hold mostly one {name!r} each: "
                f"{name_some(levels.categories[list(owners.values())])}. One patient makes no subtype. If these are "
                f"patients, declare them {_remedy(name)}"
            ]
    return []
