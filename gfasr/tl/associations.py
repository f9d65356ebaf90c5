"""The groups against the samples' metadata and survival."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.stats import false_discovery_control

from gfasr.errors import InputError, warn
from gfasr.evaluation.association import usable, what_sets_apart
from gfasr.evaluation.design_tests import compare_by_design
from gfasr.evaluation.outcomes import time_columns
from gfasr.evaluation.replicates import chance_of_equality, equal_columns
from gfasr.evaluation.simulation import USUAL_DRAWS, Simulation
from gfasr.evaluation.undeclared import repeating_subjects
from gfasr.numerics.design import Design
from gfasr.record.columns import is_own_column
from gfasr.record.declaration import column_names
from gfasr.record.selection import sample_column
from gfasr.record.steps import store, table_for_uns
from gfasr.record.study import Study
from gfasr.tl.survival import survival_of

COLUMNS = {"column": str, "test": str, "effect": float, "p": float, "q": float, "n": int, "n_subjects": int}
# Enough for a column that no draw reaches to get a q of 0.0005, however many others are tested.
DRAWS_PER_COLUMN = 2000


def associate(
    adata: AnnData,
    columns: str | Iterable[str] | None = None,
    *,
    survival: Sequence[str] | None = None,
    adjust_for: str | Iterable[str] | None = None,
    key: str = "gfasr",
    random_state: int = 0,
) -> pd.DataFrame:
    """Test the groups against columns of `obs`, and against survival.

    Categories get Fisher's exact or the chi-squared test, and numbers the Kruskal-Wallis test. Where groups or
    levels are small, p is simulated. The selection's batches and covariates are held equal, and its subjects count
    once. Cells of one donor are not independent, so without a `subject_key` read their effect, not p.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`.
    columns
        The default is all but gfasr's own. Identifiers, free text and constant columns are skipped.
    survival
        The names of the time and the event column. Events may be coded as 0/1, Alive/Dead or 1:DECEASED.
        Samples that lack either are left out of this test.
    adjust_for
        Columns of `obs`, such as age and stage, for a second Cox model of survival beside the crude one.
    key
        The selection's `key_added`.
    random_state
        Seeds the simulated p-values.

    Returns
    -------
    A row for each `column`, the clearest first, with its `test`, `effect`, `p`, `q` (Benjamini-Hochberg) and the
    `n` samples and `n_subjects` that have a value. The effect runs from 0 to 1.
    The row of survival is named after the time.

    `uns["gfasr_associations"]` has this `table`, the columns that were `skipped` with the reason, what sets each
    group apart (`by_group`), and under `survival` the groups' `medians`, Kaplan-Meier `curves` and `hazards`: their
    hazard ratios against the largest group, with 95% intervals. `equal` names the columns whose levels are exactly
    the groups, or else pairs such as "strain × time", and `equal_by_chance` is how often a shuffled one would be.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata)
    >>> bool(gfasr.tl.associate(adata, "bulk_labels")["effect"].item() > 0.5)
    True
    """
    study = Study(adata, key, random_state)
    record = associations_of(study, study.groups, columns, survival, adjust_for)
    store(adata, "associations", key, {"uns/{}_associations": record})
    return record["table"].copy()


def associations_of(
    study: Study,
    groups: pd.Categorical,
    columns: str | Iterable[str] | None,
    survival: Sequence[str] | None,
    adjust_for: str | Iterable[str] | None,
) -> dict[str, Any]:
    adata = study.adata
    adjusters = column_names(adjust_for)
    if survival is not None and (isinstance(survival, str) or len(survival) != 2):
        raise InputError(f"survival is {survival!r}, and must name two columns, as in ('time', 'event').")
    if adjusters and survival is None:
        raise InputError("adjust_for adjusts hazard ratios, and there is no survival. Name its two columns too.")
    is_plain = study.design.subjects is None and not study.design.has_nuisances
    rows = np.arange(len(groups)) if is_plain else study.rows("associations")
    of_survival = set(map(str, [*time_columns(adata.obs, survival[0]), survival[1]] if survival else ()))
    found = {name: x for name, x in usable_columns(study, rows, columns) if name not in of_survival}
    tested, skipped, traits = _test_columns(study, groups[rows], study.design.of_rows(rows), found)

    codes = groups.codes[rows]
    equal = equal_columns(codes, {name: x for name, x in found.items() if not isinstance(x, str)})
    record: dict[str, Any] = {
        "equal": np.array([" × ".join(names) for names in equal], dtype=str),
        "equal_by_chance": chance_of_equality(codes),
    }
    cautions = [] if study.declared.subject or study.is_of_cells else repeating_subjects(adata)
    if survival is not None:
        outcome, record["survival"], more = survival_of(
            adata, groups, survival, adjusters, study.declared, study.design, study.seed
        )
        cautions += more
        if outcome:
            tested.append({"column": survival[0], **outcome._asdict(), "n_subjects": outcome.n})
        else:
            reason = (
                "too few events" if len(record["survival"]["medians"]) > 1 else "too few subjects in one group each"
            )
            skipped.append((survival[0], reason))
            cautions.append(f"Survival was not tested: {survival[1]!r} has {reason} to compare groups.")
    for caution in cautions:
        warn(caution)
    table = pd.DataFrame(tested, columns=list(COLUMNS))
    table["q"] = false_discovery_control(table["p"]) if tested else []
    table = table.sort_values("effect", ascending=False, kind="stable")
    if not study.is_of_cells:
        table = table.sort_values("p", kind="stable")
    return record | {
        "warnings": cautions,
        "table": table_for_uns(table, COLUMNS),
        "skipped": table_for_uns(skipped, {"column": str, "reason": str}),
        "by_group": table_for_uns(traits, {"group": str, "column": str, "strength": float, "finding": str}),
    }


def usable_columns(
    study: Study, rows: np.ndarray, columns: str | Iterable[str] | None
) -> Iterator[tuple[str, pd.Series | str]]:
    """Each column's name, and its values for these samples or why they cannot be tested. None means all columns."""
    subjects = study.design.of_rows(rows).subjects
    for name in column_names(study.adata.obs if columns is None else columns):
        if columns is None and is_own_column(study.adata, str(name)):
            yield str(name), "gfasr's own"
        elif name == study.declared.subject:
            yield str(name), "the subjects"
        else:
            column = pd.Series(sample_column(study.adata, name)[rows], name=name).infer_objects()
            yield str(name), usable(column, subjects)


def _test_columns(
    study: Study, groups: pd.Categorical, design: Design, columns: Mapping[str, pd.Series | str]
) -> tuple[list[dict[str, Any]], list[tuple[str, str]], list[tuple[Any, ...]]]:
    """The rows of the tests, of the columns that were skipped, and of what sets each group apart."""
    codes = groups.codes
    declared = study.declared
    tested = []
    skipped = []
    traits = []
    unresolved = []
    for name, values in columns.items():
        if isinstance(values, str):
            skipped.append((name, values))
            continue
        held = design.without_nuisances() if name in declared.nuisances else design
        simulation = Simulation(study.seed)
        outcome = compare_by_design(codes, values, held, simulation)
        if outcome is None:
            skipped.append((name, "known in one group only"))
            continue
        n_subjects = design.of_rows(values.index.to_numpy()).n_subjects
        tested.append({"column": name, **outcome._asdict(), "n_subjects": n_subjects})
        if simulation.ran_out:
            unresolved.append((tested[-1], values, held))
        described = values if design.repeats is None else values[~design.repeats[values.index]]
        if len(np.unique(codes[described.index])) > 1:
            traits += [(groups.categories[x], name, *rest) for x, *rest in what_sets_apart(codes, described)]

    n_draws = DRAWS_PER_COLUMN * len(tested) // max(len(unresolved), 1)
    if n_draws > USUAL_DRAWS:
        for row, values, held in unresolved:
            outcome = compare_by_design(codes, values, held, Simulation(study.seed, n_draws))
            assert outcome is not None
            row["p"] = outcome.p
    return tested, skipped, traits
