"""Whether the groups return, and what a model says of samples that it cannot read."""

import warnings

import numpy as np
import pandas as pd
import pytest

import gfasr
from gfasr import GfasrWarning, tl
from gfasr.cli import main
from gfasr.discovery.placing import Placer, Profiles, Rule
from gfasr.discovery.reproducibility import against_clouds, agreement, proportions_in_one_cloud
from gfasr.numerics.products import unit_length
from gfasr.transfer.likeness import Return, sample_cautions
from tests.controls.cohorts import cohort, model_of
from tests.simulated_designs import grouped


@pytest.mark.parametrize("seed", [0, 1])
def test_groups_return_in_their_own_tissue_and_in_no_other(seed):
    model, k = model_of(seed)
    tl.confirm_groups(same := cohort(40, 5, k), model)
    assert same.uns["gfasr_reference"]["returned"] is True
    for tissue in range(1, 4):
        with pytest.warns(GfasrWarning, match="do not return"):
            tl.confirm_groups(other := cohort(40, 5, k, tissue), model)
        assert other.uns["gfasr_reference"]["returned"] is False


def test_the_answer_admits_when_it_is_close_or_the_samples_are_few():
    cases = [
        (0.8, 50, 3),
        (0.52, 50, 3),
        (0.48, 50, 3),
        (0.2, 50, 3),
        (0.8, 50, 1),
        (0.8, 8, 3),
        (0.2, 8, 3),
        (0.8, 4, 2),
    ]
    answers = ["yes", "borderline", "borderline", "no", "no", "yes", "too few samples", "too few samples"]
    assert [Return(agreed, n, 200, n_groups).answer for agreed, n, n_groups in cases] == answers


def test_the_agreement_does_not_fall_with_the_number_of_samples():
    model, k = model_of(1)
    profiles = model._profiles.of(np.arange(200))
    placer = Placer(profiles)

    def mean_agreement(n):
        values = (cohort(n, seed, k)[:, model.genes.index[:200]].X for seed in range(5))
        return np.mean([agreement(placer.patterns(np.array(x)), profiles, placer.rule) for x in values])

    assert mean_agreement(24) == pytest.approx(mean_agreement(300), abs=0.07)


def test_p_counts_the_clouds_that_have_the_group_and_do_as_well():
    clouds = np.array([[0.5, np.nan], [1, 0.2], [0.6, 0.4]])
    np.testing.assert_allclose(against_clouds(np.array([1, 0.9]), clouds), [[0.7, 0.3], [2 / 4, 1 / 3]])


@pytest.mark.filterwarnings("ignore:The groups do not return")
def test_a_model_of_two_groups_rejects_samples_that_are_like_neither():
    model, k = model_of(0)
    both = cohort(80, 5, k)
    between = (both.to_df()[::2] + both.X[1::2]) / 2
    assert model.predict(both)["cluster"].notna().mean() > 0.95
    assert model.predict(between)["cluster"].notna().mean() < 0.2


def test_ct_values_get_no_call_and_their_negative_gets_the_right_one():
    model, k = model_of(1)
    logs = cohort(12, 5, k).to_df()
    with pytest.warns(GfasrWarning, match="as Ct values do"):
        assert model.predict(38 - logs)[["cluster", "nearest", "family"]].isna().all(axis=None)
    assert model.predict(logs - 38)["cluster"].equals(model.predict(logs)["cluster"])


def test_ct_values_of_a_panel_of_markers_alone_are_noticed():
    rises = np.random.default_rng(0).normal(0, 2, (3, 40))
    means = 8 + rises - rises.mean(axis=0)
    rule = Rule(Profiles(means, np.ones(means.shape), np.arange(3), np.full(3, 30), are_centred=False))
    assert rule.call(35 - means + np.random.default_rng(1).normal(0, 0.5, means.shape)).is_backwards.all()


