"""Numbers in a table that are not expression."""

import numpy as np
import pandas as pd
import pytest

from tests.io.checks import cautions, read, refusal
from tests.io.made_up import (
    COUNTS,
    FPKM,
    GENES,
    INTENSITIES,
    LENGTHS,
    NOISE,
    P_VALUES,
    SAMPLES,
    SMALL_NUMBERS,
    SYMBOLS,
    TPM,
    assert_is,
    each,
    table,
)

IDS = {"gene": GENES}
PLAIN = each("{}", COUNTS)
MEASURES = {
    "ends": ([each("{}_fpkm", FPKM), each("{}_count", COUNTS)], COUNTS),
    "starts": ([each("FPKM.{}", FPKM), each("TPM.{}", TPM)], TPM),
    "plain counts": ([PLAIN, each("{} (TPM)", TPM)], COUNTS),
    "normalised counts": ([each("norm_counts_{}", COUNTS / 1.3), each("raw_counts_{}", COUNTS)], COUNTS),
    "p-values": (
        [each("AVG_Signal-{}", FPKM), each("Detection Pval-{}", P_VALUES), each("Avg_NBEADS-{}", SMALL_NUMBERS)],
        FPKM,
    ),
    "unknown shares": ([each("{}.foo", FPKM), each("{}.bar", P_VALUES)], FPKM),
    "proteins": (
        [
            {"Mass": NOISE + 9, "Hits": ["6;2", *["3"] * 119]},
            each("Peptides {}", SMALL_NUMBERS),
            each("Intensity {}", 2 * INTENSITIES),
            each("LFQ intensity {}", INTENSITIES),
        ],
        INTENSITIES,
    ),
}


@pytest.mark.parametrize("case", MEASURES)
def test_the_best_measure_is_read_and_named(saved, case):
    columns, expected = MEASURES[case]
    assert_is(adata := read(saved(table(IDS, *columns))), expected)
    assert adata.X.dtype == expected.dtype
    assert "The setting `measure` can choose" in " ".join(adata.uns["gfasr_read"]["notes"])
    assert bool(cautions(adata)) == case.startswith("unknown")


def test_a_measure_may_stand_inside_the_names(saved):
    columns = {
        name.replace("_", f"_{kind}_"): column
        for kind, x in (("count", COUNTS), ("tpm", TPM))
        for name, column in each("{}", x).items()
    }
    assert_is(read(saved(table(IDS, columns))), COUNTS)


def test_the_setting_chooses_another_measure_or_all(saved):
    path = saved(table(IDS, *MEASURES["ends"][0]))
    assert_is(read(path, measure="FPKM"), FPKM)
    assert read(path, measure="all").n_obs == 12
    assert "It can be 'fpkm', 'count'" in refusal(path, measure="tpm")


def test_unknown_measures_are_asked_about(saved):
    path = saved(table(IDS, each("{} foo", FPKM), each("{} bar", TPM)))
    assert "'foo', 'bar'. Choose one with the setting `measure`" in refusal(path)
    assert_is(read(path, measure="bar"), TPM)


@pytest.mark.parametrize("upper", ["a,a,b,b", "a,,b,"])
@pytest.mark.parametrize("options", [{}, {"header_line": 1}, {"header_line": 2}])
def test_samples_above_their_measures(saved, upper, options):
    adata = read(saved(f"REF,{upper}\ngene,TPM,raw_count,TPM,raw_count\nx,0.5,1,0.7,2\ny,1.5,3,2.5,4\n"), **options)
    assert_is(adata, [[1, 2], [3, 4]], "ab", "xy")


