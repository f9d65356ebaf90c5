"""Up to 24 samples get the answers that they can support, and no others."""

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score

from gfasr import InputError, pl, pp, tl
from gfasr.evaluation.replicates import chance_of_equality, strays
from gfasr.report.cards import build_cards
from gfasr.report.gene_index import GeneIndex
from gfasr.report.levels import GroupTree
from gfasr.report.parts import Findings
from gfasr.report.sections import build_section
from gfasr.report.sections.structure import verdict
from tests.simulated_designs import add_effect, grouped, kinds_of
from tests.simulated_groups import apart, one_cloud

pytestmark = pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")


def summaries(adata):
    adata.uns["gfasr_preprocess"] = {"assay": "bulk"}
    for tool in (
        tl.check_samples,
        tl.associate,
        tl.explain_components,
        tl.check_splits,
        tl.map_samples,
        tl.marker_table,
        tl.compare_levels,
    ):
        tool(adata)
    tl.enrich(adata, {"set": adata.var_names[:20]})
    tl.check_structure(adata, n_shuffles=5)
    findings = Findings(adata, "", None, pd.DataFrame({"ari": []}), 0)
    said = {topic: build_section(topic, findings).summary for topic in ("groups", "metadata", "components")}
    return said, [card for card in build_cards(findings, GroupTree(findings), GeneIndex(findings)) if card["is_group"]]


@pytest.mark.parametrize("seed", range(4))
def test_six_samples_get_no_stability_whether_of_one_kind_or_of_two(seed):
    for raw in (one_cloud(6, "modules", "bulk", seed), apart([3, 3], "bulk", seed)):
        found = (adata := grouped(pp.preprocess(raw))).uns["gfasr_clusters"]
        assert not found["stable"]
        assert np.isnan([*found["stabilities"], *found["weakest"], *found["tree"]["stability"]]).all()
        assert not adata.obs["gfasr_confidence"].gt(0).any()
    with pytest.raises(InputError, match="too few for resampling"):
        pl.group_count(adata)


def test_six_kinds_in_triplicate_are_six_groups_although_they_form_two_lineages():
    kinds = np.arange(18) // 3
    adata = grouped(add_effect(kinds_of(kinds), kinds // 3, 0.7))
    assert adjusted_rand_score(kinds, adata.obs["gfasr_cluster"]) == 1


def test_three_against_three_equal_their_column_and_allow_no_test():
    kinds = np.arange(6) // 3
    said, cards = summaries(grouped(kinds_of(kinds, strain=np.array(["wt", "ko"])[kinds], day=list("abcabc"))))
    assert "exactly the levels of “strain”. So few as 6 samples allow no test" in said["metadata"]
    assert "1 time in 10" in said["metadata"]
    assert "“strain” accounts for 100% of it, which so few samples cannot tell from chance" in said["components"]
    assert "each sample that has one is nearest to one with the same “strain”." in said["components"]
    assert "no stability is given" in said["groups"]
    assert "cloud" not in said["groups"]
    assert [card["stability"] for card in cards] == [None, None]


def test_crossed_columns_equal_the_groups_and_a_swapped_sample_is_named():
    kinds = np.arange(16) // 4
    adata = grouped(kinds_of(kinds, strain=(kinds % 2).astype(str), time=(kinds // 2).astype(str)))
    assert "exactly the levels of “strain × time”. The groups follow" in summaries(adata)[0]["metadata"]
    adata.obs.loc["s5", "time"] = "1"
    replicates = tl.explain_components(adata)["replicates"].set_index("column")
    assert "s5" in replicates.loc["time", "strays"].split(", ")
    assert replicates.loc["strain", "strays"] == ""


def test_the_components_and_their_shares_are_scikit_learns():
    kinds = np.arange(12) % 3
    pp.select_genes(adata := kinds_of(kinds, kind=kinds.astype(str)), 10)
    found = tl.explain_components(adata)
    pca = PCA(5, svd_solver="full")
    scores = pca.fit_transform(adata.X[:, np.argsort(-adata.X.var(axis=0))[:500]])
    np.testing.assert_allclose(found["shares"], pca.explained_variance_ratio_)
    np.testing.assert_allclose(np.abs(adata.obsm["X_gfasr_pca"]), np.abs(scores), atol=1e-4)
    fitted = pd.DataFrame(scores).groupby(kinds).transform("mean")
    np.testing.assert_allclose(found["links"]["explained"], fitted.var() / scores.var(axis=0, ddof=1), atol=1e-9)
    assert list(found["links"]["q"] < 0.05) == [True, True, False, False, False]


def test_what_chance_gives_is_what_shuffles_give():
    rng, levels = np.random.default_rng(0), np.array([0, 0, 1, 1, 2, 2, 2])
    shuffles, points = rng.permuted(np.tile(levels, (4000, 1)), axis=1), rng.normal(size=(7, 3))
    equal = [len(set(zip(levels, row, strict=True))) == 3 for row in shuffles]
    assert chance_of_equality(levels) == pytest.approx(np.mean(equal), abs=0.004)
    n_together = [7 - len(strays(points, row)[0]) for row in shuffles]
    assert strays(points, levels)[2] == pytest.approx(np.mean(n_together), abs=0.1)


def test_few_samples_are_never_called_noise():
    found = {"observed": 0.5, "needed": 0.6, "shuffled": [0.5], "structure_found": False, "borderline": False}
    assert "too few to tell" in verdict(found | {"n_samples": 6})["headline"]
    assert "No structure" in verdict(found | {"n_samples": 60})["headline"]
    assert "borderline" in verdict(found | {"n_samples": 60, "borderline": True})["headline"]
