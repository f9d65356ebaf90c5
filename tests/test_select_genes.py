import re
import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
import scipy.sparse as sp
from sklearn.metrics import adjusted_rand_score

from gfasr import GFASR, GfasrWarning, InputError
from gfasr.pp import select_genes
from tests.synthetic import bulk, cells


def top(adata, n):
    return list(adata.var_names[np.argsort(adata.var["gfasr_rank"].to_numpy())[:n]])


def test_scanpy_follows_unchanged():
    adata = cells()
    assert select_genes(adata, n_top_genes=30) is None
    sc.pp.pca(adata, n_comps=10)
    sc.pp.neighbors(adata, method="gauss")  # the default method takes a minute to compile
    sc.tl.leiden(adata, flavor="igraph", n_iterations=2, resolution=0.3)
    np.testing.assert_array_equal(np.abs(adata.varm["PCs"]).sum(axis=1) > 0, adata.var["highly_variable"])
    assert adjusted_rand_score(adata.obs["truth"], adata.obs["leiden"]) == 1
    np.testing.assert_array_equal(adata.var["gfasr_rank"], GFASR().fit(adata.X).ranking_)


@pytest.mark.parametrize("make", [bulk, cells])
def test_only_the_documented_annotation_is_added_and_it_survives_saving(make, tmp_path):
    adata = make()
    before = adata.copy()
    select_genes(adata, "auto", include=("g1",), exclude=pd.Series(["g2"]), random_state=np.int64(1), eta=np.float32(4))
    for now, then in [(adata.X, before.X), *((adata.layers[name], layer) for name, layer in before.layers.items())]:
        assert (now.data if sp.issparse(now) else now).tobytes() == (then.data if sp.issparse(then) else then).tobytes()
    assert set(adata.var) - set(before.var) == {
        *(f"gfasr_{name}" for name in ("rank", "score", "mean", "variance", "scale")),
        *("highly_variable", "means", "dispersions", "dispersions_norm"),
    }
    assert (set(adata.obsm), set(adata.varm)) == ({"X_gfasr", "gfasr_checksum"}, {"gfasr_components"})
    assert (set(adata.uns), list(adata.obs)) == ({"gfasr", "hvg"}, list(before.obs))
    adata.write_h5ad(tmp_path / "a.h5ad")
    again = anndata.read_h5ad(tmp_path / "a.h5ad")
    pd.testing.assert_frame_equal(again.var, adata.var)
    np.testing.assert_equal(again.uns["gfasr"], adata.uns["gfasr"])


@pytest.mark.parametrize("batch_key", [None, "batch"])
def test_every_mode_gives_the_same_genes_in_the_order_of_the_input(batch_key):
    adata = cells()
    adata.obs["batch"] = np.arange(adata.n_obs) % 2
    adata.var_names = adata.var_names[::-1]
    table = select_genes(adata, 20, batch_key=batch_key, inplace=False)
    short = select_genes(adata, 20, batch_key=batch_key, inplace=False, subset=True)
    assert (list(adata.var), list(adata.uns), list(adata.obsm), adata.n_vars) == (["marks"], [], [], 500)
    chosen = list(adata.var_names[table["highly_variable"]])
    select_genes(adata, 20, batch_key=batch_key, subset=True)
    assert list(adata.var_names) == list(short.index) == chosen


def test_layer_is_the_only_matrix_read():
    adata = cells()
    adata.obs["batch"] = np.arange(adata.n_obs) % 2
    expected = select_genes(adata, 20, batch_key="batch", inplace=False)
    adata.layers["log"], adata.X = adata.X, np.full(adata.shape, np.nan)
    pd.testing.assert_frame_equal(select_genes(adata, 20, layer="log", batch_key="batch", inplace=False), expected)


def test_a_view_gives_what_a_copy_does_and_leaves_its_parent():
    parent = cells()
    view = parent[:200, ::2]
    expected = select_genes(view.copy(), 20, inplace=False)
    with pytest.warns(anndata.ImplicitModificationWarning) as caught:
        select_genes(view, 20)
    assert len(caught) == 1
    pd.testing.assert_frame_equal(view.var[expected.columns], expected)
    assert (list(parent.var), list(parent.uns), list(parent.obsm)) == (["marks"], [], [])


