import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from gfasr.errors import InputError
from gfasr.evaluation.kmeans import kmeans_runs
from gfasr.numerics.kmeans import lloyd


def assert_equals_scikit_learn(points, starts):
    for start, labels, inertia in zip(starts, *lloyd(points, starts), strict=True):
        reference = KMeans(len(start), init=start, n_init=1, tol=0).fit(points)
        np.testing.assert_array_equal(labels, reference.labels_)
        assert inertia == pytest.approx(reference.inertia_)


@pytest.mark.parametrize(("n", "d", "k"), [(30, 1, 3), (70, 40, 7), (500, 10, 2), (40, 3, 1), (3000, 4, 30)])
def test_equals_scikit_learn_from_the_same_starts(n, d, k):
    rng = np.random.default_rng(n)
    points = rng.normal(size=(n, d)) + 1e4
    assert_equals_scikit_learn(points, points[[rng.choice(n, k, replace=False) for _ in range(5)]])


def test_an_empty_cluster_is_refilled_as_in_scikit_learn():
    points = np.random.default_rng(0).normal(size=(50, 2))
    assert_equals_scikit_learn(points, np.array([[points[0], points[1], [99, 99]]]))


@pytest.mark.parametrize("init", ["random", "k-means++"])
@pytest.mark.parametrize("n_distinct", [1, 3, 5])
def test_duplicates_share_a_cluster_and_distinct_points_get_their_own(init, n_distinct):
    rng = np.random.default_rng(n_distinct)
    kinds = np.r_[np.zeros(40, dtype=int), np.arange(n_distinct).repeat(3)]
    labels, inertias = kmeans_runs(rng.normal(size=(n_distinct, 4))[kinds], 5, 30, 0, init)
    for run in labels:
        assert len(set(run)) == len(set(zip(run, kinds, strict=True))) == n_distinct
    np.testing.assert_allclose(inertias, 0, atol=1e-10)


@pytest.mark.parametrize("init", ["random", "k-means++"])
def test_only_the_seed_changes_the_result(init):
    points = np.random.default_rng(0).normal(size=(3000, 5))
    before = points.copy()
    with threadpool_limits(1):
        labels, inertias = kmeans_runs(points, 20, 6, 0, init)
    with threadpool_limits(2):
        again = kmeans_runs(sp.csr_array(points), 20, 6, 0, init)
    np.testing.assert_array_equal(labels, again[0])
    np.testing.assert_array_equal(inertias, again[1])
    np.testing.assert_array_equal(points, before)
    assert len({*inertias, *kmeans_runs(points, 20, 6, 1, init)[1]}) == 12


@pytest.mark.parametrize(
    ("points", "init", "message"),
    [
        (np.eye(2), "random", "2 samples in 3 clusters"),
        (np.full((4, 2), np.nan), "random", "NaN"),
        (np.ones((4, 0)), "random", "samples × features"),
        (np.eye(4), "best", "init must be"),
    ],
)
def test_unusable_input_is_refused(points, init, message):
    with pytest.raises(InputError, match=message):
        kmeans_runs(points, 3, 1, 0, init)
