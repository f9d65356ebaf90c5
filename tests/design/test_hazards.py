"""Hazard ratios against lifelines, and survival by patient."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import chi2
from statsmodels.duration.survfunc import survdiff

from gfasr import GfasrWarning, InputError, pl, tl
from gfasr.evaluation.simulation import Simulation
from gfasr.evaluation.survival import log_rank
from tests.simulated_designs import with_groups

SURVIVAL = ("months", "died")


def patients(n=150, seed=0):
    """With tied times, some of them 0, and a few unknown ages."""
    rng = np.random.default_rng(seed)
    group, age, stage = rng.choice(3, n, p=[0.5, 0.3, 0.2]), rng.normal(60, 10, n), rng.choice(["I", "II", "II"], n)
    site = rng.choice(["a", "b"], n)
    death = rng.exponential(30 / np.exp(0.7 * (group == 1) + 0.04 * (age - 60) + 0.5 * (stage == "I") + (site == "a")))
    loss = rng.exponential(50, n)
    table = {"group": group, "age": np.where(np.arange(n) < 4, np.nan, age), "stage": stage, "site": site}
    return pd.DataFrame(table | {"months": np.minimum(death, loss).round(), "died": (death < loss) * 1})


def survival_of(table, adjust_for=None, **design):
    adata = with_groups(table["group"], table.drop(columns="group").reset_index(drop=True), **design)
    tests = tl.associate(adata, [], survival=SURVIVAL, adjust_for=adjust_for)
    return tests, adata.uns["gfasr_associations"]["survival"], adata


@pytest.mark.filterwarnings("error::gfasr.GfasrWarning")
@pytest.mark.parametrize("batch_key", [None, "site"])
def test_the_ratios_and_intervals_equal_those_of_lifelines(batch_key):
    lifelines, table = pytest.importorskip("lifelines"), patients()
    assert (table["months"] == 0).any()
    found = survival_of(table, ["age", "stage"], batch_key=batch_key)[1]["hazards"]
    terms = table.assign(second=table["group"] == 1, third=table["group"] == 2, early=table["stage"] == "I")
    for model, names in {"crude": ["second", "third"], "adjusted": ["second", "third", "age", "early"]}.items():
        data = terms[[*SURVIVAL, *names, *filter(None, [batch_key])]].dropna()
        fit = lifelines.CoxPHFitter().fit(data, *SURVIVAL, strata=batch_key, fit_options={"precision": 1e-10})
        expected = fit.summary[["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%", "p"]]
        rows = found[found["model"] == model]
        np.testing.assert_allclose(rows[["hazard_ratio", "lower", "upper", "p"]], expected, rtol=1e-3)
        assert set(rows["n"]) == {len(data)}
    assert list(found["reference"]) == ["1", "1", "1", "1", "", "II"]


def test_a_planted_ratio_lies_in_its_interval():
    ratios = survival_of(patients(600), "age", batch_key="site")[1]["hazards"].query("model == 'adjusted'")
    assert (ratios["lower"] < np.exp([0.7, 0, 0.04])).all()
    assert (ratios["upper"] > np.exp([0.7, 0, 0.04])).all()
    assert ratios["lower"].iloc[0] > 1


def test_a_cohort_that_fares_worse_gives_its_commonest_group_no_worse_survival():
    rng, site = np.random.default_rng(0), np.arange(300) % 2
    table = pd.DataFrame({"group": (rng.random(300) < 0.2 + 0.6 * site) * 1, "site": site, "died": 1})
    table["months"] = rng.exponential(1 / (1 + 4 * site))
    assert survival_of(table)[0]["p"].item() < 1e-4
    tests, found, _ = survival_of(table, batch_key="site")
    assert (tests["p"].item() > 0.05, list(found["strata"])) == (True, ["site"])


def test_a_patient_counts_once_with_the_earliest_samples():
    table = patients().assign(patient=np.arange(150))
    copies = table.iloc[np.repeat([1, 7, 8], 6)]
    later = table[table["months"] > 2].iloc[:20].assign(months=1, group=2)
    undecided = table.iloc[[0, 0]].assign(patient=999, group=[0, 1])
    tests, found, _ = survival_of(pd.concat([table, copies, later, undecided]), "age", subject_key="patient")
    tests_once, once, _ = survival_of(table, "age")
    pd.testing.assert_frame_equal(tests, tests_once)
    for name in ("hazards", "medians", "curves"):
        pd.testing.assert_frame_equal(found[name], once[name])
    assert found["n_without_group"] == 1


def test_pairs_in_two_groups_have_no_survival():
    table = patients(20).assign(patient=np.arange(20))
    with pytest.warns(GfasrWarning, match="Survival was not tested"):
        tests = survival_of(pd.concat([table.assign(group=0), table.assign(group=1)]), subject_key="patient")[0]
    assert tests.empty


def test_a_patient_who_both_died_and_lived_is_named():
    table = patients().assign(patient=[f"p{number}" for number in range(150)])
    twice = pd.concat([table, table.iloc[[9]].assign(died=1 - table["died"][9])])
    with pytest.raises(InputError, match="patient 'p9' have one time, and disagree in 'died'"):
        survival_of(twice, subject_key="patient")


@pytest.mark.parametrize(("n_events", "words", "n_rows"), [(3, "were not estimated", 0), (8, "to be reliable", 2)])
def test_too_few_events_are_named(n_events, words, n_rows):
    table = patients().assign(group=np.arange(150) % 3, died=(np.arange(150) < n_events) * 1)
    with pytest.warns(GfasrWarning, match=f"{words}.*{n_events} event"):
        assert len(survival_of(table)[1]["hazards"]) == n_rows


def test_a_group_without_events_has_no_ratio_and_the_others_keep_theirs():
    table = patients()
    table.loc[table["group"] == 2, "died"] = 0
    with pytest.warns(GfasrWarning, match="lack 'group 3'"):
        _, found, adata = survival_of(table)
    expected = survival_of(table[table["group"] < 2])[1]["hazards"]["hazard_ratio"].item()
    np.testing.assert_allclose(found["hazards"]["hazard_ratio"], [expected, np.nan])
    ax = pl.hazards(adata, ax=Figure().add_subplot())
    assert [text.get_text()[:4] for text in ax.texts] == [f"{expected:.2f}", "not "]
    assert ax.containers[0].lines[0].get_xdata()[0] == pytest.approx(expected)


def test_an_adjustment_that_is_the_groups_gives_no_ratios():
    table = patients()
    with pytest.warns(GfasrWarning, match="adjusted hazard ratios lack.*cannot be told"):
        ratios = survival_of(table.assign(subtype=table["group"].astype(str)), "subtype")[1]["hazards"]
    assert list(ratios["hazard_ratio"].isna()) == list(ratios["model"] == "adjusted")


def test_an_adjustment_that_only_one_group_has_leaves_the_crude_model():
    table = patients()
    with pytest.warns(GfasrWarning, match="adjusted hazard ratios were not estimated.*one group"):
        ratios = survival_of(table.assign(graded=np.where(table["group"] == 0, "yes", None)), "graded")[1]["hazards"]
    assert set(ratios["model"]) == {"crude"}


@pytest.mark.parametrize("seed", range(4))
def test_sites_with_groups_of_their_own_add_up_their_log_rank_tests(seed):
    rng = np.random.default_rng(seed)
    groups = np.repeat([0, 1, 2, 3], 40)
    sites = groups // 2
    times = rng.exponential(np.where(groups == 1, 0.5, 1))
    events = (rng.random(160) < 0.8).astype(float)
    apart = [survdiff(times[own], events[own], groups[own])[0] for own in (sites == 0, sites == 1)]
    assert log_rank(times, events, groups, sites, Simulation(0))[0].p == pytest.approx(chi2.sf(sum(apart), 2))
