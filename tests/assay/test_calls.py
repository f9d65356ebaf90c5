"""The model of a panel."""

import json
from functools import cache

import jsonschema
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from gfasr import GfasrWarning, GroupModel, InputError, tl
from gfasr.assay import rules
from gfasr.transfer import storage
from tests.simulated_assays import assayed, prepared, reference, share_right

KINDS = pytest.mark.parametrize("kind", ["bulk", "cells"])


@cache
def designed(kind):
    panel, new = tl.design_panel(prepared(reference(kind)), 18, "type"), reference(kind, 90, 1)
    return panel, new, assayed(new, panel.genes)


@KINDS
def test_it_calls_the_classes_by_name_from_each_sample_alone(kind):
    panel, new, counts = designed(kind)
    calls = panel.model.predict(counts)
    assert share_right(calls, new, "cluster") > 0.9
    assert calls.attrs["answer"] == "yes"
    alone = pd.concat([panel.model.predict(counts.iloc[[row], ::-1]) for row in range(5)])
    pd.testing.assert_frame_equal(alone, calls[:5], check_exact=True)


@KINDS
def test_any_one_probe_may_fail_or_be_missing(kind):
    panel, new, counts = designed(kind)
    for gene in panel.genes:
        for value in (0, np.nan):
            assert share_right(panel.model.predict(counts.assign(**{gene: value})), new) > 0.9
    with pytest.warns(GfasrWarning, match=f"17 of the model's 18 .* without '{panel.genes[3]}'"):
        assert share_right(panel.model.predict(counts.drop(columns=panel.genes[3]), look_up_symbols=False), new) > 0.9
    with pytest.raises(InputError, match="needs half"):
        panel.model.predict(counts.iloc[:, :8], look_up_symbols=False)


@KINDS
def test_it_can_answer_none(kind):
    panel, _, counts = designed(kind)
    shuffled = pd.DataFrame(np.random.default_rng(0).permuted(counts, axis=1), counts.index, counts.columns)
    with pytest.warns(GfasrWarning, match="unlike every class|do not return"):
        assert panel.model.predict(shuffled)["cluster"].isna().mean() > 0.6
    with pytest.warns(GfasrWarning, match="unlike every class"):
        assert panel.model.predict(counts[:1] * np.nan)["nearest"].isna().all()


def test_a_bulk_sample_without_any_classs_markers_gets_no_call():
    panel, new = designed("bulk")[0], reference("bulk", 200, 2, k=4)
    calls = panel.model.predict(assayed(new, panel.genes))
    assert calls["cluster"][new.obs["type"] == "type 3"].isna().mean() > 0.8


def test_counts_logs_and_cycles_give_the_same_calls():
    panel, new, counts = designed("bulk")
    logs, expected = np.log2(counts + 1), panel.model.predict(counts)
    cycles = 33 - logs + np.random.default_rng(0).normal(size=(len(logs), 1))
    for calls in (panel.model.predict(logs), panel.model.predict(cycles, values="ct")):
        np.testing.assert_allclose(calls["probability"], expected["probability"])
    with pytest.warns(GfasrWarning, match="set `values` to ct"):
        assert panel.model.predict(cycles)["nearest"].isna().all()
    undetected = cycles.mask(logs.lt(logs.quantile(0.3, axis=1), axis=0), 40)
    assert share_right(panel.model.predict(undetected, values="ct"), new) > 0.9
    with pytest.raises(InputError, match="values must be one of"):
        panel.model.predict(cycles, values="cycles")


def test_cells_take_counts_or_logs_that_are_known_to_be_logs():
    panel, new, counts = designed("cells")
    logs = AnnData(np.log1p(counts), uns={"log1p": {}})
    np.testing.assert_allclose(panel.model.predict(logs)["probability"], panel.model.predict(counts)["probability"])
    with pytest.warns(GfasrWarning, match="not whole numbers"):
        panel.model.predict(logs.to_df())
    with pytest.raises(InputError, match="takes no Ct"):
        panel.model.predict(new, values="ct")


