"""Metadata, survival, gene sets, symbols, suspects and the map, each against an independent reference."""

import anndata
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from sklearn.manifold import trustworthiness

from gfasr import InputError, pl, pp, tl
from gfasr.caps import MOST_SAMPLES
from gfasr.evaluation.association import compare_groups, usable
from gfasr.evaluation.enrichment import standing_out
from gfasr.evaluation.outcomes import events_in
from gfasr.evaluation.simulation import Simulation
from gfasr.io import write_h5ad
from gfasr.numerics.contrasts import Contrasts
from gfasr.numerics.umap import umap
from gfasr.public.references import gene_sets_of
from tests.io.checks import read

pytestmark = pytest.mark.filterwarnings("ignore::gfasr.GfasrWarning")
IDENTIFIERS = [f"ENSG{141510 + number:011d}.4" for number in range(600)]


def planted(names=None, sizes=(40, 30, 20)):
    """Each group raises 20 genes of its own."""
    rng, truth = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    values = rng.normal(8, 1, (len(truth), 600))
    values[:, : 20 * len(sizes)] += 4 * (truth[:, None] == np.arange(20 * len(sizes)) // 20)
    adata = anndata.AnnData(values)
    adata.var_names = [*(names or []), *(f"G{number}" for number in range(len(names or []), 600))]
    pp.select_genes(adata, 12)
    tl.cluster_samples(adata)
    assert list(adata.obs["gfasr_cluster"].cat.codes) == list(truth)
    return adata


@pytest.fixture(scope="module")
def grouped():
    return planted()


@pytest.fixture
def adata(grouped):
    return grouped.copy()


def test_the_tests_agree_with_scipy(adata):
    rng, groups = np.random.default_rng(1), adata.obs["gfasr_cluster"]
    adata.obs["age"] = (rng.normal(60, 8, 90) + 5 * groups.cat.codes).round().mask(np.arange(90) % 9 == 0)
    adata.obs["site"] = np.where(rng.random(90) < 0.2 + 0.25 * groups.cat.codes, "left", "right")
    table = tl.associate(adata).set_index("column")
    ranks = stats.kruskal(*(ages.dropna() for _, ages in adata.obs.groupby(groups, observed=True)["age"]))
    assert table.loc["age", ["p", "effect", "n"]].tolist() == pytest.approx(
        [ranks.pvalue, (ranks.statistic / 79) ** 0.5, 80]
    )
    counts = pd.crosstab(groups, adata.obs["site"]).to_numpy()
    expected = [stats.chi2_contingency(counts).pvalue, stats.contingency.association(counts)]
    assert table.loc["site", ["p", "effect"]].tolist() == pytest.approx(expected)
    np.testing.assert_allclose(table["q"], stats.false_discovery_control(table["p"]))


def test_small_tables_get_exact_or_simulated_p():
    groups = np.repeat([0, 1], [4, 5])
    two = compare_groups(groups, usable(pd.Series(list("aaabbbbbb"))), Simulation(0))
    assert two.p == pytest.approx(stats.fisher_exact([[3, 1], [0, 5]])[1])
    for column, statistic in (
        (
            pd.Series(list("aaabbbccc")),
            lambda x, y: stats.chi2_contingency([np.bincount(z, minlength=3) for z in (x, y)])[0],
        ),
        (pd.Series([1, 2, 2.5, 6, 3, 7, 8, 9, 9]), lambda x, y: stats.kruskal(x, y)[0]),
    ):
        values = column.to_numpy() if column.dtype == float else column.factorize()[0]
        exact = stats.permutation_test((values[:4], values[4:]), statistic, alternative="greater").pvalue
        assert compare_groups(groups, usable(column), Simulation(0)).p == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("sizes", [(40, 30, 20), (14, 6, 4)])
def test_columns_of_noise_stay_quiet(sizes):
    rng, groups, found = np.random.default_rng(2), np.repeat(range(3), sizes), []
    n = len(groups)
    for _ in range(100):
        rare, spiked = (
            rng.choice(list("abcde"), n, p=[0.8, 0.1, 0.04, 0.03, 0.03]),
            rng.exponential(size=n) * (rng.random(n) < 0.12),
        )
        columns = map(pd.Series, (rare, spiked, rng.random(n) < 0.1, rng.normal(size=n)))
        found += [compare_groups(groups, x, Simulation(0)).p for x in map(usable, columns) if not isinstance(x, str)]
    assert len(found) > 350
    assert np.mean(np.array(found) < 0.05) <= 0.08


def test_what_cannot_be_tested_is_skipped_with_its_reason(adata, tmp_path):
    adata.obs = adata.obs.assign(
        barcode=[f"b{n}" for n in range(90)],
        patient_id=np.arange(90) * 7,
        notes=[f"seen on day {n}" for n in range(90)],
        tissue="lung",
        stage=pd.Categorical(["I", "II"] * 20 + [None] * 50),
        empty=np.nan,
    )
    assert tl.associate(adata).empty
    write_h5ad(adata, tmp_path / "x.h5ad")
    skipped = dict(anndata.read_h5ad(tmp_path / "x.h5ad").uns["gfasr_associations"]["skipped"].to_numpy())
    assert [
        skipped[name] for name in ("barcode", "patient_id", "notes", "tissue", "stage", "empty", "gfasr_cluster")
    ] == [
        "an identifier",
        "an identifier",
        "free text",
        "the same for all",
        "known in one group only",
        "too few values",
        "gfasr's own",
    ]
    with pytest.raises(InputError, match="no column 'absent'"):
        tl.associate(adata, "absent")


def with_survival(adata):
    rng = np.random.default_rng(3)
    adata.obs["days"] = np.ceil(rng.exponential(10 + 9 * adata.obs["gfasr_cluster"].cat.codes.to_numpy()))
    adata.obs["dead"] = rng.random(90) < 0.7
    adata.obs.loc[adata.obs_names[[0, 50]], "days"] = np.nan
    return tl.associate(adata, survival=("days", "dead")), adata.uns["gfasr_associations"]["survival"]


def test_survival_agrees_with_scipy():
    adata = planted(sizes=(50, 40))
    table, found = with_survival(adata)
    sides = [rows for _, rows in adata.obs.dropna(subset="days").groupby("gfasr_cluster", observed=True)]
    censored = [stats.CensoredData.right_censored(rows["days"], ~rows["dead"]) for rows in sides]
    assert table[["column", "test", "n"]].to_numpy().tolist() == [["days", "log-rank", 88]]
    assert (table["p"][0], found["n_left_out"]) == (pytest.approx(stats.logrank(*censored).pvalue), 2)
    for (_, curve), rows, data, median in zip(
        found["curves"].groupby("group"), sides, censored, found["medians"]["median"], strict=True
    ):
        reference = stats.ecdf(data).sf
        np.testing.assert_allclose(curve["surviving"], reference.evaluate(curve["time"]))
        assert list(curve["at_risk"]) == [(rows["days"] >= time).sum() for time in curve["time"]]
        assert median == reference.quantiles[reference.probabilities <= 0.5][0]


def test_three_groups_agree_with_lifelines(adata):
    lifelines = pytest.importorskip("lifelines.statistics", reason="needs lifelines")
    table, obs = with_survival(adata)[0], adata.obs.dropna(subset="days")
    assert table["p"][0] == pytest.approx(
        lifelines.multivariate_logrank_test(obs["days"], obs["gfasr_cluster"], obs["dead"]).p_value
    )


@pytest.mark.parametrize(
    "coding",
    [
        (1, 0),
        (1.0, 0.0),
        (True, False),
        ("Dead", "alive"),
        ("1:DECEASED", "0:LIVING"),
        ("1:Recurred/Progressed", "0:DiseaseFree"),
        ("yes", "No"),
    ],
)
def test_events_as_people_code_them(coding):
    np.testing.assert_array_equal(
        events_in(pd.Series([*coding, None, "[Not Available]"], name="status")), [1, 0, np.nan, np.nan]
    )


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("status", [1, 2], "the reverse"),
        ("censored", [0, 1], "could mean no event"),
        ("status", ["0:DECEASED"], "disagree"),
        ("status", ["Dead", "lost"], "what 'lost' means"),
    ],
)
def test_an_ambiguous_coding_is_refused(name, values, cause):
    with pytest.raises(InputError, match=cause):
        events_in(pd.Series(values, name=name))


