import numpy as np
import pytest

from gfasr.model.admm import AdmmRepresentation
from gfasr.model.z_step import SelfRepresentation
from gfasr.numerics.simplex import project_rows
from tests import literal


def problem(seed, n=25, c=4, scale=1.0):
    rng = np.random.default_rng(seed)
    Y = scale * rng.normal(size=(n, c))
    Y[1] = Y[0]
    return Y, rng.lognormal(0, 2, n), literal.heat_filter(rng.normal(size=(n, 5)), 5, 1.0), np.full((n, n), 1 / n)


def row_costs(Z, Y, weights, A, alpha):
    return weights * ((Y - Z @ Y) ** 2).sum(axis=1) + alpha * ((Z - A) ** 2).sum(axis=1)


@pytest.mark.parametrize("alpha", [1e-3, 1, 1e3])
@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
@pytest.mark.parametrize("c", [1, 4, 30])
def test_z_step_equals_an_independent_qp_solver(alpha, scale, c):
    Y, weights, A, start = problem(c, c=c, scale=scale)
    step = SelfRepresentation(A, start)
    for embedding in (Y, Y[:, ::-1] + 0.1 * scale * np.sin(np.arange(len(Y)))[:, None]):  # cold, then warm
        step.update(embedding, weights, alpha)
        expected = literal.z_by_qp(start, embedding, np.diag(weights), A, alpha)
        np.testing.assert_allclose(step.rows, expected, atol=2e-5)
        costs = [row_costs(Z, embedding, weights, A, alpha) for Z in (step.rows, expected)]
        assert (costs[0] <= costs[1] * (1 + 1e-8)).all()
        assert step.rows.min() >= 0
        np.testing.assert_allclose(step.rows.sum(axis=1), 1, atol=1e-12)


def test_rows_keep_to_their_own_candidates():
    Y, weights, _, _ = problem(0)
    rng = np.random.default_rng(1)
    columns = np.array([rng.choice(25, 6, replace=False) for _ in range(25)])
    targets = rng.dirichlet(np.ones(6), 25)
    columns[::2, 4:], targets[::2, 4:] = -1, 0
    step = SelfRepresentation(targets, targets / targets.sum(axis=1, keepdims=True), columns)
    step.update(Y, weights, 0.5)
    for i, row in enumerate(step.matrix().toarray()):
        allowed = columns[i][columns[i] >= 0]
        expected = np.zeros(25)
        expected[allowed] = literal.qp_row(Y[i], Y[allowed], targets[i, : len(allowed)], weights[i], 0.5)
        np.testing.assert_allclose(row, expected, atol=1e-5)


def test_admm_follows_the_paper_and_nears_the_optimum():
    Y, _, A, start = problem(0)
    weights = np.full(25, 0.5)
    step = AdmmRepresentation(A, start)
    step.update(Y, weights, 1.0)
    np.testing.assert_allclose(step.rows, literal.z_by_admm(start, Y, np.diag(weights), A, 1.0), atol=1e-5)
    best = row_costs(literal.z_by_qp(start, Y, np.diag(weights), A, 1.0), Y, weights, A, 1.0).sum()
    assert row_costs(step.rows, Y, weights, A, 1.0).sum() == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize("scale", [0.01, 1, 100])
def test_simplex_projection(scale):
    rows = scale * np.random.default_rng(0).normal(size=(50, 9))
    np.testing.assert_allclose(project_rows(rows), literal.simplex_by_bisection(rows), atol=1e-10)
