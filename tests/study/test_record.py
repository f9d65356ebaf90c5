"""No result outlives what it was computed from."""

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pytest
import scanpy as sc
import scipy.sparse as sp
from matplotlib.figure import Figure

from gfasr import GFASR, GfasrWarning, GroupModel, InputError, pl, pp, tl
from gfasr.caps import MOST_SAMPLES
from gfasr.record.files import open_analysis, save_analysis, save_result
from gfasr.record.steps import STEPS
from tests.synthetic import annotated, bulk, cells, counts

TOOLS = [tl.cluster_samples, tl.check_structure, tl.gene_stability, tl.marker_groups, tl.compare_panels]


def fields(adata):
    return {(slot, name) for slot in ("obs", "var", "obsm", "varm", "uns") for name in getattr(adata, slot)}


def declared(*steps, key="gfasr"):
    """Without those that only some designs have."""
    places = {place for step in steps for place in STEPS[step].places(key).values()}
    of_cells = {("obs", f"{key}_mito_share"), ("obs", f"{key}_doublet_score")}
    of_assay_models = {("obs", f"{key}_reference_probability")}
    return places - {("obs", f"{key}_repeat"), ("obsm", f"{key}_covariates")} - of_cells - of_assay_models


def analysed(adata, key="gfasr"):
    pp.select_genes(adata, 12, key_added=key)
    tl.check_samples(adata, key=key)
    tl.cluster_samples(adata, 3, key=key)
    tl.find_subgroups(adata, key=key)
    tl.name_groups(adata, {"1": "first"}, key=key)
    tl.marker_table(adata, key=key)
    tl.suggest_names(adata, {"set": adata.var_names[:9]}, key=key)
    tl.compare_levels(adata, key=key)
    tl.check_structure(adata, n_shuffles=5, key=key)
    tl.gene_stability(adata, n_subsamples=2, key=key)
    tl.marker_groups(adata, key=key)
    tl.compare_panels(adata, [5], key=key)
    tl.design_panel(adata, 6, key=key)
    tl.enrich(adata, {"set": adata.var_names[:9]}, key=key)
    for explain in (tl.associate, tl.check_splits, tl.map_samples, tl.group_shares, tl.explain_components):
        explain(adata, key=key)
    return adata


@pytest.fixture(scope="module")
def finished():
    return analysed(bulk())


@pytest.fixture
def adata(finished):
    return finished.copy()


def test_every_field_that_is_written_is_declared_and_the_reverse(adata):
    for_scanpy = {("var", name) for name in ("highly_variable", "means", "dispersions", "dispersions_norm")}
    assert fields(adata) - fields(bulk()) - for_scanpy - {("uns", "hvg")} == declared(
        *STEPS.keys() - {"provenance", "reference"}
    )


def test_the_calls_of_a_reference_are_declared_and_outlive_a_selection(adata):
    before = fields(adata)
    tl.confirm_groups(adata, GroupModel.from_adata(adata))
    pp.select_genes(adata, 5)
    assert fields(adata) - before == declared("reference")


def test_the_calls_of_an_assays_model_add_their_probability(adata):
    model = tl.design_panel(adata, 6).model
    before = fields(adata)
    tl.confirm_groups(adata, model)
    assert fields(adata) - before == set(STEPS["reference"].places("gfasr").values())


def test_selecting_again_leaves_what_a_first_selection_does(adata):
    tl.check_samples(fresh := bulk())
    for each in (adata, fresh):
        pp.select_genes(each, 5)
    assert fields(adata) == fields(fresh)
    assert list(tl.gene_table(adata)) == ["gene", "rank", "score"]


def test_grouping_again_removes_what_explained_those_groups_only(adata):
    before = fields(adata)
    tl.cluster_samples(adata, 2)
    explaining = declared("markers", "associations", "enrichment", "shares", "suspects", "map")
    dividing = declared("subgroups", "names", "marker_table", "suggestions", "levels", "panel")
    assert before - fields(adata) == explaining | dividing
    tl.marker_groups(adata, "truth")
    tl.cluster_samples(adata, 3)
    assert set(tl.gene_table(adata)["group"]) == {"t0", "t1", "t2"}


def test_a_selection_under_another_key_keeps_its_results(adata):
    before = fields(analysed(adata, "other"))
    pp.select_genes(adata, 5, key_added="other")
    assert declared(*STEPS.keys() - {"provenance", "reference"}) < fields(adata) < before


def test_a_step_that_fails_removes_nothing(adata):
    before = fields(adata)
    with pytest.raises(InputError):
        pp.select_genes(adata, 5, batch_key="absent")
    assert fields(adata) == before


