import numpy as np
import pytest
import scipy.sparse as sp

from gfasr.numerics import blocks
from gfasr.numerics.survey import survey


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array, sp.csc_matrix])
@pytest.mark.parametrize("block_values", [50, 10**6])
def test_the_first_pass_equals_numpy(form, block_values, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_VALUES", block_values)
    X = np.random.default_rng(0).choice([0, 0, 0, 1, 2.5, -3, np.nan, np.inf], (40, 12))
    X[:, 0], X[:, 1], X[:, 2] = 0, 7, np.arange(40) % 2
    found, clean = survey(blocks.RowBlocks(form(X)), n_sampled=120), np.where(np.isfinite(X), X, 0)
    for axis, side in enumerate(("column", "row")):
        for name, values in {"totals": clean, "filled": clean != 0, "missing": np.isnan(X)}.items():
            np.testing.assert_array_equal(getattr(found, f"{side}_{name}"), values.sum(axis=axis))
    np.testing.assert_array_equal(found.column_squares, np.square(clean).sum(axis=0))
    np.testing.assert_array_equal(found.column_infinite, np.isinf(X).sum(axis=0))
    np.testing.assert_array_equal(found.column_lowest, clean.min(axis=0, where=clean != 0, initial=np.inf))
    np.testing.assert_array_equal(found.varies, np.ptp(clean, axis=0) > 0)
    np.testing.assert_array_equal(found.detected, np.count_nonzero(clean[:, 2:], axis=1))
    np.testing.assert_array_equal(found.sampled, clean[::4][clean[::4] != 0])
    assert (found.n_negative, found.n_fractional) == ((X == -3).sum(), (X == 2.5).sum())