def test_the_bulk_scores_are_those_of_dense_mahalanobis_distances():
    rng = np.random.default_rng(0)
    means, factors, variances = rng.normal(8, 1, (3, 9)), rng.normal(0, 0.3, (5, 9)), rng.uniform(20, 30, (1, 9)) / 20
    values = means[0] + rng.normal(0, 0.5, (6, 9)) + 3
    values[0, means[0].argmax()] = 0
    scores = rules.LogRule(means, factors, variances).judge(values).scores

    covariance = np.diag(variances[0]) + factors.T @ factors + 1e7
    lowest = means.min(axis=0) - rules.LOWEST_SDS * np.sqrt(variances[0])
    for row, own in np.ndindex(scores.shape):
        residual = np.maximum(values[row] - np.median(values[row] - means[own]), lowest) - means[own]
        pulls = np.linalg.solve(covariance, residual)
        distances = [residual @ pulls]
        for rest in (np.delete(np.arange(9), gene) for gene in np.flatnonzero(pulls < 0)):
            without = residual[rest] @ np.linalg.solve(covariance[np.ix_(rest, rest)], residual[rest])
            distances.append(without + rules.FAILED_PROBE_COST)
        assert scores[row, own] == pytest.approx(-(8 + 8) / 2 * np.log1p(min(distances) / 8), rel=1e-4)


@KINDS
def test_the_file_follows_its_schema_and_changes_no_call(kind, tmp_path):
    panel, _, counts = designed(kind)
    panel.save(tmp_path)
    content = json.loads((tmp_path / "model.json").read_text())
    jsonschema.validate(content, json.loads(storage.SCHEMA.read_text()))
    assert content["format_version"] == 2
    loaded = GroupModel.load(tmp_path / "model.json")
    pd.testing.assert_frame_equal(loaded.predict(counts), panel.model.predict(counts), check_exact=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rule: rule["tables"].pop("factors"), "factors is no table of 5 × 18"),
        (lambda rule: rule["tables"]["means"][1].pop(), "means is no table"),
        (lambda rule: rule["tables"]["variances"][0].__setitem__(0, 0), "cannot be one"),
        (lambda rule: rule.update(temperature=float("nan")), "temperature"),
        (lambda rule: rule.update(kind="trees"), "rule.kind"),
    ],
)
def test_a_damaged_rule_is_refused(change, message, tmp_path):
    designed("bulk")[0].model.save(path := tmp_path / "model.json")
    change((content := json.loads(path.read_text()))["rule"])
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"is damaged: .*{message}"):
        GroupModel.load(path)


def test_confirm_groups_takes_it_like_any_other():
    panel, new, counts = designed("bulk")
    cohort = AnnData(30 - np.log2(counts + 1), new.obs)
    table = tl.confirm_groups(cohort, panel.model, "type", values="ct")
    assert cohort.uns["gfasr_reference"]["returned"]
    assert table["n"].sum() > 80
    assert cohort.obs["gfasr_reference_probability"].median() > 0.9


@KINDS
def test_your_own_list_and_classes_get_the_same_treatment(kind):
    adata, new = prepared(reference(kind)), reference(kind, 90, 1)
    genes = ["g0", "g1", "g2", "g10", "g11", "g12", "g20", "g21", "g22"]
    model = GroupModel.from_adata(adata, groupby="type", genes=genes)
    assert list(model.genes.index) == genes
    assert share_right(model.predict(assayed(new, genes)), new) > 0.85
    assert share_right(GroupModel.from_adata(adata, groupby="type").predict(new), new, "cluster") > 0.9

    adata.obs.iloc[:3, 0] = None
    score = tl.score_panel(adata, ["g0", "g1", "g100", "g101"], groupby="type")
    assert score.confused[["group", "other"]].to_numpy().tolist() == [["type 1", "type 2"]]
    assert int(score.additions["gene"][0][1:]) // 10 in (1, 2)
    assert 0.5 < score.panel.accuracy < 0.75
    assert "the classes of 'type' that it confuses" in str(score)
    assert "gfasr_cluster" not in adata.obs


@pytest.mark.parametrize("size", [3, 5])
def test_a_very_small_panel_cannot_tell_whether_its_classes_return(size):
    panel = tl.design_panel(prepared(reference("bulk")), size, "type")
    calls = panel.model.predict(assayed(reference("bulk", 40, 1), panel.genes))
    assert (calls.attrs["answer"], calls.attrs["returned"]) == ("too few genes", False)


def test_one_tested_class_gives_no_forecast():
    raw = reference("cells", k=2, n_subjects=3)
    raw.obs.loc[(raw.obs["type"] == "type 1") & (raw.obs["subject"] != "p0"), "type"] = None
    with pytest.warns(GfasrWarning) as heard:
        panel = tl.design_panel(prepared(raw), 6, "type", subject_key="subject")
    assert any("leaves out 'type 0', 'type 1'" in str(warning.message) for warning in heard)
    assert np.isnan(panel.accuracy)
    assert "guessing" not in str(panel)
