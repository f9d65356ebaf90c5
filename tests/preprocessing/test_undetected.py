"""Proteins that one condition lacks."""

import numpy as np
import pytest

from tests.preprocessing.simulated import run
from tests.simulated_designs import FREE, kinds_of

ON_OFF = slice(FREE, FREE + 30)


def proteins(sizes, lacking, shift=2.0, dropout=0.0):
    kinds = np.repeat(np.arange(len(sizes)), sizes)
    adata = kinds_of(kinds, shift=shift)
    adata.X = 2 ** (adata.X + 14)
    adata.X[np.isin(kinds, lacking), ON_OFF] = np.nan
    adata.X[np.random.default_rng(0).random(adata.shape) < dropout] = np.nan
    return adata, np.isin(kinds, lacking)


@pytest.mark.parametrize(
    ("sizes", "lacking", "shift"),
    [((3, 3), [0], 2), ((8, 8), [1], 0), ((3, 3, 3, 3), [0, 2], 2), ((3, 20), [1], 2), ((3, 20), [0], 2)],
    ids=["triplicates", "no other difference", "two of four", "nearly all lack it", "few lack it"],
)
@pytest.mark.parametrize("missing", [np.nan, 0])
def test_they_are_kept_and_lie_below_all_that_was_measured_of_them(sizes, lacking, shift, missing):
    adata, lacks = proteins(sizes, lacking, shift)
    adata.X = np.nan_to_num(adata.X, nan=missing)
    result, record = run(adata)
    assert (result.n_vars, record["n_genes_undetected"]) == (adata.n_vars, 30)
    values = result.X[:, ON_OFF]
    assert (values[lacks].max(axis=0) <= values[~lacks].min(axis=0)).all()
    assert values[~lacks].mean() - values[lacks].mean() > 2


def test_among_random_holes_most_are_kept_and_no_others():
    adata, _ = proteins((15, 15), [0], dropout=0.05)
    adata.X[:, :100][np.random.default_rng(1).random((30, 100)) < 0.5] = np.nan
    kept = adata.var_names.isin(run(adata)[0].var_names)
    assert kept[ON_OFF].mean() > 0.9
    assert kept[:100].mean() < 0.03


def test_the_setting_and_ratios_leave_them_to_the_filter():
    adata, _ = proteins((6, 6), [0])
    assert run(adata, undetected="ignore")[0].n_vars == adata.n_vars - 30
    adata.X = np.log2(adata.X) - np.nanmean(np.log2(adata.X), axis=0)
    assert run(adata)[0].n_vars == adata.n_vars - 30
    assert run(adata, undetected="low")[0].n_vars == adata.n_vars
