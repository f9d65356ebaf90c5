import numpy as np
import pytest

from gfasr.model import ranking


def log_det(loadings, genes):
    return np.linalg.slogdet(0.3 * np.eye(loadings.shape[1]) + loadings[genes].T @ loadings[genes])[1]


@pytest.mark.parametrize("first", [[], [7, 3]])
@pytest.mark.parametrize("followed", [1, 6, 1000])
def test_coverage_is_the_greedy_maximum_of_the_log_determinant(first, followed, monkeypatch):
    monkeypatch.setattr(ranking, "FOLLOWED_GENES", followed)
    loadings = np.random.default_rng(0).normal(size=(50, 4)) * [1, 0.5, 0.2, 0.1]
    order, gains = ranking.coverage_order(loadings, 0.3, np.array(first, dtype=int))
    expected = list(first)
    while len(expected) < 50:
        left = [gene for gene in range(50) if gene not in expected]
        expected.append(max(left, key=lambda gene: log_det(loadings, [*expected, gene])))
    assert list(order) == expected
    np.testing.assert_allclose(gains[order], np.diff([log_det(loadings, order[:m]) for m in range(51)]), atol=1e-10)


def test_picks_in_groups_cover_almost_as_much_as_single_ones(monkeypatch):
    loadings, none = np.random.default_rng(0).standard_t(4, size=(3000, 10)), np.array([], dtype=int)
    order, gains = ranking.coverage_order(loadings, 0.3, none)
    monkeypatch.setattr(ranking, "SINGLE_PICKS", 3000)
    exact = ranking.coverage_order(loadings, 0.3, none)[0]
    assert sorted(order) == list(range(3000))
    assert (np.diff(gains[order]) <= 0).all()
    assert len(set(order[:2000]) & set(exact[:2000])) >= 1990


def test_ties_go_to_the_earlier_gene():
    loadings, none = np.tile([[0.3, 0.4]], (900, 1)), np.array([], dtype=int)
    assert list(ranking.coverage_order(loadings, 0.3, none)[0]) == list(range(900))
    assert list(ranking.row_norm_order(loadings, none)[0]) == list(range(900))


def test_sharpening_tightens_groups_and_leaves_a_small_distant_one_in_place():
    rng = np.random.default_rng(0)
    centres = np.repeat([[0, 0], [10, 0], [0, 10]], [40, 40, 3], axis=0)
    points = centres + 0.2 * rng.normal(size=centres.shape)
    moved = ranking.sharpened(points)
    assert moved[:40].std(axis=0).max() < 0.02
    np.testing.assert_allclose(moved, centres, atol=0.3)


@pytest.mark.parametrize("depth", [1, 100, 700])
def test_picking_that_stops_early_starts_like_the_whole_order(depth):
    loadings, first = np.random.default_rng(0).normal(size=(2000, 8)), np.array([5, 3])
    order, whole = (
        ranking.coverage_order(loadings, 0.1, first, depth)[0],
        ranking.coverage_order(loadings, 0.1, first)[0],
    )
    assert list(order[:depth]) == list(whole[:depth])
    assert sorted(order) == list(range(2000))
