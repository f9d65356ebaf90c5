import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp

from gfasr import GFASR
from gfasr.model import constants
from gfasr.model.paper import random_start, solve_paper
from gfasr.model.selection import run_selection
from gfasr.numerics.blocks import RowBlocks
from tests import literal
from tests.synthetic import counts, planted

pytestmark = pytest.mark.filterwarnings("ignore:With more genes")


def solution_of(X, **parameters):
    return run_selection(RowBlocks(X), GFASR(**parameters).settings(), 0, gene_label=str).solution


@pytest.mark.parametrize(("n", "d"), [(24, 500), (40, 12)], ids=["wide", "tall"])
@pytest.mark.parametrize(("alpha", "lam"), [(1, 1), (100, 0.01), (0.1, 10)])
def test_fast_and_literal_routes_give_the_same_objective(n, d, alpha, lam):
    X = planted(n, d, markers_per_group=3)[0]
    settings = GFASR(model="paper", n_components=3, alpha=alpha, lam=lam, max_iter=5, tol=0).settings()
    fast = solve_paper(X, settings, np.random.default_rng(1))
    W, history = literal.paper_algorithm(
        X, *random_start(n, d, 3, np.random.default_rng(1)), alpha=alpha, lam=lam, n_iter=5
    )
    np.testing.assert_allclose(fast.objective, history, rtol=1e-5)
    np.testing.assert_allclose(np.linalg.norm(fast.components, axis=1), np.linalg.norm(W, axis=1), atol=1e-3)


def test_admm_route_gives_the_literal_objective():
    X = planted(20, 10, markers_per_group=2)[0]
    settings = GFASR(model="paper", n_components=2, z_solver="admm", max_iter=2, tol=0).settings()
    start = random_start(20, 10, 2, np.random.default_rng(1))
    history = literal.paper_algorithm(X, *start, alpha=1, lam=1, n_iter=2, z_step=literal.z_by_admm)[1]
    np.testing.assert_allclose(solve_paper(X, settings, np.random.default_rng(1)).objective, history, rtol=1e-4)


@pytest.mark.parametrize(("alpha", "lam"), [(1, 0), (0.1, 0.05), (10, 1)])
def test_default_model_gives_the_objective_of_its_dense_formula(alpha, lam, monkeypatch):
    monkeypatch.setattr(constants, "NEIGHBORHOOD", 50)
    monkeypatch.setattr(constants, "SPARE_COMPONENTS", 16)
    X = planted(50, 20, markers_per_group=3, shift=2)[0]
    fit = GFASR(5, n_components=4, alpha=alpha, lam=lam, eta=2, max_iter=4, tol=0, noise_scaling=False).fit(X)
    W, history = literal.reconstruction_algorithm(X, 4, alpha=alpha, lam=lam, eta=2, n_iter=4)
    np.testing.assert_allclose(fit.objective_, history, rtol=1e-5)
    np.testing.assert_allclose(fit.components_.T @ fit.components_, W @ W.T, atol=1e-4)


@pytest.mark.parametrize("model", ["reconstruction", "paper"])
@pytest.mark.parametrize("seed", range(8))
def test_constraints_hold_and_the_objective_never_rises(model, seed):
    rng = np.random.default_rng(seed)
    n, d = [(12, 600), (70, 40), (330, 90), (40, 450)][seed % 4]
    X = planted(n, d, seed=seed)[0] * 10 ** rng.uniform(-1, 2)
    alpha, lam = 10 ** rng.uniform(-3, 3, 2)
    solution = solution_of(X, model=model, alpha=alpha, lam=lam, eta=rng.uniform(0, 8), max_iter=12, tol=0)
    W, Z = solution.components, sp.csr_array(solution.representation.matrix())
    np.testing.assert_allclose(W.T @ W, np.eye(W.shape[1]), atol=1e-7)
    np.testing.assert_allclose(Z.sum(axis=1), 1, atol=1e-10)
    assert Z.min() >= 0
    assert np.diff(solution.objective).max() <= 1e-6 * solution.objective[0]


@pytest.mark.parametrize("model", ["reconstruction", "paper"])
def test_the_loop_stops_at_the_first_small_change(model):
    fit = GFASR(model=model, alpha=0.1, tol=1e-3).fit(planted(shift=1)[0])
    changes = np.abs(np.diff(fit.objective_)) / fit.objective_[1:]
    assert fit.converged_
    assert changes[-1] <= 1e-3 < changes[:-1].min()
    assert not GFASR(model=model, tol=1e-9, max_iter=2).fit(planted()[0]).converged_


@pytest.mark.parametrize("n", [60, 400])
def test_z_is_learned_unless_it_is_fixed(n):
    X = planted(n)[0]
    distances = [solution_of(X, alpha=alpha).representation.squared_distance_to_filter() for alpha in (0.1, 10)]
    assert distances[0] > 10 * distances[1] > 0
    assert solution_of(X, z_solver="fixed").representation.squared_distance_to_filter() == 0


def peak_bytes(fit):
    fit()  # compiling allocates too
    tracemalloc.start()
    try:
        fit()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("model", ["reconstruction", "paper"])
def test_wide_data_form_no_gene_by_gene_matrix(model):
    X = planted(20, 8000)[0]
    assert peak_bytes(lambda: GFASR(model=model, max_iter=2).fit(X)) < 8000**2 / 2


def test_sparse_data_stay_sparse_and_form_no_sample_by_sample_matrix():
    n = 10_000
    X = sp.random_array((n, n), density=0.002, format="csr", rng=0)
    assert peak_bytes(lambda: GFASR(max_iter=2).fit(X)) < n * n


@pytest.mark.parametrize("shape", [(90, 400), (650, 700)], ids=["exact", "iterative"])
@pytest.mark.parametrize("offset", [0, 1], ids=["mostly zero", "no zero"])
def test_storage_and_type_do_not_change_the_result(shape, offset):
    X = counts(*shape)[0] + offset
    X[0, 0] = 30_000  # its square overflows the narrow types
    expected = GFASR().fit(X.astype(np.float64))
    halves = sp.csr_array(X / 2)
    repeated = sp.csr_array((np.repeat(halves.data, 2), np.repeat(halves.indices, 2), 2 * halves.indptr), X.shape)
    forms = [X.astype(np.float32), X.astype(np.int16), np.asfortranarray(X), sp.csr_matrix(X), repeated]
    for form in [*forms, sp.csc_array(X.astype(np.float32)), sp.coo_array(X.astype(np.uint16))]:
        fit = GFASR().fit(form)
        np.testing.assert_array_equal(fit.get_support(), expected.get_support())
        np.testing.assert_allclose(fit.scores_, expected.scores_, rtol=1e-4, atol=1e-5 * expected.scores_.max())
    assert repeated.nnz == 2 * halves.nnz


def test_paper_model_agrees_across_storage():
    X = counts(40, 100)[0]
    fits = [GFASR(model="paper", max_iter=5).fit(form) for form in (X, sp.csc_array(X), X.astype(np.float32))]
    for fit in fits[1:]:
        np.testing.assert_allclose(fit.scores_, fits[0].scores_, atol=1e-8)