@pytest.mark.filterwarnings("ignore:Trying to modify")
def test_selecting_on_a_view_leaves_the_whole_alone(adata):
    before, view = fields(adata), adata[:40]
    pp.select_genes(view, 5)
    assert fields(adata) == before
    assert "gfasr_cluster" not in view.obs


def test_preprocessing_removes_selections_only_if_it_changes_the_values(adata):
    assert fields(pp.preprocess(adata)) > fields(adata)
    raw = annotated(*counts())
    pp.select_genes(raw, 5, key_added="early", check_values=False)
    assert not fields(pp.preprocess(raw)) & {
        ("var", "highly_variable"),
        ("var", "means"),
        *declared("selection", key="early"),
    }


def change_one_value(adata):
    adata.X[7, 250] += 0.5


def swap_two_genes_values(adata):
    adata.X[:, [10, 11]] = adata.X[:, [11, 10]]


def lose_a_value(adata):
    adata.X[3, 3] = np.nan


@pytest.mark.parametrize("change", [sc.pp.scale, change_one_value, swap_two_genes_values, lose_a_value])
@pytest.mark.parametrize("tool", TOOLS)
def test_a_changed_matrix_is_noticed(adata, change, tool):
    change(adata)
    with pytest.raises(InputError, match=r"has changed.*Run gfasr\.pp\.select_genes again"):
        tool(adata)


def test_scaling_is_noticed_on_the_selected_genes_alone_and_the_heatmap_only_warns(adata):
    adata = adata[:, adata.var["highly_variable"]].copy()
    tl.cluster_samples(adata)
    sc.pp.scale(adata)
    with pytest.raises(InputError, match="has changed"):
        tl.cluster_samples(adata)
    with pytest.warns(GfasrWarning, match="has changed"):
        assert pl.heatmap(adata, ax=Figure().add_subplot()).has_data()


@pytest.mark.filterwarnings("error::gfasr.GfasrWarning")
def test_another_order_name_type_or_storage_is_no_change(adata):
    effects = tl.gene_table(adata)["effect"]
    adata = adata[::-1, ::-1].copy()
    adata.var_names, adata.obs_names = adata.var_names.str.upper(), adata.obs_names.str.upper()
    adata.X = sp.csc_matrix(adata.X.astype(np.float32))
    tl.marker_groups(adata)
    np.testing.assert_allclose(tl.gene_table(adata)["effect"], effects, rtol=1e-5)


def test_dropped_samples_are_pointed_out(adata):
    with pytest.warns(GfasrWarning, match="selected from 60 samples, and there are now 40"):
        tl.cluster_samples(adata[:40].copy())


def test_the_check_reads_nothing_more_of_a_dask_array():
    array = pytest.importorskip("dask.array", reason="needs the dask extra")
    adata, reads = bulk(), []
    pp.select_genes(adata, 12)
    lazy = array.from_array(adata.X, chunks=(20, 300))
    adata.X = lazy.map_blocks(lambda block: reads.append(1) or block, meta=lazy._meta)
    tl.marker_groups(adata, "truth")
    assert len(reads) == 3
    adata.X = 2 * adata.X
    with pytest.raises(InputError, match="has changed"):
        tl.marker_groups(adata, "truth")


def test_a_changed_file_is_noticed_from_the_few_rows_that_are_read(tmp_path, monkeypatch):
    adata = cells(n=900)
    pp.select_genes(adata, 12, max_samples=400)
    adata.X *= 2
    adata.write_h5ad(tmp_path / "a.h5ad")
    monkeypatch.setitem(MOST_SAMPLES, "contrasts", 30)
    monkeypatch.setattr("gfasr.numerics.blocks.stack", None)  # which a pass over the file would end with
    with pytest.raises(InputError, match="has changed"):
        tl.marker_groups(anndata.read_h5ad(tmp_path / "a.h5ad", backed="r"), "truth")


@pytest.mark.parametrize("batch_key", [None, "batch"])
def test_the_stored_state_places_samples_in_their_groups(batch_key):
    adata, batch = bulk(), np.arange(60) % 2 if batch_key else np.zeros(60, dtype=int)
    adata.obs["batch"] = batch
    adata.X[batch == 1] += 3
    pp.select_genes(adata, 12, batch_key=batch_key)
    tl.cluster_samples(adata, 3)
    state = adata.uns["gfasr_clusters"]
    values = adata[:, state["genes"]].X - state["brightness"] * adata.X.mean(axis=1, keepdims=True)
    points = values @ state["axes"] - state["origins"][batch]
    # With batches, each sample's own correction differs a little from its batch's mean one.
    assert np.std(points - adata.obsm["X_gfasr_panel"]) < (0.2 if batch_key else 1e-5) * points.std()
    points /= np.sqrt(np.linalg.norm(points, axis=1, keepdims=True))
    nearest = (np.square(points[:, None] - state["centres"]).sum(axis=2) + state["handicaps"]).argmin(axis=1)
    np.testing.assert_array_equal(nearest, adata.obs["gfasr_cluster"].cat.codes)