def test_bad_times_and_no_events(adata):
    adata.obs["time"], adata.obs["event"] = 5.0, 0
    assert tl.associate(adata, survival=("time", "event")).empty
    assert "too few events" in adata.uns["gfasr_associations"]["warnings"][0]
    adata.obs["time"] = -1
    with pytest.raises(InputError, match="'time' has '-1'"):
        tl.associate(adata, survival=("time", "event"))


def test_a_planted_set_comes_first_and_random_ones_stay_quiet(adata):
    rng = np.random.default_rng(4)
    sets = {f"random {number}": rng.choice(adata.var_names, 40, replace=False) for number in range(200)}
    table = tl.enrich(adata, sets | {"planted": [*(f"g{number}" for number in range(25, 45)), "absent"]})
    best = table[table["group"] == "2"].iloc[0]
    assert (best["gene_set"], best["overlap"], best["size"]) == ("planted", 15, 20)
    cells = [[15, 5], [best["n_raised"] - 15, 580 - best["n_raised"] + 15]]
    assert best["p"] == pytest.approx(stats.fisher_exact(cells, alternative="greater")[1])
    assert set(table.query("q < 0.05")["gene_set"]) == {"planted"}
    assert (table["p"] < 0.05).mean() < 0.06


def test_a_set_is_tested_on_samples_too(adata):
    sets = {"raised": adata.var_names[25:45], "other": adata.var_names[300:340]}
    table = tl.enrich(adata, sets)
    means = {name: adata.to_df()[genes].mean(axis=1) for name, genes in sets.items()}
    sides = ((means[row.gene_set], adata.obs["gfasr_cluster"] == row.group) for row in table.itertuples())
    p = [stats.ttest_ind(mean[own], mean[~own], alternative="greater").pvalue for mean, own in sides]
    np.testing.assert_allclose(table["q_samples"], stats.false_discovery_control(p), rtol=1e-3)


