"""The arithmetic behind the groups, each against its plain definition."""

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.metrics import adjusted_rand_score, silhouette_score

from gfasr.discovery.groups import constants
from gfasr.discovery.groups.batches import effects_by_cluster
from gfasr.discovery.groups.few import mean_silhouette
from gfasr.discovery.groups.gaps import find_gap, held_out_positions
from gfasr.discovery.groups.outliers import find_outliers
from gfasr.discovery.groups.resampling import consensus, pair_counts, stabilities, subsamples
from gfasr.numerics.leiden import shared_neighbor_graph
from gfasr.numerics.moments import Partition
from gfasr.numerics.neighbors import nearest_neighbors


def test_held_out_positions_are_those_of_a_discriminant_fitted_without_the_sample():
    rng = np.random.default_rng(0)
    sides = [rng.normal(size=(7, 12)), rng.normal(1, 2, (15, 12))]
    ridge = sum(np.square(side - side.mean(axis=0)).sum() for side in sides) / 20
    for number, positions in enumerate(held_out_positions(*sides)):
        for row, position in enumerate(positions):
            rest = [np.delete(side, row, axis=0) if own == number else side for own, side in enumerate(sides)]
            step = rest[1].mean(axis=0) - rest[0].mean(axis=0)
            axis = np.linalg.solve(sum(len(x) * np.cov(x.T, bias=True) for x in rest) + ridge * np.eye(12), step)
            assert position == pytest.approx((sides[number][row] - rest[0].mean(axis=0)) @ axis / (step @ axis))


@pytest.mark.parametrize("draw", ["normal", "uniform", "exponential", "lognormal"])
def test_one_mode_that_is_cut_in_two_rarely_shows_a_gap(draw):
    rng, n_found = np.random.default_rng(0), 0
    for n in np.repeat([20, 60, 500], 70):
        points = np.column_stack([10 * getattr(rng, draw)(size=n), rng.normal(size=(n, 9))])
        low = points[:, 0] < np.quantile(points[:, 0], rng.uniform(0.2, 0.8))
        n_found += find_gap(points[low], points[~low]).is_real(constants.GAP_P)
    assert n_found <= 4


@pytest.mark.parametrize("sizes", [(20, 20), (3000, 30)], ids=str)
def test_two_modes_show_a_gap_and_their_separation(sizes):
    rng = np.random.default_rng(0)
    gap = find_gap(rng.normal(size=(sizes[0], 5)), rng.normal(size=(sizes[1], 5)) + 9 / np.sqrt(5))
    assert gap.p < 1e-4
    assert gap.separation == pytest.approx(9, rel=0.25)


def test_batch_terms_are_those_of_a_weighted_ridge_regression():
    rng = np.random.default_rng(0)
    values, weights, codes = rng.normal(size=(40, 6)), rng.dirichlet(np.ones(4), 40), rng.integers(3, size=40)
    design = np.eye(3)[codes]
    fits = [Ridge(constants.BATCH_RIDGE).fit(design, values, sample_weight=column) for column in weights.T]
    expected = sum(column[:, None] * (design @ fit.coef_.T) for column, fit in zip(weights.T, fits, strict=True))
    np.testing.assert_allclose(effects_by_cluster(values, weights, Partition(codes)), expected, atol=1e-10)


def test_the_graph_weighs_links_by_shared_neighbours():
    neighbors = nearest_neighbors(np.random.default_rng(0).normal(size=(30, 3)), 5)[0]
    sets, expected = [{row, *others} for row, others in enumerate(neighbors)], np.zeros((30, 30))
    for row, other in zip(np.repeat(np.arange(30), 5), neighbors.ravel(), strict=True):
        expected[row, other] = len(sets[row] & sets[other]) / len(sets[row] | sets[other])
    np.testing.assert_allclose(shared_neighbor_graph(neighbors).toarray(), expected + expected.T)


def test_every_sample_is_drawn_equally_often():
    assert set(np.bincount(np.concatenate(subsamples(np.arange(23), 0)))) == {16}


def test_a_subjects_samples_are_drawn_together():
    subjects = np.repeat(np.arange(9), np.arange(1, 10))
    for rows in subsamples(subjects, 0):
        assert len(rows) < len(subjects)
        np.testing.assert_array_equal(rows, np.flatnonzero(np.isin(subjects, subjects[rows])))


def test_pair_counts_and_stabilities_follow_their_definitions():
    groups, resamples = np.array([0, 0, 0, 1, 1]), np.array([[0, 1, -1, 2, 2], [0, 0, 1, 1, 1], [0, 0, 0, 0, -1]])
    met, drawn = pair_counts(resamples, groups)
    assert (met[0, 1], drawn[0, 1]) == (0 + 2 + 3, 4 + 6 + 3)
    np.testing.assert_allclose(stabilities(resamples, groups), [(1 / 2 + 2 / 3 + 3 / 4) / 3, (1 + 2 / 3 + 1 / 4) / 3])


def test_stability_is_hennigs_and_a_branch_unites_its_groups_best_clusters():
    rng = np.random.default_rng(0)
    groups, resamples, branches = rng.integers(4, size=40), rng.integers(-1, 6, (15, 40)), np.array([0, 1, 0, 1])

    def jaccard(first, second):
        return len(first & second) / len(first | second)

    by_group, by_branch = [], []
    for labels in resamples:
        clusters = [set(np.flatnonzero(labels == label)) for label in range(6)]
        drawn = [set(np.flatnonzero((groups == group) & (labels >= 0))) for group in range(4)]
        best = [max(clusters, key=lambda cluster, own=own: jaccard(own, cluster)) for own in drawn]
        by_group.append(list(map(jaccard, drawn, best)))
        by_branch.append([jaccard(drawn[a] | drawn[b], best[a] | best[b]) for a, b in ((0, 2), (1, 3))])
    np.testing.assert_allclose(stabilities(resamples, groups), np.mean(by_group, axis=0))
    np.testing.assert_allclose(stabilities(resamples, groups, branches), np.mean(by_branch, axis=0))
    assert stabilities(np.arange(40)[None], groups).max() < 0.2


def test_the_silhouette_is_scikit_learns():
    rng = np.random.default_rng(0)
    points, groups = rng.normal(size=(15, 4)), np.r_[rng.integers(3, size=14), 3]
    assert mean_silhouette(points, groups) == pytest.approx(silhouette_score(points, groups))


@pytest.mark.parametrize("n", [60, 900])
def test_the_consensus_keeps_the_splits_that_return_and_drops_the_others(n):
    rng, truth = np.random.default_rng(0), np.arange(n) % 3
    resamples = 2 * truth + rng.integers(2, size=(40, n))
    resamples[rng.random(resamples.shape) < 0.2] = -1
    assert adjusted_rand_score(truth, consensus(resamples, None)) == 1


def test_one_or_two_far_samples_are_outliers_and_three_are_a_group():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(80, 20))
    points[0, 0] += 40
    points[1:3, 1] += 40
    points[3:6, 2] += 40
    assert list(np.flatnonzero(find_outliers(points)[0])) == [0, 1, 2]
    assert not find_outliers(np.repeat(points[6:], [5] * 60 + [1] * 14, axis=0))[0].any()
