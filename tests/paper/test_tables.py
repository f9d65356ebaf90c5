import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import ttest_rel

from gfasr.errors import InputError
from gfasr.location import WORKFLOW_ROOT
from gfasr.paper import tables
from gfasr.paper.intervals import paired_differences
from gfasr.paper.plan import Reproduction
from gfasr.pipeline.config import checked_config
from gfasr.public.catalogue import read_catalogue
from gfasr.report.paper.findings import verdict


def plan(**changes):
    settings = checked_config({})["paper"] | checked_config({"paper": changes})["paper"]
    return Reproduction.from_settings(settings, read_catalogue())


@pytest.mark.parametrize("n_sets", [2, 7, 14])
def test_intervals_are_those_of_the_paired_t_test(n_sets):
    scores = pd.DataFrame(np.random.default_rng(n_sets).normal(50, 10, (n_sets, 3)), columns=["a", "ours", "b"])
    table = paired_differences(scores, "ours").set_index("other")
    assert list(table.index) == ["a", "b"]
    for other, row in table.iterrows():
        assert (row["low"], row["high"]) == pytest.approx(
            ttest_rel(scores["ours"], scores[other]).confidence_interval()
        )
        assert (row["ahead"], row["behind"]) == (
            sum(scores["ours"] > scores[other]),
            sum(scores["ours"] < scores[other]),
        )


@pytest.mark.parametrize(
    ("leads", "start"),
    [([2, 3, 4], "Yes."), ([-2, 3, 4], "Not clearly."), ([2, -3, -4], "No."), ([0, 0], "No."), ([9], "One set")],
)
def test_only_a_clear_lead_is_called_one(leads, start):
    assert verdict(pd.DataFrame({"ours": 50.0 + np.array(leads), "other": 50.0}), "ours", "other").startswith(start)


def test_a_set_without_published_scores_stays_out_of_the_differences():
    rows = [(name, "gfasr_paper", 50) for name in "ABC"] + [("A", "gfasr", 51), ("B", "gfasr", 53), ("C", "gfasr", 99)]
    curves = pd.DataFrame(rows, columns=["dataset", "method", "acc"]).assign(tuning="labels", nmi=0, purity=0)
    acc = tables.metric_table(curves, "acc", {name: {"gfasr_paper": {"acc": 60}} for name in "AB"})
    assert list(acc["published"].fillna(0)) == [60, 60, 0, 0, 0, 0]
    differences = tables.differences_table({"acc": acc}).set_index("method")
    assert differences["difference"].to_dict() == {"gfasr": 2, "gfasr_paper": -2}


def test_a_winner_that_ties_up_to_rounding_keeps_its_score():
    rows = [("search", 0, 50.0), ("search", 1, np.nextafter(50, 51)), ("winner", 0, 49.0)]
    runs = pd.DataFrame(rows, columns=["role", "number", "acc"])
    runs = runs.assign(dataset="A", method="LapScore", setting="{}", n_features=10, nmi=0, purity=0)
    assert tables.curves_table(runs)[["tuning", "acc"]].to_numpy().tolist() == [["labels", 49]]


def test_published_scores_are_complete_and_named_as_the_tables_name_them():
    published = yaml.safe_load((WORKFLOW_ROOT / "resources/published.yaml").read_text(encoding="utf-8"))
    assert set(published) == {name.upper() for name in plan().sets} - {"CSTR"}
    for methods in published.values():
        assert set(methods) == set(plan().methods) - {"gfasr", "random"}
        assert all(scores["acc"] <= scores["purity"] and 0 < scores["nmi"] < 100 for scores in methods.values())


def test_a_plan_takes_names_in_any_case_and_always_has_the_controls():
    made = plan(sets=["KHAN", "khan", "Yale"], methods=["gfasr", "MCFS"], sizes=[20, 10, 20])
    assert (made.sets, made.sizes) == (["khan", "yale"], [10, 20])
    assert made.methods == ["MCFS", "random", "gfasr_paper", "gfasr"]


def test_no_part_of_a_grid_is_empty():
    assert [plan(max_settings=most).n_parts("madelon", "gfasr_paper") for most in (1, 2, 49)] == [1, 2, 3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sets": ["YAEL"]}, "`paper.sets`: 'yael' is not in the catalogue"),
        ({"files": {"AR2600": "absent.mat"}}, "'absent.mat' does not exist"),
        ({"max_settings": 50}, "`paper.max_settings` has 50"),
        ({"sets": ["../up"]}, "a name of letters"),
        ({"size": [10]}, "Did you mean `sizes`"),
    ],
)
def test_a_bad_plan_is_refused_before_any_job(changes, message):
    with pytest.raises(InputError, match=message):
        plan(**changes)