def test_genes_that_rise_together_by_chance_name_no_set():
    rng, groups = np.random.default_rng(0), np.arange(40) % 2
    adata = anndata.AnnData(rng.normal(size=(40, 600)))
    adata.obs["gfasr_cluster"] = pd.Categorical(groups.astype(str))
    module = rng.normal(size=40)
    module -= np.array([module[groups == group].mean() for group in (0, 1)])[groups]
    adata.X[:, :10] += 5 * (module + 1.2 * groups)[:, None]
    adata.X[:, 10:20] += 5 * (module - 0.8 * groups)[:, None]
    table = tl.enrich(adata, {"module": adata.var_names[:20]})
    assert table["q"].min() < 0.001
    assert standing_out(table).empty


def test_groups_that_were_copied_can_be_explained(adata):
    other = anndata.AnnData(adata.X, adata.obs[["gfasr_cluster"]], adata.var[[]])
    pd.testing.assert_frame_equal(*(tl.enrich(each, {"set": adata.var_names[:30]}) for each in (other, adata)))
    adata.X = adata.X + 1
    with pytest.raises(InputError, match="matrix has changed"):
        tl.enrich(adata, {"set": adata.var_names[:30]})


def test_effects_are_cohens_d(adata):
    codes = adata.obs["gfasr_cluster"].cat.codes.to_numpy()
    t = stats.ttest_ind(adata.X[codes == 1], adata.X[codes != 1]).statistic
    np.testing.assert_allclose(Contrasts(adata.X, codes, 3).effects([1], [0, 2]), t * np.sqrt(1 / 30 + 1 / 60))


@pytest.mark.parametrize(
    "text", ["# mine\r\nmarkers\ta, b\tG0\tG1\tG2\t\r\n", "type,gene\nmarkers,G0\nmarkers,G1\nmarkers,G2\n"]
)
def test_sets_from_files_include_excluded_genes(adata, tmp_path, text):
    (tmp_path / "sets").write_text(text, encoding="utf-16")
    pp.select_genes(adata, 12, exclude=["G0", "G1", "G2"])
    tl.cluster_samples(adata)
    assert tl.enrich(adata, tmp_path / "sets").iloc[0][["group", "gene_set", "overlap"]].tolist() == ["1", "markers", 3]


def test_names_of_another_kind_are_shown(adata):
    with pytest.raises(InputError, match=r"Only 1 of the 51 .* like '7000'.* the data like 'G0'"):
        tl.enrich(adata, {"set": [*range(7000, 7050), "G3"]})
    with pytest.raises(InputError, match="only 'hallmark', 'reactome'"):
        tl.enrich(adata, "kegg")


@pytest.mark.parametrize("header", ["", "Gene stable ID,type,Gene name\n"])
def test_the_users_symbols_serve_beside_the_identifiers(tmp_path, header):
    adata = planted(IDENTIFIERS)
    (tmp_path / "x.csv").write_text(
        header + "".join(f"{x[:15]},{'coding,' * bool(header)}S{n}\n" for n, x in enumerate(IDENTIFIERS[:500]))
    )
    pp.add_symbols(adata, tmp_path / "x.csv")
    pp.select_genes(adata, 12, include=["S400", IDENTIFIERS[599][:15]], exclude="S1?")
    table = tl.gene_table(adata)
    assert table[["gene", "symbol"]][:2].to_numpy().tolist() == [[IDENTIFIERS[400], "S400"], [IDENTIFIERS[599], ""]]
    assert adata.var["gfasr_score"].isna().sum() == 10
    tl.cluster_samples(adata)
    assert tl.enrich(adata, {"mixed": ["S0", IDENTIFIERS[1][:15]]})["overlap"][0] == 2


def test_the_catalogues_symbols_and_sets(public_reference):
    for name in ("human", "mouse", "hallmark", "reactome"):
        public_reference(name)
    adata = planted(IDENTIFIERS)
    pp.select_genes(adata, 5, include="TP53")
    assert tl.gene_table(adata)["gene"][0] == IDENTIFIERS[0]
    pp.add_symbols(mouse := anndata.AnnData(var=pd.DataFrame(index=["ENSMUSG00000059552"])))
    assert list(mouse.var["gene_symbol"]) == ["Trp53"]
    assert [len(gene_sets_of(name, dict.fromkeys)[0].sets) for name in ("hallmark", "Reactome")] == [50, 1615]