def test_the_stored_state_projects_samples_on_the_embedding():
    adata = bulk(d=1500)
    adata.X *= np.linspace(1, 3, 1500)
    pp.select_genes(adata, 12, eta=0)
    selector, var = GFASR(eta=0).fit(adata.X), adata.var
    stored = (adata.X - var["gfasr_mean"].to_numpy()) * var["gfasr_scale"].to_numpy() @ adata.varm["gfasr_components"]
    fitted = (adata.X - selector.mean_) * selector.scale_ @ selector.components_.T
    for projected in (stored, fitted):
        expected = adata.obsm["X_gfasr"]
        np.testing.assert_allclose(projected / projected.std(), expected / expected.std(), atol=1e-4)


def test_saved_steps_replace_those_that_the_matrix_came_with(adata, tmp_path):
    adata.write_h5ad(earlier := tmp_path / "earlier.h5ad")
    pp.select_genes(adata, 5)
    save_result(adata, "selection", tmp_path / "selection.h5")
    with open_analysis(earlier, tmp_path / "selection.h5") as opened:
        save_analysis(opened, earlier, tmp_path / "now.h5ad")
    now = anndata.read_h5ad(tmp_path / "now.h5ad")
    assert fields(now) == fields(adata)
    assert now.var.equals(adata.var)


@pytest.mark.filterwarnings("ignore:.*non-interactive")
@pytest.mark.parametrize("after_scanpy", [False, True])
def test_scanpys_plot_shows_this_selection(after_scanpy):
    adata = cells()
    if after_scanpy:
        sc.pp.highly_variable_genes(adata, n_top_genes=100)
        adata.var["highly_variable_rank"] = np.arange(adata.n_vars)
    theirs = adata.var.get("dispersions_norm")
    pp.select_genes(adata, 40)
    pp.select_genes(adata, 12)
    assert "highly_variable_rank" not in adata.var
    assert theirs is None or theirs.equals(adata.var["dispersions_norm"])
    plt.switch_backend("agg")
    sc.pl.highly_variable_genes(adata, show=False)
    drawn = plt.gcf().axes[0].collections[0].get_offsets()
    plt.close("all")
    np.testing.assert_allclose(drawn[:, 0], adata.var["means"][adata.var["highly_variable"]])
    assert len(drawn) == 12


def test_included_genes_do_not_count_as_selected_again():
    adata = bulk(shift=0)
    pp.select_genes(adata, 10, include=[f"g{number}" for number in range(8)])
    tl.gene_stability(adata, n_subsamples=10)
    table = tl.gene_table(adata)
    for column in ("frequency", "frequency_or_substitute"):
        assert list(table[column].isna()) == [True] * 8 + [False] * 2
    assert table["frequency"].mean() < 0.6


def test_the_controls_get_the_batches_the_mask_and_the_included_genes():
    adata = bulk(n=120, n_groups=2)
    adata.obs["batch"] = np.arange(120) % 2
    others = np.flatnonzero(adata.var["marks"] < 0)
    adata.X[1::2, others[:40]] += 9
    adata.X[:, others[40:80]] *= 9
    pp.select_genes(adata, 10, batch_key="batch", mask_var=~np.isin(np.arange(300), others[40:80]))
    kept = tl.compare_panels(adata, [10]).set_index("method")["neighborhoods_kept"]
    assert kept[["variance", "laplacian"]].min() > 0.8
    pp.select_genes(adata, 10, include=adata.var_names[adata.var["marks"] >= 0][:10])
    assert tl.compare_panels(adata, [10]).query("n_genes == 10")["neighborhoods_kept"].nunique() == 1


@pytest.mark.parametrize("column", ["gfasr_distinct", "gfasr_finest"])
def test_markers_of_any_of_our_columns_go_with_the_groups(column):
    adata = bulk()
    pp.select_genes(adata, 20)
    tl.cluster_samples(adata)
    tl.marker_table(adata, column)
    tl.cluster_samples(adata, 2)
    assert "gfasr_marker_table" not in adata.uns
