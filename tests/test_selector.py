import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_limits

import gfasr.selector
from gfasr import GFASR, GfasrWarning, InputError
from tests.synthetic import counts, planted

pytestmark = pytest.mark.filterwarnings("ignore:With more genes")
MODELS = pytest.mark.parametrize("model", ["reconstruction", "paper"])


@pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")
@parametrize_with_checks([GFASR(), GFASR(2, model="paper", max_iter=5)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_pipeline_keeps_column_names_and_finds_the_groups():
    X, groups, markers = planted()
    frame = pd.DataFrame(X).add_prefix("gene ")
    pipeline = make_pipeline(GFASR(12).set_output(transform="pandas"), KMeans(3, n_init=5, random_state=0))
    assert adjusted_rand_score(groups, pipeline.fit_predict(frame)) == 1
    assert set(pipeline[0].transform(frame).columns) <= set(frame.columns[markers.ravel()])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("n", [40, 700])
def test_planted_genes_are_recovered_and_the_first_tell_every_group_apart(seed, n):
    X, _, markers = planted(n, 1000, n_groups=4, seed=seed)
    ranks = GFASR().fit(X).ranking_[markers]
    assert ranks.max() <= 1.25 * markers.size
    # Markers of three groups also set the fourth apart, as the one without any.
    assert sorted(ranks.min(axis=1))[:3] == [1, 2, 3]


def test_paper_model_recovers_the_genes_that_neighbours_rebuild_best():
    # Its objective rewards a small residual, not a large difference between groups.
    X = planted(150, 12, markers_per_group=2)[0]
    X[:, [1, 5, 8]] *= 0.01
    assert list(GFASR(3, model="paper", n_components=3).fit(X).get_support(indices=True)) == [1, 5, 8]


@MODELS
@pytest.mark.parametrize("ranking", ["coverage", "row_norm"])
def test_both_rankings_work_with_both_models(model, ranking):
    X = planted()[0]
    fit = GFASR(10, model=model, ranking=ranking).fit(X)
    assert sorted(fit.ranking_) == list(range(1, 301))
    assert (np.diff(fit.scores_[np.argsort(fit.ranking_)]) <= 0).all()
    assert np.allclose(fit.scores_, np.linalg.norm(fit.components_, axis=0)) == (ranking == "row_norm")
    np.testing.assert_array_equal(fit.ranking_, GFASR(200, model=model, ranking=ranking).fit(X).ranking_)


@MODELS
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_constant_genes_rank_last_and_change_nothing(model, form):
    X = np.log1p(counts(50, 120)[0])
    X = X[:, X.std(axis=0) > 0]
    padded = np.hstack([np.zeros((50, 200)), np.full((50, 3), 0.1), X])
    with pytest.warns(GfasrWarning, match=f"300 genes were requested and only {X.shape[1]} can"):
        fit = GFASR(300, model=model, max_iter=5).fit(form(padded))
    assert list(fit.get_support(indices=True)) == list(range(203, padded.shape[1]))
    np.testing.assert_allclose(fit.scores_[203:], GFASR(model=model, max_iter=5).fit(X).scores_, atol=1e-8)


@MODELS
@pytest.mark.parametrize("case", ["duplicates", "two profiles", "pieces", "centred", "outlier", "offset", "three"])
def test_awkward_data_give_finite_and_repeatable_scores(model, case):
    X = planted()[0]
    X = {
        "duplicates": np.repeat(X[:6], 10, axis=0),
        "two profiles": np.repeat(X[:2], [57, 3], axis=0),
        "pieces": planted(shift=100)[0],
        "centred": X - X.mean(axis=0),
        "outlier": np.vstack([X, 1e6 * X[:1]]),
        "offset": X + 1e6,
        "three": X[:3],
    }[case]
    first, second = (GFASR(model=model, max_iter=10).fit(X) for _ in range(2))
    assert np.isfinite(np.concatenate([first.scores_, first.objective_, first.embedding_.ravel()])).all()
    assert first.scores_.max() > 0
    np.testing.assert_array_equal(first.scores_, second.scores_)
    assert case != "pieces" or first.n_graph_components_ == 3


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_the_unit_of_the_values_does_not_matter(scale):
    X = planted()[0]
    np.testing.assert_allclose(GFASR().fit(scale * X).scores_, GFASR().fit(X).scores_, rtol=1e-4)


def test_the_thread_count_changes_nothing():
    X = sp.csr_array(np.log1p(counts(2500, 3000)[0]))
    fits = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            fits.append(GFASR().fit(X))
    np.testing.assert_array_equal(fits[0].scores_, fits[1].scores_)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_missing_values_are_counted_and_a_gene_named(form):
    X = planted()[0]
    X[3, 17], X[4, 17], X[5, 200] = np.nan, np.inf, -np.inf
    with pytest.raises(InputError, match=r"3 NaN or infinite values.*column 17.*gfasr\.pp\.preprocess"):
        GFASR().fit(form(X))
    with pytest.raises(InputError, match="gene 'g17'"):
        GFASR().fit(pd.DataFrame(X).add_prefix("g"))


@pytest.mark.parametrize(
    ("X", "message"), [(np.eye(2), "2 samples.*at least 3"), (np.ones((9, 4)), "same value in all samples")]
)
def test_data_without_anything_to_rank(X, message):
    with pytest.raises(InputError, match=message):
        GFASR().fit(X)


@pytest.mark.parametrize(
    "parameter",
    [
        {"n_features_to_select": 0},
        {"model": "other"},
        {"n_components": 2.5},
        {"n_neighbors": 0},
        {"eta": -1},
        {"eta": 1e9},
        {"alpha": 0},
        {"lam": np.nan},
        {"ranking": "best"},
        {"tol": "small"},
        {"max_iter": 0},
        {"z_solver": None},
        {"max_samples": 1},
        {"random_state": -1},
    ],
    ids=str,
)
def test_impossible_parameters_are_named(parameter):
    with pytest.raises(InputError, match=next(iter(parameter))):
        GFASR(**parameter).fit(planted()[0])


def test_paper_model_refuses_many_samples_and_warns_on_wide_data():
    with pytest.raises(InputError, match=r"at most 5,000 samples.*model='reconstruction'"):
        GFASR(model="paper").fit(sp.eye_array(5001, 10))
    with pytest.raises(InputError, match=r"dense copies.*GB"):
        GFASR(model="paper").fit(sp.eye_array(5000, 200_000))
    with pytest.warns(GfasrWarning, match="depend on the seed"):
        first, second = (GFASR(model="paper", max_iter=3, random_state=s).fit(planted()[0]) for s in (0, 1))
    assert (first.ranking_ != second.ranking_).any()


@pytest.mark.parametrize("name", ["baron_mouse1", "kang_pbmc_ifnb"])
def test_seeds_mostly_agree_where_the_components_are_randomised(name, public_file):
    X = gfasr.pp.preprocess(gfasr.read(public_file(f"{name}.h5ad"))).X
    first, second = (GFASR(50, random_state=seed).fit(X) for seed in (0, 1))
    assert not np.array_equal(first.scores_, second.scores_)
    assert (first.get_support() & second.get_support()).sum() >= 40
