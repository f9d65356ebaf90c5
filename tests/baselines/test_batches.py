import numpy as np
import pytest
import scipy.sparse as sp

from gfasr.baselines import LaplacianScore, panels
from gfasr.baselines.registry import METHODS, make_selector
from gfasr.pipeline.schemas import load_schema
from tests.synthetic import counts, planted


@pytest.mark.parametrize("name", [name for name in METHODS if name not in ("gfasr", "all_genes")])
def test_every_control_given_batches_picks_as_on_values_centred_within_them(name):
    X, batch = planted(n=40, d=30, markers_per_group=3)[0], np.arange(40) % 2
    X[batch == 1, :10] += 5
    centred = X - np.array([X[batch == code].mean(axis=0) for code in (0, 1)])[batch] + X.mean(axis=0)
    selector = make_selector(name, 3, 0)
    assert set(panels(selector, X, [5], batch=batch)[5]) == set(panels(selector, centred, [5])[5])


def test_the_laplacian_score_of_sparse_cells_in_batches_equals_the_dense_one():
    X, batch = np.log1p(counts(n=120, d=200)[0]), np.arange(120) % 3
    X = X[:, X.any(axis=0)]
    X[batch == 1, :20] *= 2
    centred = X - np.array([X[batch == code].mean(axis=0) for code in range(3)])[batch]
    found = LaplacianScore(n_pcs=10).fit(sp.csr_array(X), batch=batch).scores_
    np.testing.assert_allclose(found, LaplacianScore(n_pcs=10).fit(centred).scores_, atol=1e-9)


def test_the_config_offers_the_registered_methods():
    assert set(load_schema("config")["properties"]["methods"]["items"]["enum"]) == set(METHODS)
