import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import subspace_angles

from gfasr.numerics.eigen import lowest_eigenvectors
from gfasr.numerics.pca import ScaledMatrix, principal_axes
from gfasr.numerics.products import gram, times, transposed_times
from gfasr.numerics.regression import Regression
from tests.synthetic import counts


@pytest.mark.parametrize("diagonal", ["distinct", "repeated", "equal", "graded"])
def test_lowest_eigenvectors_equal_the_dense_ones(diagonal):
    rng = np.random.default_rng(0)
    factor, q = rng.normal(size=(15, 600)), rng.uniform(1, 2, 600)
    if diagonal == "repeated":  # 19 equal entries against rank 15 leave the lowest eigenvalue four times
        q[:19] = 0.5
    q = {"equal": np.ones(600), "graded": 10 ** rng.uniform(0, 6, 600)}.get(diagonal, q)
    matrix, W = factor.T @ factor + np.diag(q), lowest_eigenvectors(factor, q, 6, rng)
    np.testing.assert_allclose(W.T @ W, np.eye(6), atol=1e-8)
    np.testing.assert_allclose(np.linalg.eigvalsh(W.T @ matrix @ W), np.linalg.eigvalsh(matrix)[:6], rtol=1e-7)


@pytest.mark.parametrize("width", [1, 20, 32, 70])
@pytest.mark.parametrize("data_type", [np.float32, np.float64])
@pytest.mark.parametrize(("thin_type", "index_type"), [(np.float32, np.int32), (np.float64, np.int64)])
def test_products_equal_numpy(width, data_type, thin_type, index_type, monkeypatch):
    monkeypatch.setattr("gfasr.numerics.products.ENTRIES_PER_TASK", 500)
    rng = np.random.default_rng(width)
    dense = (rng.normal(size=(900, 20)) * (rng.random((900, 20)) < 0.4)).astype(data_type)
    dense[7] = 0
    sparse = sp.csr_array(dense)
    sparse.indices, sparse.indptr = sparse.indices.astype(index_type), sparse.indptr.astype(index_type)
    right, left = rng.normal(size=(20, width)).astype(thin_type), rng.normal(size=(900, width)).astype(thin_type)
    tolerance = 1e-3 if thin_type == np.float32 else 1e-11
    for matrix in (dense, sparse):
        np.testing.assert_allclose(times(matrix, right), dense @ right, atol=tolerance)
        np.testing.assert_allclose(transposed_times(matrix, left), dense.T @ left, atol=tolerance)


def test_weighted_gram_of_a_tall_matrix():
    rng = np.random.default_rng(0)
    tall, weights = rng.normal(size=(30_000, 30)), rng.random(30_000)
    np.testing.assert_allclose(gram(tall, weights), tall.T @ (tall * weights[:, None]), atol=1e-8)


@pytest.mark.parametrize("shape", [(80, 900), (900, 80), (700, 800)], ids=["wide", "tall", "iterative"])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("n_terms", [0, 3])
def test_moments_and_axes_equal_those_of_the_explicit_residuals(shape, form, n_terms):
    X = np.log1p(counts(*shape, n_groups=5)[0])
    codes, scales = np.arange(len(X)) % 2, np.linspace(1, 1.5, X.shape[1])
    X[codes == 1, :20] += 1
    terms = np.random.default_rng(0).normal(size=(len(X), n_terms))
    X[:, 20 : 20 + n_terms] += 5 * np.abs(terms)
    predictors = np.column_stack([np.eye(2)[codes], terms])
    centred = X - predictors @ np.linalg.lstsq(predictors, X)[0]
    regression = Regression(codes, sp.csr_array(terms))
    moments = regression.moments(form(X))
    np.testing.assert_allclose(moments.within, (centred**2).sum(axis=0), atol=1e-9)
    np.testing.assert_allclose(moments.total, len(X) * X.var(axis=0), atol=1e-9)

    scaled = ScaledMatrix(form(X), regression, moments.part_means, scales)
    axes = principal_axes(scaled, 30, np.random.default_rng(0))
    _, values, vectors = np.linalg.svd(centred * scales, full_matrices=False)
    np.testing.assert_allclose(axes.T @ axes, np.eye(30), atol=1e-10)
    assert subspace_angles(axes, vectors[:4].T).max() < 1e-3
    assert np.square(scaled.times(axes)).sum() > 0.99 * np.square(values[:30]).sum()
