import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.neighbors import NearestCentroid

from gfasr import GfasrWarning, InputError, pp, tl
from gfasr.discovery.confusion import Centroids
from gfasr.io.gene_lists import read_gene_list
from gfasr.numerics.design import Design
from gfasr.pp.gene_matching import find_genes
from tests.synthetic import bulk


@pytest.fixture(scope="module")
def adata():
    pp.select_genes(adata := bulk(n=120, n_groups=4), 20, exclude=["g7"])
    tl.cluster_samples(adata)
    return adata


def markers(adata, *groups):
    return list(adata.var_names[adata.var["marks"].isin(groups)])


def test_errors_are_those_of_nearest_centroids_left_one_out():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1, 2], [20, 9, 14])
    values = (rng.normal(size=(43, 6)) + 0.6 * rng.normal(size=(3, 6))[groups]) * rng.lognormal(size=6)
    scaled = values / (values - pd.DataFrame(values).groupby(groups).transform("mean")).std(ddof=0).to_numpy()
    pair = groups != 1
    wrong = cross_val_predict(NearestCentroid(), scaled[pair], groups[pair], cv=LeaveOneOut()) != groups[pair]
    centroids = Centroids(values, groups, Design(43))
    error = centroids.errors(centroids.distances(np.arange(6)))[0, 2]
    assert error == pytest.approx(pd.Series(wrong).groupby(groups[pair]).mean().mean())
    assert error > 0


def test_a_panel_without_two_groups_markers_confuses_them_and_is_mended(adata):
    score = tl.score_panel(adata, markers(adata, 0, 1))
    names = adata.obs.groupby("truth", observed=True)["gfasr_cluster"].first()
    assert [{*pair} for pair in score.confused[["group", "other"]].to_numpy()] == [{names["t2"], names["t3"]}]
    assert set(score.additions["gene"]) <= set(markers(adata, 2, 3))
    assert score.additions["still_confused"].iloc[-1] == 0
    scores = score.scores.set_index("panel")
    assert list(scores["n_genes"]) == [16] * 3
    assert scores["accuracy"]["gfasr"] > scores["accuracy"]["yours"]
    assert scores["neighborhoods_kept"]["gfasr"] > scores["neighborhoods_kept"][["yours", "random"]].max()


def test_gfasrs_own_genes_score_as_they_do_among_the_controls(adata):
    score = tl.score_panel(adata, tl.gene_table(adata)["gene"])
    kept = tl.compare_panels(adata.copy(), [], {}).set_index("method")["neighborhoods_kept"]["gfasr"]
    np.testing.assert_allclose(score.scores["neighborhoods_kept"][:2], kept)
    assert "It confuses no two of gfasr's own groups." in str(score)


def test_excluded_genes_count_and_unknown_ones_are_named(adata):
    with pytest.warns(GfasrWarning, match="1 of the panel's 3 genes"):
        score = tl.score_panel(adata, "G7, g8, g8, other")
    assert (score.missing, score.scores["n_genes"][0]) == (["other"], 2)
    with pytest.raises(InputError, match=r"The panel has 'other'.*genes like 'g0'"):
        tl.score_panel(adata, ["other"])


@pytest.mark.filterwarnings("ignore:.*stand elsewhere")
@pytest.mark.parametrize(
    "text",
    [
        "TP53\nMYC\nnew\n",
        "\ufeffGene symbol\r\nTP53\r\n\r\nMYC\r\nnew",
        "TP53, MYC, new\n",
        '"","x"\n"1","TP53"\n"2","MYC"\n"3","new"\n',
        "# my panel\nweight\tgene\n0.1\tTP53\n2\tMYC\n3\tnew\n",
        "gene\tsubstitutes\nTP53\tATM, EGFR, KRAS\nMYC\tATM\nnew\t\n",
    ],
)
def test_gene_lists_are_read_as_people_save_them(text, tmp_path):
    (tmp_path / "panel.txt").write_bytes(text.encode())
    assert read_gene_list(
        tmp_path / "panel.txt",
        lambda names: find_genes(names, pd.DataFrame(index=["tp53", "MYC", "ATM", "EGFR", "KRAS"]), False),
    ) == ["TP53", "MYC", "new"]