@pytest.mark.parametrize(
    "names",
    [
        SAMPLES,
        ["P1_upper", "P1_lower", "P2_upper", "P2_lower", "P3_upper", "P3_lower"],
        ["wt_1_count", "wt_2_count", "wt_3_count", "ko_1_count", "ko_2_count", "ko_3_count"],
        ["a_1", "a_1_SD", "a_2", "a_2_SD", "Total_RNA", "median eminence"],
        ["s1", "s2", "s3", "s4", "s5", "control"],
        ["Pvalb_1", "PVALB_2", "Sst_1", "Sst_2", "Tp_adjacent", "Tp_tumour"],
    ],
)
@pytest.mark.parametrize(
    "values", [COUNTS, TPM, np.log2(TPM + 1), P_VALUES - 0.5], ids=["counts", "TPM", "log", "noise"]
)
def test_conditions_are_no_measures_and_no_strays(saved, names, values):
    assert_is(adata := read(saved(table(IDS, each("{}", values, names)))), values, names)
    assert not cautions(adata)


STRAYS = {
    "wald": NOISE,
    "txlen": LENGTHS,
    "where": np.cumsum(LENGTHS * 4000),
    "ko_vs_wt_pvalue": P_VALUES[:, 0],
    "chance": P_VALUES[:, 1],
    "wt average": COUNTS[:, :3].mean(axis=1),
    "rowsum": COUNTS.sum(axis=1),
    "peak": COUNTS.max(axis=1),
}


@pytest.mark.parametrize("name", STRAYS)
@pytest.mark.parametrize("place", [1, 4, 7])
def test_a_column_unlike_the_samples_is_set_aside_by_name(saved, name, place):
    frame = pd.DataFrame(IDS | PLAIN)
    frame.insert(place, name, STRAYS[name])
    assert_is(adata := read(path := saved(table(frame))), COUNTS)
    assert repr(name) in cautions(adata)
    np.testing.assert_allclose(adata.var[name], STRAYS[name])
    assert read(path, value_columns=name).n_obs == 7


def test_one_sign_alone_is_only_questioned(saved):
    adata = read(saved(table(IDS, PLAIN, {"ko_4": LENGTHS})))
    assert adata.n_obs == 7
    assert "read all the same: 'ko_4'" in cautions(adata)


