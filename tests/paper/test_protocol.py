import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import confusion_matrix, normalized_mutual_info_score

from gfasr import GFASR
from gfasr.evaluation.kmeans import kmeans_runs
from gfasr.paper import ablation, protocol, tables
from gfasr.paper.grids import GRIDS, derived_seed, selector_for, settings_of
from gfasr.paper.plan import ETA_METHODS
from gfasr.paper.protocol import FRESH_STARTS, Trial, run_grid
from gfasr.paper.repeats import fit_twice, shared_features
from gfasr.pipeline.schemas import load_schema
from tests.paper.planted import planted

pytestmark = pytest.mark.filterwarnings("ignore:With more genes")


@pytest.fixture(scope="module")
def trial():
    return Trial(*planted(), sizes=[4, 8], n_runs=5, seed=0)


def grid_runs(trial, method, n_parts=1, max_settings=7):
    limits = {"max_settings": max_settings, "max_iter": 3, "n_parts": n_parts}
    parts = [run_grid(trial, method, part=part, **limits) for part in range(n_parts)]
    return pd.concat(parts, ignore_index=True).assign(dataset="TOY", method=method)


def test_the_config_offers_exactly_the_methods_with_a_grid():
    assert load_schema("config")["properties"]["paper"]["properties"]["methods"]["items"]["enum"] == list(GRIDS)


@pytest.mark.parametrize("method", GRIDS)
def test_no_method_gets_more_than_49_settings(method):
    for most in (1, 5, 49):
        distinct = set(map(json.dumps, settings_of(method, most)))
        assert len(distinct) == min(most, len(GRIDS[method]))
    assert settings_of(method) == GRIDS[method]


def test_a_thinned_grid_uses_every_value_and_leaves_the_diagonal():
    alphas, lams = zip(*((setting["alpha"], setting["lam"]) for setting in settings_of("gfasr_paper", 7)), strict=True)
    assert len(set(alphas)) == len(set(lams)) == 7
    assert abs(np.corrcoef(np.log(alphas), np.log(lams))[0, 1]) < 0.5


@pytest.mark.parametrize("most", [2, 7, 49])
def test_the_search_over_eta_has_as_many_random_draws_as_settings(most):
    selectors = [[selector_for(name, x, 3, 0, 5) for x in settings_of(name, most)] for name in ETA_METHODS]
    assert len({draw.random_state for draw in selectors[1]}) == len(selectors[0]) == min(2 * most, 96)
    assert {(model.model, model.n_components, model.max_iter) for model in selectors[0]} == {("paper", 3, 5)}
    assert {model.eta for model in selectors[0]} == {1, 10, 50}
    assert len({model.random_state for model in selectors[0]}) == len(selectors[0])


def test_the_default_model_is_never_told_the_class_count():
    for setting in GRIDS["gfasr"]:
        assert selector_for("gfasr", setting, 7, 0, 3).settings() == GFASR(**setting).settings()
    assert selector_for("gfasr_paper", {}, 7, 0, 3).n_components == 7


def test_scores_are_means_over_runs_in_percent(trial):
    features = np.array([0, 20, 21, 22])
    runs = kmeans_runs(trial.matrix[:, features], 3, 5, derived_seed(0, FRESH_STARTS, 4))[0]
    counts = [confusion_matrix(trial.classes, run) for run in runs]
    expected = {
        "acc": [table[linear_sum_assignment(-table)].sum() / 45 for table in counts],
        "purity": [table.max(axis=0).sum() / 45 for table in counts],
        "nmi": [normalized_mutual_info_score(trial.classes, run, average_method="max") for run in runs],
    }
    scores = trial.score({4: features}).iloc[0]
    for metric, values in expected.items():
        assert scores[metric] == pytest.approx(100 * np.mean(values))


def test_the_winner_is_the_best_of_the_search_and_is_scored_from_other_starts(trial):
    runs = grid_runs(trial, "random")
    search = runs[runs["role"] == "search"].groupby("number")["acc"].mean()
    winner = runs[runs["role"] == "winner"]
    assert search.nunique() == 7
    assert set(winner["number"]) == {search.idxmax()}
    assert winner["acc"].mean() != search.max()

    scores = tables.metric_table(tables.curves_table(runs), "acc", {}).set_index("tuning")["score"]
    assert scores.to_dict() == pytest.approx({"labels": winner["acc"].mean(), "none": search.mean()})


@pytest.mark.parametrize("method", ["gfasr_paper", "random", "LapScore"])
def test_splitting_a_grid_changes_nothing(trial, method):
    whole, split = grid_runs(trial, method), grid_runs(trial, method, n_parts=3)
    for table in (tables.curves_table, tables.settings_table):
        pd.testing.assert_frame_equal(table(whole), table(split))


@pytest.mark.parametrize("method", [method for method in GRIDS if method != "ALLFEA"])
def test_labels_do_not_reach_a_selection(trial, method, monkeypatch):
    chosen, panels = [], protocol.panels
    monkeypatch.setattr(protocol, "panels", lambda *arguments: chosen.append(panels(*arguments)) or chosen[-1])
    for classes in (trial.classes, np.random.default_rng(0).permutation(trial.classes)):
        grid_runs(replace(trial, classes=classes), method, max_settings=1)
    assert chosen
    np.testing.assert_equal(chosen[: len(chosen) // 2], chosen[len(chosen) // 2 :])


def test_shared_features_are_the_overlap_of_the_top_sets():
    rng = np.random.default_rng(0)
    first, second = rng.permutation(40) + 1, rng.permutation(40) + 1
    table = shared_features(first, second, [10, 20, 100])
    expected = [100 * len(set(np.argsort(first)[:size]) & set(np.argsort(second)[:size])) / size for size in (10, 20)]
    assert list(table["shared"]) == [*expected, 100]
    assert list(table["chance"]) == [25, 50, 100]


def test_on_wide_data_only_the_papers_model_depends_on_the_seed():
    histories, overlaps = fit_twice(planted(5, 450)[0], 3, [20], seed=0)
    shared = overlaps.set_index("method")["shared"]
    assert shared["gfasr"] == 100
    assert shared["gfasr_paper"] < 50
    assert (histories.groupby("method")["objective"].diff().dropna() < 0).all()


@pytest.mark.parametrize(("values", "expected"), [([0, 63], [0, 6]), ([0, 25], [0, 25]), ([-1, 63], [-1, 63])])
def test_only_intensities_are_logged(values, expected):
    assert list(ablation.on_log_scale(np.array(values))) == expected


def test_each_variant_changes_the_default_model():
    settings = [GFASR(**changes).settings() for _, changes in ablation.VARIANTS.values()]
    assert settings[0] == GFASR().settings()
    assert len(set(settings)) == len(settings)


def test_the_ablation_tells_planted_genes_from_random_ones(trial):
    ari = ablation.run_ablation(trial).groupby("variant")["ari"].mean()
    assert set(ari.index) == {*ablation.VARIANTS, "laplacian", "variance", "random", "all_genes"}
    assert ari["variance"] > 90
    assert ari["gfasr"] > ari["random"] + 20
