"""The groups against the samples' metadata and survival."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.stats import false_discovery_control

from gfasr.errors import InputError, warn
from gfasr.evaluation.association import Outcome, compare_groups, usable, what_sets_apart
from gfasr.evaluation.survival import events_in, kaplan_meier, log_rank, times_in
from gfasr.record.selection import sample_column
from gfasr.record.steps import store, table_for_uns
from gfasr.record.tree import stored_groups
from gfasr.tl.explaining import is_own_column

COLUMNS = {"column": str, "test": str, "effect": float, "p": float, "q": float, "n": int}


def associate(
    adata: AnnData,
    columns: str | Iterable[str] | None = None,
    *,
    survival: Sequence[str] | None = None,
    key: str = "gfasr",
    random_state: int = 0,
) -> pd.DataFrame:
    """Test the groups against columns of `obs`, and against survival.

    Categories get Fisher's exact or the chi-squared test, and numbers the Kruskal-Wallis test. Where groups or
    levels are small, p is simulated. Cells of one donor are not independent, so for cells read the effect, not p.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`.
    columns
        The default is all but gfasr's own. Identifiers, free text and constant columns are skipped.
    survival
        The names of the time and the event column. Events may be coded as 0/1, Alive/Dead or 1:DECEASED.
        Samples that lack either are left out of this test.
    key
        The selection's `key_added`.
    random_state
        Seeds the simulated p-values.

    Returns
    -------
    A row for each `column`, the clearest first, with its `test`, `effect`, `p`, `q` (Benjamini-Hochberg) and the
    `n` samples that have a value. The effect runs from 0 to 1. The row of survival is named after the time.

    `uns["gfasr_associations"]` has this `table`, the columns that were `skipped` with the reason, what sets each
    group apart (`by_group`), and with `survival` each group's median and Kaplan-Meier curve.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata)
    >>> bool(gfasr.tl.associate(adata, "bulk_labels")["effect"].item() > 0.5)
    True
    """
    record = associations_of(adata, stored_groups(adata, key), columns, survival, random_state)
    store(adata, "associations", key, {"uns/{}_associations": record})
    return record["table"].copy()


def associations_of(
    adata: AnnData,
    groups: pd.Categorical,
    columns: str | Iterable[str] | None,
    survival: Sequence[str] | None,
    seed: int,
) -> dict[str, Any]:
    if survival is not None and (isinstance(survival, str) or len(survival) != 2):
        raise InputError(f"survival is {survival!r}, and must name two columns, as in ('time', 'event').")
    names = list(adata.obs.columns) if columns is None else [columns] if isinstance(columns, str) else list(columns)
    outcomes: dict[str, Outcome] = {}
    skipped, traits = [], []
    for name in dict.fromkeys(name for name in names if name not in (survival or ())):
        column = pd.Series(sample_column(adata, name), name=name).infer_objects()
        values = "gfasr's own" if columns is None and is_own_column(adata, str(name)) else usable(column)
        if isinstance(values, str):
            skipped.append((str(name), values))
        elif outcome := compare_groups(groups.codes, values, seed):
            outcomes[str(name)] = outcome
            traits += [(groups.categories[x], str(name), *rest) for x, *rest in what_sets_apart(groups.codes, values)]
        else:
            skipped.append((str(name), "known in one group only"))

    record: dict[str, Any] = {"warnings": []}
    if survival is not None:
        outcome, record["survival"] = _survival(adata, groups, *survival)
        if outcome:
            outcomes[survival[0]] = outcome
        else:
            skipped.append((survival[0], "too few events"))
            record["warnings"].append(f"Survival was not tested: {survival[1]!r} has too few events to compare groups.")
            warn(record["warnings"][0])
    table = pd.DataFrame(list(outcomes.values()), columns=list(Outcome._fields)).assign(column=list(outcomes))
    table = table.assign(q=false_discovery_control(table["p"]) if outcomes else [])
    is_cells = adata.uns.get("gfasr_preprocess", {}).get("assay") == "single_cell"
    table = table.sort_values("effect", ascending=False, kind="stable")
    return record | {
        "table": table_for_uns(table if is_cells else table.sort_values("p", kind="stable"), COLUMNS),
        "skipped": table_for_uns(skipped, {"column": str, "reason": str}),
        "by_group": table_for_uns(traits, {"group": str, "column": str, "strength": float, "finding": str}),
    }


def _survival(adata: AnnData, groups: pd.Categorical, time: str, event: str) -> tuple[Outcome | None, dict[str, Any]]:
    times, events = (
        read(pd.Series(sample_column(adata, x), name=x)) for read, x in ((times_in, time), (events_in, event))
    )
    known = ~np.isnan(times + events)
    if not known.any():
        raise InputError(f"No sample has both a time in {time!r} and an event in {event!r}. Check the two columns.")
    medians, curves = kaplan_meier(times[known], events[known], groups[known])
    record = {"time": time, "event": event, "n_left_out": int(np.sum(~known)), "medians": medians, "curves": curves}
    return log_rank(times[known], events[known], groups.codes[known]), record
