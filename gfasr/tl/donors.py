"""The groups by donor and by batch: their shares, tests of conditions, and summed counts."""

from __future__ import annotations

from collections.abc import Container, Iterable
from functools import partial

import numpy as np
import pandas as pd
import scipy.sparse as sp
from anndata import AnnData

from gfasr.errors import InputError, name_some, warn
from gfasr.evaluation import shares
from gfasr.evaluation.association import cross_table, first_of_each, is_constant_within, usable
from gfasr.io import limits
from gfasr.numerics.blocks import Matrix, RowBlocks, to_dense
from gfasr.numerics.moments import indicators
from gfasr.record.columns import is_own_column
from gfasr.record.declaration import column_names, levels_in
from gfasr.record.selection import sample_column, values_of
from gfasr.record.steps import store, table_for_uns
from gfasr.record.study import Study

SHARE_COLUMNS = {"column": str, "level": str, "group": str, "n": int, "share": float}
COUNT_LAYERS = ("counts", "original")
MOST_LEVELS_IN_A_DONOR = 50
NAME_DONORS = "Name their column with subject_key in gfasr.pp.select_genes, or with the setting `subject_column`."


class NoCounts(InputError):
    """There is nothing to sum."""


def group_shares(adata: AnnData, conditions: str | Iterable[str] | None = None, *, key: str = "gfasr") -> pd.DataFrame:
    """Give each group's share in each donor, cohort and batch, and test conditions on the donors' shares.

    Donors, and not cells, are the replicates. Shares sum to 1, so when one group grows the others shrink.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`. The tests need cells that were selected with a `subject_key`.
    conditions
        Columns of `obs`. The default is all in which each donor has one value. One that varies within donors,
        such as a treatment of half of each donor's cells, is compared within donors.
    key
        The selection's `key_added`.

    Returns
    -------
    A row for each `condition` and `group`, with the levels where its mean share is `highest` and `lowest`, their
    ratio `fold`, the `p` of an F test on the log odds, `q` over the condition's groups, and `n_subjects`.

    `uns["gfasr_shares"]` has these `tests`, the conditions that were `skipped` with the reason, and the `table` of
    each `group`'s count `n` and `share` in each `level` of each `column`.

    Examples
    --------
    >>> import gfasr
    >>> import numpy as np
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> adata.obs["donor"] = np.arange(700) % 6  # made up
    >>> adata.obs["treated"] = adata.obs["donor"] < 3
    >>> gfasr.pp.select_genes(adata, 50, subject_key="donor")
    >>> gfasr.tl.cluster_samples(adata)
    >>> bool((gfasr.tl.group_shares(adata)["q"] < 0.05).any())
    False
    """
    study = Study(adata, key)
    named = column_names(conditions)
    groups = study.groups
    declared = study.declared
    design = study.design
    has_donors = design.subjects is not None and design.of_cells
    if named and design.subjects is not None and not design.of_cells:
        raise InputError(
            "Conditions are tested on each donor's cells, and these are bulk samples. Their columns are tested against "
            "the groups as metadata, as by gfasr.tl.associate."
        )
    if named and not has_donors:
        raise InputError(f"Conditions are tested on each donor's cells, and there are no donors. {NAME_DONORS}")
    donors = column_names(declared.subject if has_donors else None)
    columns = column_names([*donors, *declared.batches])
    counted = [_share_table(name, levels_in(adata, name), groups) for name in columns]

    tested = []
    skipped = []
    for name in named or (_donors_columns(study) if has_donors else ()):
        values = _condition(study, name)
        found = values if isinstance(values, str) else shares.compare_shares(groups, values, design)
        if isinstance(found, str):
            skipped.append((name, found))
        else:
            tested.append(found)
    cautions = [f"The groups' shares were not tested against {name!r}: {why}." for name, why in skipped if named]
    for caution in cautions:
        warn(caution)
    record = {
        "table": table_for_uns(pd.concat(counted) if counted else [], SHARE_COLUMNS),
        "tests": table_for_uns(pd.concat(tested) if tested else [], shares.COLUMNS),
        "skipped": table_for_uns(skipped, {"condition": str, "reason": str}),
        "warnings": cautions,
    }
    store(adata, "shares", key, {"uns/{}_shares": record})
    return adata.uns[f"{key}_shares"]["tests"].copy()


def _share_table(name: str, levels: pd.Categorical, groups: pd.Categorical) -> pd.DataFrame:
    counts = cross_table(levels.codes, groups.codes)
    rows, columns = np.indices(counts.shape).reshape(2, -1)
    return pd.DataFrame(
        {
            "column": name,
            "level": levels.categories[rows],
            "group": groups.categories[columns],
            "n": counts.ravel(),
            "share": (counts / counts.sum(axis=1, keepdims=True)).ravel(),
        }
    )


def _columns_constant_within(adata: AnnData, codes: np.ndarray) -> list[str]:
    """The user's columns that have one value for each code. A negative code is none."""
    known = codes >= 0
    names = (name for name in adata.obs if not is_own_column(adata, str(name)))
    return [name for name in names if is_constant_within(adata.obs[name].factorize()[0][known], codes[known])]