def test_masked_genes_take_no_part():
    adata = bulk()
    adata.var["keep"] = np.arange(300) % 3 > 0
    adata.X[0, 0] = np.nan
    expected = select_genes(adata[:, adata.var["keep"]].copy(), 20, inplace=False)
    select_genes(adata, 20, mask_var="keep", key_added="other")
    np.testing.assert_array_equal(adata.var.loc[expected.index, "other_rank"], expected["gfasr_rank"])
    assert sorted(adata.var["other_rank"]) == list(range(1, 301))
    assert adata.var["other_score"].isna().sum() == 100
    assert {"X_other", "other_checksum"} == set(adata.obsm)


def test_raw_counts_are_pointed_out_and_logs_are_not():
    adata = cells()
    adata.layers["counts"] *= 1000
    with pytest.warns(GfasrWarning, match=r"raw counts.*normalize_total.*log1p"):
        select_genes(adata, 20, layer="counts")
    assert np.isfinite(adata.var["gfasr_score"]).all()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        select_genes(adata, 20)


def test_too_few_usable_genes_are_all_selected_with_a_warning():
    adata = bulk()
    adata.X[:, :100] = 0
    with pytest.warns(GfasrWarning, match="2,000 genes were requested and only 200"):
        select_genes(adata)
    assert list(adata.var["highly_variable"]) == [False] * 100 + [True] * 200


@pytest.mark.filterwarnings("ignore:.* names are not unique")
def test_repeated_names_are_kept_apart_by_position():
    adata = bulk()
    expected = select_genes(adata, 20, inplace=False)
    adata.var_names, adata.obs_names = ["A", "B"] * 150, ["cell"] * 60
    with pytest.warns(GfasrWarning, match="more than once: 'A', 'B'"):
        select_genes(adata, 20)
    np.testing.assert_array_equal(adata.var["gfasr_rank"], expected["gfasr_rank"])
    assert len(adata.obsm["X_gfasr"]) == 60


def test_included_genes_lead_and_the_rest_complement_them():
    adata = bulk(n_groups=4)
    adata.X[:, 0] = 1
    forced = [*adata.var_names[adata.var["marks"] == 2][:4], "g0"]
    select_genes(adata, 8, include=forced, exclude="g0")
    assert top(adata, 5) == forced
    assert set(adata.var.loc[top(adata, 8)[5:], "marks"]) == {0, 1, 3}


@pytest.mark.parametrize("exclude", ["MT-*", "^MT-", [re.compile("(?i)mt-")], [f"MT-{i}" for i in range(8)]], ids=str)
def test_excluded_genes_are_matched_by_name_symbol_or_pattern(exclude):
    adata = bulk()
    unwanted = (adata.var["marks"] == 0).to_numpy()
    adata.var["gene_symbol"] = "other"
    adata.var.loc[unwanted, "gene_symbol"] = [f"MT-{i}" for i in range(8)]
    select_genes(adata, 292, exclude=exclude)
    np.testing.assert_array_equal(adata.var["highly_variable"], ~unwanted)


def test_a_pattern_that_matches_nothing_is_pointed_out():
    with pytest.warns(GfasrWarning, match=r"No gene matches 'mt-\*'"):
        select_genes(bulk(), 10, exclude="mt-*")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_top_genes": "many"}, "n_top_genes"),
        ({"layer": "log"}, "no layer 'log'"),
        ({"batch_key": "donor"}, "no column 'donor'.*'truth'"),
        ({"mask_var": "marks"}, "true or false"),
        ({"mask_var": np.zeros(300, dtype=bool)}, "No gene is left"),
        ({"include": ["g1", "CD4"]}, "do not have: 'CD4'"),
        ({"include": ["g1", "g2"], "n_top_genes": 1}, "Raise it"),
        ({"exclude": "^("}, "no valid regular expression"),
        ({"flavor": "seurat"}, "no parameter 'flavor'"),
    ],
)
def test_bad_arguments_are_explained_and_change_nothing(arguments, message):
    adata = bulk()
    with pytest.raises(InputError, match=message):
        select_genes(adata, **arguments)
    assert list(adata.var) == ["marks"]


def test_missing_values_are_refused_with_a_gene_and_the_remedy():
    adata = bulk()
    adata.X[:2, 5] = np.nan
    with pytest.raises(InputError, match=r"2 NaN.*gene 'g5'.*gfasr\.pp\.preprocess"):
        select_genes(adata, 10, exclude="g0")
