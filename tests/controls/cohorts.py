"""What is said of a second cohort."""

from functools import cache

import numpy as np
from anndata import AnnData

from gfasr import GroupModel, tl
from tests.controls.control import LEVEL, control, listening
from tests.simulated_designs import N_GENES, grouped

N_FIRST = 90
N_MODELS = 5


def cohort(n, seed, k=3, tissue=0):
    """Log values of k kinds, with modules of genes. Each tissue has its own levels, markers and modules."""
    own, rng = np.random.default_rng([tissue, k]), np.random.default_rng([seed, n])
    levels = np.random.default_rng(0).normal(9, 0.6, N_GENES) + own.normal(0, 1.2, N_GENES)
    kinds = 1.5 * (own.random((k, N_GENES)) < 0.04)
    modules = own.normal(0, 0.4, (5, N_GENES)) * (own.random((5, N_GENES)) < 0.1)
    values = levels + kinds[np.arange(n) % k] + rng.normal(size=(n, 5)) @ modules + rng.normal(0, 0.6, (n, N_GENES))
    return AnnData(values)


@cache
def model_of(seed):
    """Models of two and three groups take turns."""
    k = 2 + seed % 2
    return GroupModel.from_adata(grouped(cohort(N_FIRST, 1000 + seed, k), k)), k


def said_of_cohort(model, second):
    with listening() as heard:
        calls = model.predict(second, look_up_symbols=False)
    return calls.attrs, heard, calls


@control("Another tissue", "The same groups", {6: 50, 12: 50, 24: 50, 200: 50, 10_000: 10}, (24, 6))
def returned(is_true, seed, n):
    model, k = model_of(seed % N_MODELS)
    found = said_of_cohort(model, cohort(n, seed, k, 0 if is_true else 1 + seed))[0]
    return {"The groups return, or borderline": found["answer"] in ("yes", "borderline")}


@control("The same groups", "Another tissue", {1: 100, 6: 50, 24: 50, 200: 50}, (1, 10))
def unlike(is_true, seed, n):
    model, k = model_of(seed % N_MODELS)
    _, heard, calls = said_of_cohort(model, cohort(n, seed, k, 1 + seed if is_true else 0))
    return {"Unlike the first cohort, or no call": heard("like the first cohort") or calls["cluster"].isna().all()}


@control("Log values", "Ct values, or values scaled by gene", {4: 50, 24: 50}, (24, 3))
def scale(is_true, seed, n):
    model, k = model_of(seed % N_MODELS)
    backwards, scaled = cohort(n, seed, k), cohort(n, seed, k)
    if is_true:
        backwards.X = 35 - backwards.X
        scaled.X = (scaled.X - scaled.X.mean(axis=0)) / scaled.X.std(axis=0)
    return {
        "The new values run backwards": said_of_cohort(model, backwards)[1]("Ct"),
        "The new values were scaled": said_of_cohort(model, scaled)[1]("scaled by gene"),
    }


@control(
    "One cloud with the first cohort's covariance",
    "The same groups",
    {24: 100, 100: 100, 400: 100, 1000: 100},
    (1000, 2),
)
def in_group_proportion(is_true, seed, n):
    model, k = model_of(seed % N_MODELS)
    second = cohort(n, seed, k)
    if not is_true:
        like = cohort(1000, seed, k).X
        mixing = np.random.default_rng(seed).normal(size=(n, len(like))) / np.sqrt(len(like))
        second.X = like.mean(axis=0) + mixing @ (like - like.mean(axis=0))
    table = tl.confirm_groups(second, model, look_up_symbols=False, random_state=seed)
    return {"p of an in-group proportion": table["p"].dropna() < LEVEL}
