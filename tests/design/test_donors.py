"""The groups' shares in each donor, and the counts summed by donor."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from gfasr import GfasrWarning, InputError, pp, tl
from tests.simulated_designs import donors_cells, with_groups
from tests.synthetic import annotated, counts


def log_odds(adata, by):
    table = pd.crosstab([adata.obs[name] for name in by], adata.obs["gfasr_cluster"])
    return np.log((table + 0.5) / (table.rsub(table.sum(axis=1), axis=0) + 0.5))


def test_the_shares_are_those_of_each_donors_cells():
    adata = donors_cells(np.random.default_rng(0))
    tl.group_shares(adata)
    found = adata.uns["gfasr_shares"]["table"].pivot_table("share", "level", "group")
    np.testing.assert_allclose(found, pd.crosstab(adata.obs["donor"], adata.obs["gfasr_cluster"], normalize="index"))


@pytest.mark.parametrize("paired", [False, True])
def test_two_conditions_get_the_t_test_of_the_log_odds(paired):
    adata = donors_cells(np.random.default_rng(0), spread=0.7, paired=paired)
    odds = log_odds(adata, ["treated", "donor"])
    expected = (stats.ttest_rel if paired else stats.ttest_ind)(odds.loc["no"], odds.loc["yes"]).pvalue
    found = tl.group_shares(adata, "treated" if paired else None)
    np.testing.assert_allclose(found["p"][:5], expected[:5])
    assert set(found["n_subjects"]) == {6}


def test_a_number_is_tested_with_the_donors_batch_held_equal():
    adata = donors_cells(np.random.default_rng(1), spread=0.7, n_donors=12)
    number = adata.obs["donor"].str[1:].astype(int)
    obs = adata.obs[["donor"]].assign(age=(number * 7) % 31 + 0.5, site=number % 3).reset_index(drop=True)
    adata = with_groups(adata.obs["gfasr_cluster"].cat.codes, obs, cells=True, subject_key="donor", batch_key="site")
    found = tl.group_shares(adata, "age").iloc[0]
    donors = obs.groupby("donor").first().assign(y=log_odds(adata, ["donor"])["1"])
    assert found["p"] == pytest.approx(smf.ols("y ~ age + C(site)", donors).fit().pvalues["age"])
    assert "adjusted" in found["test"]


def test_a_sham_condition_stays_quiet_and_a_doubling_is_found():
    rng = np.random.default_rng(0)
    sham = pd.concat([tl.group_shares(donors_cells(rng)) for _ in range(50)])
    assert len(sham) == 350
    assert (sham["p"] < 0.05).mean() <= 0.08
    doubled = pd.concat([tl.group_shares(donors_cells(rng, fold=2)).query("group == '4'") for _ in range(20)])
    assert (doubled["p"] < 0.05).mean() >= 0.6
    assert (set(doubled["highest"]), doubled["fold"].median()) == ({"yes"}, pytest.approx(1.8, abs=0.25))


def test_what_cannot_be_tested_is_named():
    adata = donors_cells(np.random.default_rng(0), n_donors=2)
    adata.obs["depth"] = np.random.default_rng(0).random(adata.n_obs)
    with pytest.warns(GfasrWarning, match="not tested"):
        assert tl.group_shares(adata, ["treated", "depth"]).empty
    assert list(adata.uns["gfasr_shares"]["skipped"]["reason"]) == ["too few subjects", "it describes single cells"]
    for needs_donors in (tl.group_shares, tl.pseudobulk):
        with pytest.raises(InputError, match=r"no donors.*subject_key"):
            needs_donors(with_groups(np.arange(9) % 2, {"treated": np.arange(9) % 3}), "treated")


@pytest.fixture(scope="module")
def blood():
    raw = annotated(*counts(n=1200, d=120))
    raw.obs["donor"] = [None, *(f"d{number % 6}" for number in range(1, 1200))]
    raw.obs["disease"] = np.where(np.arange(1200) % 6 < 3, "ill", "well")
    raw.obs["stimulated"] = np.arange(1200) % 12 < 6
    raw.X[raw.obs["disease"] == "ill", 0] += 1
    adata = pp.preprocess(raw, assay="single_cell")
    with pytest.warns(GfasrWarning, match="1 of the 1,200 samples have no 'donor'"):
        pp.select_genes(adata, 20, subject_key="donor")
    tl.cluster_samples(adata, 3)
    return adata


@pytest.mark.parametrize("conditions", [[], ["stimulated"]])
def test_counts_are_summed_by_donor_condition_and_group(blood, conditions):
    by = [blood.obs[name] for name in ("donor", *conditions, "gfasr_cluster")]
    expected = blood.to_df("original").groupby(by, observed=True).sum()
    sums = tl.pseudobulk(blood, conditions)
    np.testing.assert_array_equal(sums.to_df().loc[["|".join(map(str, row)) for row in expected.index]], expected)
    assert list(sums.obs) == ["donor", "disease", *conditions, "gfasr_cluster", "n_cells"]
    assert (sums.n_obs, sums.obs["n_cells"].sum(), sums.X.dtype.kind) == (len(expected), 1199, "i")


@pytest.mark.filterwarnings("ignore")
def test_pydeseq2_takes_the_sums_as_they_are(blood):
    pytest.importorskip("pydeseq2")
    from pydeseq2.dds import DeseqDataSet
    from pydeseq2.ds import DeseqStats

    sums = tl.pseudobulk(blood)
    fit = DeseqDataSet(adata=sums[sums.obs["gfasr_cluster"] == "1"].copy(), design="~disease", quiet=True, n_cpus=1)
    fit.deseq2()
    tested = DeseqStats(fit, ["disease", "ill", "well"], quiet=True, n_cpus=1)
    tested.summary()
    assert tested.results_df["pvalue"].idxmin() == "g0"


def test_values_that_are_no_counts_are_not_summed(blood):
    adata = blood.copy()
    adata.layers["logs"] = adata.X
    with pytest.raises(InputError, match="not raw counts"):
        tl.pseudobulk(adata, layer="logs")
