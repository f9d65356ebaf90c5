"""What is said of a panel, and of the samples that it measures."""

from functools import cache

import numpy as np

from gfasr import tl
from gfasr.assay.tables import BEYOND_SIZE
from gfasr.discovery.placing import LEAST_GENES
from tests.controls.cohorts import said_of_cohort
from tests.controls.control import control, listening
from tests.simulated_assays import assayed, prepared, reference

N_PANELS = 5


def of_size(n):
    """Hundreds of samples are cells."""
    return "cells" if n >= 200 else "bulk"


@control("Classes that do not differ", "Classes with ten markers", {12: 100, 45: 100, 300: 30}, (45, 6))
def above_chance(is_true, seed, n):
    with listening() as heard:
        tl.design_panel(prepared(reference(of_size(n), n, seed, fold=8 if is_true else 1)), 10, "type")
    return {"A panel's forecast is above chance": not heard("not clearly above")}


@control("Classes that only are sets of patients", "Classes with ten markers", {60: 100}, (60, 4))
def above_chance_in_new_subjects(is_true, seed, n):
    raw = reference("bulk", n, seed, k=1 + is_true, n_subjects=12, subject_effect=0.5)
    if not is_true:
        raw.obs["type"] = (raw.obs["subject"].str[1:].astype(int) % 2).astype(str)
    with listening() as heard:
        tl.design_panel(prepared(raw), 10, "type", subject_key="subject")
    return {"A panel's forecast is above chance": not heard("not clearly above")}


@control("Classes with ten markers", "Two of them do not differ", {45: 50, 300: 20}, (45, 3))
def beyond_size(is_true, seed, n):
    raw = reference(of_size(n), n, seed)
    if is_true:
        raw.obs.loc[raw.obs_names[::6], "type"] = "twin"
    pairs = tl.design_panel(prepared(raw), 15, "type").pairs
    return {"A pair is beyond the panel's size": (pairs["verdict"] == BEYOND_SIZE).any()}


@cache
def panel_of(kind, seed, size=20):
    return tl.design_panel(prepared(reference(kind, seed=1000 + seed)), size, "type")


def measured_cohort(seed, n, **changes):
    panel = panel_of(of_size(n), seed % N_PANELS)
    return panel.model, assayed(reference(of_size(n), n, seed, **changes), panel.genes, seed)


@control("Another tissue", "The same classes", {24: 50, 300: 50}, (24, 6))
def returned_in_an_assay(is_true, seed, n):
    found = said_of_cohort(*measured_cohort(seed, n, **({} if is_true else {"tissue": 1 + seed, "fold": 1})))[0]
    return {"A panel's classes return": found["answer"] == "yes"}


@control("Noise", "The same classes", {40: 100}, (40, 6))
def returned_in_the_smallest_assay(is_true, seed, n):
    panel = panel_of("bulk", seed % N_PANELS, LEAST_GENES)
    counts = assayed(reference("bulk", n, seed), panel.genes, seed)
    if not is_true:
        counts[:] = np.rint(2 ** np.random.default_rng(seed).normal(8, 1.5, counts.shape))
    return {"The classes of a panel of ten genes return": said_of_cohort(panel.model, counts)[0]["answer"] == "yes"}


@control("The same classes", "Another tissue", {24: 50, 300: 50}, (24, 6))
def unlike_the_reference(is_true, seed, n):
    heard = said_of_cohort(*measured_cohort(seed, n, **({"tissue": 1 + seed, "fold": 1} if is_true else {})))[1]
    return {"Unlike a panel's reference": heard("unlike every class") or heard("do not return")}


@control("Counts and their logs", "Ct values, or logs of cells", {4: 50, 24: 50, 300: 50}, (24, 3))
def scale_of_an_assay(is_true, seed, n):
    model, counts = measured_cohort(seed, n)
    if of_size(n) == "cells":
        return {
            "An assay's values are no counts": said_of_cohort(model, np.log1p(counts) if is_true else counts)[1](
                "whole"
            )
        }
    values = 35 - np.log2(counts + 1) if is_true else np.log2(counts + 1) if seed % 2 else counts
    return {"An assay's values run backwards": said_of_cohort(model, values)[1]("Ct")}
