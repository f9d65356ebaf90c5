import json
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest

from gfasr import GroupModel, InputError, read
from gfasr.io import read_tsv
from gfasr.transfer import storage
from tests.transfer.cohorts import cohorts

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def saved(tmp_path):
    cohorts()[2].save(tmp_path / "model.json")
    return tmp_path / "model.json"


def test_saving_and_loading_changes_no_call(saved):
    _, second, model = cohorts()
    pd.testing.assert_frame_equal(GroupModel.load(saved).predict(second), model.predict(second), check_exact=True)


def test_the_file_follows_its_schema_and_names_no_sample(saved):
    jsonschema.validate(json.loads(saved.read_text()), json.loads(storage.SCHEMA.read_text()))
    assert "patient" not in saved.read_text()


def test_many_groups_and_long_names_stay_under_the_limit(saved):
    first = cohorts("cells")[0]
    first.var_names = [name.ljust(700, "é") for name in first.var_names]
    first.obs["gfasr_cluster"] = pd.Categorical((np.arange(first.n_obs) % 60).astype(str))
    GroupModel.from_adata(first).save(saved)
    assert 1e6 < saved.stat().st_size < 2e6


@pytest.mark.parametrize("version", range(1, storage.FORMAT_VERSION + 1))
def test_a_stored_model_gives_its_stored_calls(version):
    """Add a model and its calls for each new format version, and change none."""
    calls = GroupModel.load(STORED / f"model_{version}.json").predict(read(STORED / "new_samples.csv"))
    expected = read_tsv(STORED / f"model_{version}_calls.tsv", ["cluster"])
    assert list(calls["cluster"].astype(object).fillna("")) == list(expected["cluster"].fillna(""))
    np.testing.assert_allclose(calls["similarity"], expected["similarity"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: model.update(format_version=99), "Upgrade gfasr"),
        (lambda model: model.pop("format"), "is no gfasr group model"),
        (lambda model: model.pop("groups"), "is damaged: .*groups"),
        (lambda model: model["groups"][1]["means"].pop(), r"groups\[1\].means has"),
        (lambda model: model["groups"][0]["means"].__setitem__(3, float("nan")), "cannot be one"),
        (lambda model: model["groups"][0]["variances"].__setitem__(3, "1"), "cannot be one"),
        (lambda model: model["groups"][1].update(name="1"), "two groups have one name"),
        (lambda model: model["substitutes"][0].append(10**6), "is damaged"),
        (lambda model: model.update(n_used=7), "disagree"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_by_name(saved, change, message):
    change(content := json.loads(saved.read_text()))
    saved.write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"model.json.*{message}"):
        GroupModel.load(saved)


def test_other_files_are_refused_by_name(saved):
    for content, message in (saved.read_bytes()[:5000], "cut short"), (b"\x80\x04K.", "no gfasr"), (b"[]", "no gfasr"):
        saved.write_bytes(content)
        with pytest.raises(InputError, match=f"model.json.*{message}"):
            GroupModel.load(saved)
    with pytest.raises(InputError, match="is no file"):
        GroupModel.load(saved.parent)
