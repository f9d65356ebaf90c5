"""Clinical tables as registries give them out."""

import warnings

import numpy as np
import pandas as pd
import pytest

import gfasr
from gfasr import GfasrWarning, InputError, tl
from gfasr.evaluation.outcomes import outcomes_in
from tests.simulated_designs import with_groups

N = 30
PATIENTS = [f"TCGA-QQ-{number:04}" for number in range(N)]
IS_DEAD = np.arange(N) % 3 == 0
DAYS = 100.0 + 37 * np.arange(N)


def registry():
    columns = {
        "case_id": [f"{number:08x}-aaaa" for number in range(N)],
        "project_id": "TCGA-QQ",
        "who": PATIENTS,
        "vital_status": np.where(IS_DEAD, "Dead", "Alive"),
        "year_of_death": np.where(IS_DEAD, "2009", "'--"),
        "days_to_death": np.where(IS_DEAD, DAYS.astype(str), "'--"),
        "days_to_last_follow_up": np.where(IS_DEAD, "12", DAYS.astype(str)),
    }
    return pd.DataFrame(columns)


def read_with(tmp_path, table, samples=None, sep="\t"):
    samples = samples or [f"{patient}-01A-11R" for patient in PATIENTS]
    values = np.random.default_rng(0).poisson(50, (40, len(samples)))
    pd.DataFrame(values, columns=samples).rename(index="g{}".format).rename_axis("gene").to_csv(tmp_path / "x.csv")
    table.to_csv(tmp_path / "clinical.txt", sep=sep, index=False)
    return gfasr.read(tmp_path / "x.csv", metadata=tmp_path / "clinical.txt").obs


@pytest.mark.parametrize("time", ["days_to_death", "days_to_last_follow_up", "days_to_last_follow_up, days_to_death"])
def test_a_registry_table_gives_every_patients_time(tmp_path, time):
    first = registry().assign(treatment="drug")
    second = first.assign(treatment="rays", days_to_last_follow_up="'--")
    with pytest.warns(GfasrWarning, match="'treatment' differs between the rows"):
        obs = read_with(tmp_path, pd.concat([second, first]))
    found = outcomes_in(obs, time, "vital_status")
    np.testing.assert_array_equal([found.times, found.events], [DAYS, IS_DEAD])
    assert "events are from 'days_to_death'" in (found.notes if "," in time else found.cautions)[0]


def test_the_tables_of_cbioportal_and_xena_are_read_as_downloaded(tmp_path):
    status = np.where(IS_DEAD, "1:DECEASED", "0:LIVING")
    above = [["#Identifier", "Status", "Months"], ["#STRING", "STRING", "NUMBER"], ["#1", "1", "1"]]
    rows = [*above, ["PATIENT_ID", "OS_STATUS", "OS_MONTHS"], *zip(PATIENTS, status, DAYS, strict=True)]
    portal = pd.DataFrame(rows, columns=["#Patient Identifier", "Overall Survival Status", "Overall Survival"])
    xena = pd.DataFrame(
        {"sample": [f"{x}-01" for x in PATIENTS], "_PATIENT": PATIENTS, "OS": IS_DEAD * 1, "OS.time": DAYS}
    )
    xena = pd.concat([xena, xena[:4].assign(sample=[f"{x}-11" for x in PATIENTS[:4]])])
    for table, columns in ((portal, ("OS_MONTHS", "OS_STATUS")), (xena, ("OS.time", "OS"))):
        with warnings.catch_warnings(action="ignore"):
            found = outcomes_in(read_with(tmp_path, table), *columns)
        np.testing.assert_array_equal([found.times, found.events], [DAYS, IS_DEAD])


def test_a_stage_that_differs_for_one_patient_is_kept_for_the_others(tmp_path):
    table = pd.concat([registry(), registry()], ignore_index=True).assign(pathologic_stage=["II", *["I"] * (2 * N - 1)])
    table["treatment"] = ["drug"] * N + ["rays"] * N
    with pytest.warns(GfasrWarning, match="'pathologic_stage', 'treatment' differs"):
        assert read_with(tmp_path, table)["pathologic_stage"].count() == N - 1


def test_one_patient_with_two_answers_is_still_refused(tmp_path):
    with pytest.raises(InputError, match=r"'TCGA-QQ-0000'.* has more than one row"):
        read_with(tmp_path, pd.concat([registry(), registry()[:1].assign(vital_status="Alive")]), PATIENTS)


@pytest.mark.parametrize("other", [{}, {"months_to_last_follow_up": DAYS / 30}])
def test_times_that_only_the_dead_have_stop_the_test(other):
    obs = pd.DataFrame({"days_to_death": np.where(IS_DEAD, DAYS, np.nan), "event": IS_DEAD * 1, **other})
    with pytest.raises(InputError, match="missing for 20 of the 20 censored"):
        outcomes_in(obs, "days_to_death", "event")


@pytest.mark.parametrize("n", [12, 40, 400])
def test_times_that_are_missing_at_random_seldom_do(n):
    rng, n_refused = np.random.default_rng(0), 0
    for _ in range(100):
        obs = pd.DataFrame({"time": np.where(rng.random(n) < 0.2, np.nan, 1), "event": np.arange(n) % 2})
        try:
            outcomes_in(obs, "time", "event")
        except InputError:
            n_refused += 1
    assert n_refused <= 2


