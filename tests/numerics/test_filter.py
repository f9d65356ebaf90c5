import numpy as np
import pytest
from scipy.spatial.distance import cdist

from gfasr.numerics.graph import heat_graph
from gfasr.numerics.heat_filter import apply_filter, filter_matrix, local_filter, smooth
from gfasr.numerics.neighbors import nearest_neighbors
from tests import literal
from tests.synthetic import planted


@pytest.mark.parametrize("eta", [0, 0.1, 1, 8, 100, 1000])
@pytest.mark.parametrize("shift", [0, 30], ids=["connected", "in pieces"])
def test_filter_equals_the_matrix_exponential(eta, shift):
    X = planted(n=45, d=40, shift=shift)[0]
    graph, expected = heat_graph(X, 5), literal.heat_filter(X, 5, eta)
    assert graph.n_pieces == (3 if shift else 1)
    np.testing.assert_allclose(filter_matrix(graph, eta), expected, atol=1e-10)
    np.testing.assert_allclose(apply_filter(graph, X, eta), expected @ X, atol=1e-8)
    np.testing.assert_allclose(smooth(graph, X, eta), expected @ X / expected.sum(axis=1)[:, None], atol=1e-8)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-9), (np.float32, 1e-4)])
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_neighbours_are_the_nearest(dtype, tolerance, scale):
    X = np.random.default_rng(0).normal(100, 1, (700, 6))
    all_distances = cdist(X, X) + np.diag(np.full(700, np.inf))
    indices, distances = nearest_neighbors(X * scale, 7, dtype)
    np.testing.assert_allclose(distances / scale, np.sort(all_distances, axis=1)[:, :7], atol=tolerance)
    np.testing.assert_allclose(distances / scale, np.take_along_axis(all_distances, indices, 1), atol=tolerance)


def test_identical_samples_are_neighbours_of_each_other_and_not_of_themselves():
    X = np.repeat(np.random.default_rng(0).normal(size=(4, 5)), [30, 3, 3, 3], axis=0)
    indices, distances = nearest_neighbors(X, 2)
    assert (indices != np.arange(len(X))[:, None]).all()
    assert (X[indices] == X[:, None]).all()
    assert distances.max() < 1e-6
    assert np.isfinite(heat_graph(X, 5).normalized.data).all()


def test_local_filter_is_close_to_the_filter_where_rows_fit():
    # Groups of 15 that lie far apart, so that nothing is cut from a row of 20.
    X = planted(n=90, d=60, n_groups=6, shift=30)[0]
    columns, weights = local_filter(heat_graph(X, 5), 8, 20)
    found = np.zeros((90, 91))
    np.put_along_axis(found, columns, weights, axis=1)
    expected = literal.heat_filter(X, 5, 8)
    np.testing.assert_allclose(found[:, :90], expected / expected.sum(axis=1, keepdims=True), atol=0.01)


def test_local_filter_keeps_heavy_entries_where_rows_are_cut():
    X = np.random.default_rng(0).normal(size=(400, 3))
    columns, weights = local_filter(heat_graph(X, 5), 8, 20)
    exact = literal.heat_filter(X, 5, 8)
    kept = (np.take_along_axis(exact, columns, axis=1) * (columns >= 0)).sum()
    assert kept > 0.93 * np.sort(exact, axis=1)[:, -20:].sum()
    np.testing.assert_allclose(weights.sum(axis=1), 1)