def _donors_columns(study: Study) -> list[str]:
    assert study.design.subjects is not None
    constant = _columns_constant_within(study.adata, study.design.subjects)
    return [name for name in constant if name != study.declared.subject]


def _condition(study: Study, name: str) -> pd.Series | str:
    assert study.design.subjects is not None
    values = usable(pd.Series(sample_column(study.adata, name), name=name).infer_objects(), study.design.subjects)
    if isinstance(values, str):
        return values
    if values.groupby(study.design.subjects[values.index]).nunique().max() > MOST_LEVELS_IN_A_DONOR:
        return "it describes single cells"
    return values


def pseudobulk(
    adata: AnnData, conditions: str | Iterable[str] | None = None, *, layer: str | None = None, key: str = "gfasr"
) -> AnnData:
    """Sum the counts of each donor's cells in each group, for PyDESeq2, DESeq2 or edgeR.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`, on a selection with a `subject_key`. Counts in a file are streamed.
    conditions
        Columns of `obs` by which a donor's cells are summed apart, such as a treatment of half of them.
    layer
        The layer of raw counts. The default is "counts", or the "original" that `gfasr.pp.preprocess` keeps.
    key
        The selection's `key_added`.

    Returns
    -------
    An AnnData of whole numbers, with a row for each donor, condition and group that has cells. `obs` has
    `gfasr_cluster`, `n_cells`, and the columns in which a donor's cells in a condition agree. Cells of no known donor
    or condition are left out. Nothing is stored.

    Examples
    --------
    >>> import gfasr
    >>> import numpy as np
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> adata.obs["donor"] = np.arange(700) % 6  # made up, as are the counts
    >>> adata.layers["counts"] = np.random.default_rng(0).poisson(1, adata.shape)
    >>> gfasr.pp.select_genes(adata, 50, subject_key="donor")
    >>> gfasr.tl.cluster_samples(adata, 2)
    >>> gfasr.tl.pseudobulk(adata).shape
    (12, 765)
    """
    study = Study(adata, key)
    if study.declared.subject is None:
        raise InputError(f"Counts are summed by donor, and there are no donors. {NAME_DONORS}")
    layer = layer or count_layer(adata.layers)
    return summed_counts(study, layer, values_of(adata, layer), conditions)


def count_layer(layers: Container[str]) -> str:
    for name in COUNT_LAYERS:
        if name in layers:
            return name
    raise NoCounts(
        "There are no raw counts to sum, in a layer 'counts' or 'original'. In Python, name one with layer=."
    )


def summed_counts(study: Study, layer: str, counts: Matrix, conditions: str | Iterable[str] | None) -> AnnData:
    adata = study.adata
    groups = study.groups
    names = column_names([*column_names(study.declared.subject), *column_names(conditions)])
    by = pd.DataFrame({place: levels_in(adata, name) for place, name in enumerate(names)})
    samples = _combinations(by)
    rows = _combinations(by.assign(group=groups))
    n_rows = rows.max() + 1
    limits.check_memory(
        f"A table of {n_rows:,} sums × {adata.n_vars:,} genes",
        16 * n_rows * adata.n_vars,
        f"Check that {name_some(names)} describe donors or samples, and not single cells.",
    )
    sums = np.zeros((n_rows, adata.n_vars))
    # Salmon and RSEM estimate counts with fractions, whose sums are rounded.
    are_counts = layer == "original" and adata.uns.get("gfasr_preprocess", {}).get("values") == "counts"
    for present, part in RowBlocks(counts).map("Summing", partial(_sums_of_block, are_counts), rows):
        sums[present] += part

    firsts = first_of_each(rows)
    firsts = firsts[rows[firsts] >= 0]
    firsts = firsts[np.argsort(rows[firsts])]
    obs = adata.obs.iloc[firsts][_columns_constant_within(adata, samples)].copy()
    for name in obs.select_dtypes("category"):
        obs[name] = obs[name].cat.remove_unused_categories()
    obs[f"{study.key}_cluster"] = groups[firsts]
    obs["n_cells"] = np.bincount(rows[rows >= 0])
    parts = by.iloc[firsts].assign(group=groups[firsts]).astype(str)
    obs.index = pd.Index(["|".join(row) for row in parts.to_numpy()], dtype=object)
    var = adata.var[[name for name in ("gene_id", "gene_symbol") if name in adata.var]].copy()
    return AnnData(np.rint(sums).astype(np.int64), obs, var, {"gfasr_pseudobulk": {"layer": layer}})


def _combinations(columns: pd.DataFrame) -> np.ndarray:
    """A code for each row, or -1 where one of the categories is missing."""
    return columns.groupby(list(columns), observed=True).ngroup().fillna(-1).to_numpy(np.int64)


def _sums_of_block(may_have_fractions: bool, block: Matrix, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values = block.data if isinstance(block, sp.csr_array) else block
    if not (values >= 0).all() or (not may_have_fractions and (values % 1).any()):
        raise NoCounts(
            "The values to be summed are not raw counts: some are negative, missing or no whole numbers. Give the "
            "counts as measured."
        )
    present, codes = np.unique(rows, return_inverse=True)
    sums = to_dense(indicators(codes) @ block)
    return present[present >= 0], sums[present >= 0]