def test_a_failed_library_is_still_a_sample(saved):
    adata = read(saved(table(IDS, PLAIN, {"blank": COUNTS[:, 0] // 3000})))
    assert (adata.n_obs, cautions(adata)) == (7, "")


def test_repeated_p_values_are_no_samples(saved):
    header = "\t".join(["ID_REF", *(name for sample in SAMPLES for name in (sample, "Detection Pval"))])
    body = pd.DataFrame(np.dstack([FPKM, P_VALUES]).reshape(120, -1), GENES).to_csv(sep="\t", header=False)
    assert_is(read(saved(f"{header}\n{body}")), FPKM)


def test_coordinates_stay_annotation_before_hundreds_of_samples(saved):
    names, values = [f"T{number}" for number in range(120)], np.tile(COUNTS, 20)
    adata = read(
        saved(table(IDS, {"biotype": "lncRNA", "Start": LENGTHS, "End": LENGTHS + 9}, each("{}", values, names)))
    )
    assert_is(adata, values, names)


CELLS = np.random.default_rng(1).poisson(1.0, (40, 120))
CELL_NAMES = [f"cell{number}" for number in range(40)]
TRAITS = {
    "fov": np.arange(40) // 10,
    "label": np.arange(40) % 3,
    "UMAP_1": NOISE[:40],
    "nCount_RNA": CELLS.sum(axis=1),
    "outcome": np.arange(40) % 2,
    "foo": P_VALUES[:40, 0],
}


@pytest.mark.parametrize("name", TRAITS)
@pytest.mark.parametrize("place", [2, 60, 122])
def test_a_trait_is_never_a_gene(saved, name, place):
    frame = pd.DataFrame({"cell": CELL_NAMES, "tissue": "lung"} | each("{}", CELLS, SYMBOLS))
    frame.insert(place, name, TRAITS[name])
    assert_is(adata := read(saved(table(frame))), CELLS.T, CELL_NAMES, SYMBOLS)
    np.testing.assert_allclose(adata.obs[name], TRAITS[name])


def test_a_row_of_traits_is_never_a_gene(saved):
    adata = read(saved(table(IDS, PLAIN) + "purity\t0.5\t0.6\t0.7\t0.8\t0.9\t0.4\n"))
    assert_is(adata, COUNTS)
    assert adata.obs["purity"].iloc[0] == 0.5


def test_identifiers_are_found_behind_classes_and_row_numbers(saved):
    assert_is(read(saved(table({"kind": "coding", "Name": GENES}, PLAIN))), COUNTS)
    assert_is(read(saved(table({"": np.arange(120) * 7 + 3, "gene_id": GENES}, PLAIN))), COUNTS)


def test_rows_that_repeat_a_few_names_are_samples(saved):
    adata = read(saved(table({"kind": ["a", "b"] * 20}, each("{}", CELLS[:, :5], SYMBOLS[:5]))))
    assert (adata.shape, list(adata.obs["kind"][:2])) == ((40, 5), ["a", "b"])
    assert "`orientation`" in cautions(adata)


@pytest.mark.parametrize("word", ["Filtered", "n.d.", "-", "?", "too low", "-999"])
def test_other_words_for_missing(saved, word):
    values = np.where(P_VALUES < 0.3, np.nan, INTENSITIES)
    values[0] = np.nan if word in ("Filtered", "n.d.") else 1.5
    path = saved(table(IDS, each("{}", values), na_rep=word))
    if word == "too low":
        assert "setting `missing`" in refusal(path)
    options = {"missing": word} if word in ("too low", "-999") else {}
    assert_is(adata := read(path, **options), values)
    assert bool(options) != (repr(word) in cautions(adata))


def test_mouse_symbols_are_no_words(saved):
    symbols = ["Aaas", "Actb", *(f"Gm{number}" for number in range(112)), "Mal", "Rin", "Xist", "Ywhaz", "Zan", "Zyx"]
    assert_is(adata := read(saved(table({"gene": symbols}, PLAIN))), COUNTS, genes=symbols)
    assert not cautions(adata)


def test_a_sample_that_repeats_keeps_its_measure(saved):
    adata = read(saved("gene,a_count,b_count,a_count,a_tpm,b_tpm\nx,1,2,3,0.5,0.6\n"))
    assert_is(adata, [[1, 2, 3]], ["a", "b", "a-1"], "x")


@pytest.mark.parametrize("condition", ["MS", "ISO", "SD"])
def test_normal_samples_beside_patients_are_no_normalised_measure(saved, condition):
    names = [f"{kind}_{number}" for kind in ("Norm", condition) for number in (1, 2, 3)]
    assert_is(read(saved(table(IDS, each("{}", COUNTS, names)))), COUNTS, names)


def test_normalised_values_beside_their_deviations_are_one_measure(saved):
    path = saved(table(IDS, each("{}_norm", FPKM), each("{}_sd", FPKM**0.5)))
    assert_is(read(path), FPKM)


def test_annotation_that_is_named_like_a_sample_leaves_the_sample(saved):
    lengths = {SAMPLES[0]: LENGTHS}
    path = saved(table(IDS, lengths, each("{}_count", COUNTS), each("{}_fpkm", FPKM)))
    assert_is(read(path, annotation_columns=SAMPLES[0]), COUNTS)


def test_a_number_that_marks_missing_values_is_found_in_any_spelling(saved, tmp_path):
    is_missing = P_VALUES < 0.1
    values = np.where(is_missing, -999, INTENSITIES)
    pd.DataFrame(each("{}", values), GENES).to_parquet(tmp_path / "x.parquet")
    for path in (saved(table(IDS, each("{}", values))), tmp_path / "x.parquet"):
        assert_is(read(path, missing="-999"), np.where(is_missing, np.nan, INTENSITIES))


def test_a_last_row_that_is_called_total_can_be_kept(saved):
    names = ["a", "b", "c", "Nuc", "Cyto", "Total"]
    path = saved(pd.DataFrame(COUNTS.T, pd.Index(names, name="sample"), GENES).to_csv())
    assert list(read(path).obs_names) == names[:-1]
    assert list(read(path, value_columns="Total").obs_names) == names