@pytest.mark.parametrize(
    ("suspect", "genes"),
    [
        ("sex", ["Xist", "Ddx3y", "Eif2s3y", "Kdm5d", "Uty", *(f"TTTY{n}" for n in range(15))]),
        (
            "mitochondrial genes",
            [f"{start}{number}" for start in ("MT-ND", "mt-Co") for number in range(10)],
        ),
        ("ribosomal genes", [f"RPL{number}" for number in range(3, 23)]),
        (
            "cell-cycle genes",
            [
                "MKI67",
                "TOP2A",
                "PCNA",
                "CDK1",
                "TYMS",
                "RRM2",
                "TK1",
                "PLK1",
                *(f"{x}{n}" for x in ("MCM", "CDCA") for n in range(2, 8)),
            ],
        ),
    ],
)
def test_a_split_by_one_kind_of_genes(suspect, genes):
    adata = planted(genes, (50, 40))
    adata.X[:, 20:40] = np.random.default_rng(0).normal(8, 1, (90, 20))
    pp.select_genes(adata, 12)
    tl.cluster_samples(adata, 2)
    assert list(tl.check_splits(adata)["suspect"]) == [suspect]


def test_a_split_by_batch_or_recorded_sex(adata):
    rng, codes = np.random.default_rng(5), adata.obs["gfasr_cluster"].cat.codes.to_numpy()
    adata.obs = adata.obs.assign(plate=rng.integers(20, size=90), Sex=rng.choice(["f", "m"], 90))
    assert tl.check_splits(adata).empty
    adata.obs = adata.obs.assign(plate=2 * codes + np.arange(90) % 2, Sex=codes == 0)
    assert set(tl.check_splits(adata)["suspect"]) == {"batch", "sex"}


def test_umap_keeps_neighbours_and_repeats():
    rng = np.random.default_rng(6)
    points = rng.normal(0, 1, (12, 10)).repeat(40, axis=0) * np.r_[0.3, 0.3, [3] * 8] + rng.normal(size=(480, 10))
    places = umap(points, 0)
    assert trustworthiness(points, places) > 0.97 > 0.7 > trustworthiness(points, points[:, :2])
    np.testing.assert_array_equal(places, umap(points, 0))
    assert np.isfinite(umap(np.zeros((120, 1)), 0)).all()


def test_each_figure_shows_its_result(adata, monkeypatch):
    monkeypatch.setitem(MOST_SAMPLES, "map", 70)
    adata.obs["$kind_{$"] = adata.obs["gfasr_cluster"].map({"1": "$a^$", "2": "b", "3": "b"})
    with_survival(adata), tl.enrich(adata, {"HALLMARK_FIRST_SET": adata.var_names[:20]}), tl.map_samples(adata)

    def drawn(plot, *arguments):
        axes = plot(adata, *arguments, ax=Figure().add_subplot())
        axes.figure.draw_without_rendering()
        return axes, [label.get_text() for label in axes.get_yticklabels()]

    assert drawn(pl.associations)[1] == [r"\$kind_{\$", "days"]
    assert drawn(pl.enrichment)[1] == ["first set"]
    assert {"39", "29", "20"} <= {text.get_text() for text in drawn(pl.survival)[0].texts}
    heatmap, labels = drawn(pl.heatmap)
    assert (labels[12:], len(heatmap.lines)) == ([r"\$kind_{\$"], 2)
    shown = ~np.isnan(adata.obsm["X_gfasr_map"][:, 0])
    np.testing.assert_allclose(drawn(pl.sample_map, "G3")[0].collections[0].get_array(), adata.X[shown, 3])
    assert shown.sum() == 70


def analysed(path):
    pp.select_genes(adata := pp.preprocess(read(path)), "auto")
    tl.cluster_samples(adata)
    return adata


def test_breast_tumours_follow_their_receptor(public_file):
    table = tl.associate(analysed(public_file("nki_breast.h5ad")), survival=("time", "event")).set_index("column")
    assert (table["q"]["er"] < 1e-10, table["test"]["time"]) == (True, "log-rank")


def test_mesenchymal_tumours_show_their_transition(public_file, public_reference):
    public_reference("hallmark")
    adata = analysed(public_file("tcga_crc_cms.h5ad"))
    group = adata.obs["gfasr_cluster"][adata.obs["label"] == "CMS4"].mode()[0]
    table = tl.enrich(adata, "hallmark")
    assert table[table["group"] == group]["gene_set"].iloc[0] == "HALLMARK_EPITHELIAL_MESENCHYMAL_TRANSITION"