def test_log_ratios_that_are_the_opposite_of_one_group_do_not_run_backwards():
    level, rise = np.random.default_rng(0).normal(size=(2, 200))
    means = 9 + level + np.array([3 * rise, -0.2 * rise, -2.8 * rise + np.roll(level, 1) * 3])
    rule = Rule(Profiles(means, np.ones(means.shape), np.arange(3), np.full(3, 30), are_centred=False))
    assert list(rule.call(np.array([-rise, 35 - means[0]])).is_backwards) == [False, True]


def test_the_clouds_have_the_cohorts_own_spread():
    class Watching:
        directions = np.eye(2, 40)

        def groups_of(self, cloud):
            spreads.append(cloud[:, 0].std())
            return np.zeros(len(cloud), int)

    spreads = []
    patterns = unit_length(np.random.default_rng(0).normal(size=(150, 40)) * np.r_[6, np.ones(39)], axis=1)
    proportions_in_one_cloud(patterns, Watching(), 0)
    assert np.mean(spreads) == pytest.approx(patterns[:, 0].std(), rel=0.03)


def test_a_sample_with_little_of_its_groups_pattern_is_named():
    profiles = model_of(1)[0]._profiles
    calls = Placer(profiles).call(profiles.means)._replace(share_of_usual=np.array([0.9, 0.2, 0.4]))
    assert "'b' got a call" in next(sample_cautions(profiles.means, profiles, calls, pd.Index(list("abc"))))


def test_an_outlier_describes_no_group():
    adata = grouped(cohort(60, 0, 2), 2)
    adata.obs.loc[adata.obs_names[:10], "gfasr_distinct"] = np.nan
    model = gfasr.GroupModel.from_adata(adata)
    expected = adata.to_df()[model.genes.index][10:].groupby(adata.obs["gfasr_cluster"], observed=True).mean()
    np.testing.assert_allclose(model._profiles.means, expected, atol=0.02)


@pytest.mark.filterwarnings("ignore:900 gene identifier.* more than once")
def test_a_dead_second_probe_changes_no_call_wherever_it_stands(tmp_path):
    model, k = model_of(1)
    live = cohort(9, 5, k).to_df().T.rename_axis("gene").add_prefix("patient")
    dead = pd.DataFrame(np.random.default_rng(0).random(live.shape), live.index, live.columns)
    model = gfasr.GroupModel(
        model._content
        | {"genes": {kind: [f"G{x}" for x in model.genes.index] for kind in ("names", "identifiers", "symbols")}}
    )
    expected = model.predict(live.add_prefix("G", axis=0).T)["cluster"]
    for parts in ([live, dead], [dead, live]):
        pd.concat(parts).add_prefix("G", axis=0).to_csv(tmp_path / "probes.csv")
        assert list(model.predict(gfasr.read(tmp_path / "probes.csv"))["cluster"]) == list(expected)
    assert expected.notna().all()


def test_a_lone_sample_that_is_only_faintly_alike_is_named():
    model, k = model_of(1)
    own = cohort(1, 5, k).to_df()
    foreign, others = own.copy(), model.genes.index[200:]
    foreign[others] = np.random.default_rng(0).permutation(own[others].to_numpy()[0])[None]
    assert model.predict(own).attrs["answer"] == "too few samples"
    with pytest.warns(GfasrWarning, match="'0' got a call, but are only faintly like"):
        model.predict(foreign)


def test_a_lone_sample_of_log_ratios_is_not_blamed_for_its_missing_profile():
    model, k = model_of(1)
    logs = cohort(30, 5, k).to_df()
    ratios = (logs - logs.mean())[:1]
    with warnings.catch_warnings():
        warnings.simplefilter("error", GfasrWarning)
        assert model.predict(ratios)["cluster"].equals(model.predict(logs[:1])["cluster"])


def test_apply_says_whether_the_groups_return(tmp_path, capsys):
    model, k = model_of(1)
    model.save(tmp_path / "model.json")
    for tissue, words in enumerate(["The groups return in this cohort", "The groups do not return"]):
        cohort(30, 5, k, tissue).write_h5ad(tmp_path / "new.h5ad")
        assert main(["apply", str(tmp_path / "model.json"), str(tmp_path / "new.h5ad"), "--symbols", "none"]) == 0
        assert capsys.readouterr().err.count(words) == 1