def test_a_negative_time_names_its_sample():
    obs = pd.DataFrame({"time": np.r_[-64, np.ones(199)], "event": 1}).rename(index="p{}".format)
    assert "'p0' have a negative time" in outcomes_in(obs, "time", "event").cautions[0]
    with pytest.raises(InputError, match=r"'-64', for the sample\(s\) 'p0'"):
        outcomes_in(obs[:30], "time", "event")


def test_yes_under_a_name_that_means_no_event_is_refused():
    obs = pd.DataFrame({"time": 1, "metastasis_free": ["yes", "no"], "metastasis_free_event": [0, 1]})
    assert list(outcomes_in(obs, "time", "metastasis_free_event").events) == [0, 1]
    with pytest.raises(InputError, match="a yes could mean no event"):
        outcomes_in(obs, "time", "metastasis_free")


def test_numbered_samples_are_not_joined_by_another_number(tmp_path):
    table = pd.DataFrame({"tube": [f"RNA_{x:02}" for x in range(8, 0, -1)], "hour": [1, 2, 3, 4] * 2})
    assert list(read_with(tmp_path, table, list("12345678"))["hour"]) == [4, 3, 2, 1] * 2


@pytest.mark.parametrize(("sep", "first"), [(";", 1500), ("\t", 1.5)])
def test_a_point_that_may_part_thousands_is_named(tmp_path, sep, first):
    table = pd.DataFrame({"sample": list("abcd"), "days": ["1.500", "870", "12", "2.041"]})
    with pytest.warns(GfasrWarning, match="may be a decimal mark or part thousands"):
        assert read_with(tmp_path, table, list("abcd"), sep)["days"].iloc[0] == first


def test_many_dates_are_tested_as_a_time_and_few_as_batches():
    days = pd.date_range("2021-03-01", periods=N, freq="9D").strftime("%Y-%m-%d")
    adata = with_groups(np.arange(N) // 15, {"drawn": pd.Categorical(days), "run": days[np.arange(N) % 3]})
    table = tl.associate(adata).set_index("column")
    assert table.loc["drawn", "p"] < 1e-4
    assert table["test"].str.contains("Kruskal").to_dict() == {"drawn": True, "run": False}


def test_columns_may_share_a_name_where_a_registry_pasted_its_tables_together(tmp_path):
    table = pd.concat([registry(), registry()[["who"]] + "_diagnosis"], axis=1)
    with pytest.warns(GfasrWarning, match="several columns called 'who'"):
        obs = read_with(tmp_path, table)
    assert obs["who-1"].iloc[0] == "TCGA-QQ-0000_diagnosis"
    np.testing.assert_array_equal(outcomes_in(obs, "days_to_death", "vital_status").times, DAYS)


def test_columns_may_carry_their_tables_names_and_a_patient_have_two_diagnoses(tmp_path):
    first = registry().add_prefix("cases.").assign(**{"cases.days_to_lost_to_followup": "'--", "diagnoses.day": "0"})
    later = first[:9].assign(**{"cases.days_to_last_follow_up": "'--", "diagnoses.day": "90"})
    with pytest.warns(GfasrWarning, match="'diagnoses.day' differs"):
        obs = read_with(tmp_path, pd.concat([later, first]))
    np.testing.assert_array_equal(outcomes_in(obs, "cases.days_to_death", "cases.vital_status").times, DAYS)


def test_two_dashes_are_missing_unless_they_are_a_class(tmp_path):
    table = pd.DataFrame({"sample": list("abcd"), "stage": ["I", "--", "II", "I"], "stains": ["++", "--", "+-", "--"]})
    assert read_with(tmp_path, table, list("abcd")).count().to_dict() == {"stage": 3, "stains": 4}


def test_a_spreadsheets_error_is_a_missing_number_and_another_word_is_named(tmp_path):
    table = pd.DataFrame({"sample": PATIENTS, "dose": ["#DIV/0!", *DAYS[1:]], "age": ["over 89", *range(1, N)]})
    np.testing.assert_array_equal(read_with(tmp_path, table)["dose"], [np.nan, *DAYS[1:]])
    notes = gfasr.read(tmp_path / "x.csv", metadata=tmp_path / "clinical.txt").uns["gfasr_read"]["notes"]
    assert any("'age' of clinical.txt has 'over 89' among its numbers" in note for note in notes)


@pytest.mark.parametrize("slip", ["Mild", "mild.", "\uff4dild"])
def test_two_spellings_of_a_class_are_named_and_two_encodings_are_one(tmp_path, slip):
    table = pd.DataFrame(
        {"sample": list("abcd"), "course": ["mild", slip] * 2, "site": ["Li\xe8ge", "Lie\u0300ge"] * 2}
    )
    with pytest.warns(GfasrWarning, match="'course' of clinical.txt has .* as different classes"):
        assert read_with(tmp_path, table, list("abcd")).nunique().to_dict() == {"course": 2, "site": 1}
