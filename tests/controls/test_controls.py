"""A few seeded runs of the controls. `benchmarks.calibration` makes enough of them to measure each rate."""

import numpy as np
import pytest
from scipy.stats import binom

from tests.controls import assays, cohorts, groups, metadata, samples, subtypes
from tests.controls.control import controls_in, most_on_nothing

QUICK = [control for control in controls_in(groups, subtypes, metadata, samples, cohorts, assays) if control.quick]


@pytest.mark.parametrize("control", QUICK, ids=lambda control: control.trial.__name__)
def test_it_is_quiet_on_nothing_and_fires_on_a_clear_case(control):
    size, n_runs = control.quick
    for statement, made in control.outcomes(False, range(n_runs), size).items():
        assert sum(made) <= binom.ppf(0.9, len(made), most_on_nothing(statement)), statement
    clear = control.outcomes(True, range(min(n_runs, 3)), size)
    assert clear
    for statement, made in clear.items():
        assert np.mean(made) > 0.6, statement


@pytest.mark.parametrize("n", [6, 8, 20])
def test_clear_groups_among_few_samples_are_structure(n):
    assert sum(groups.structure.outcomes(True, range(6), n)["Structure, or borderline"]) >= 4
