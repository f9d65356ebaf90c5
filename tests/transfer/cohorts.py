"""Two cohorts of the same groups, and a model of the first."""

from functools import cache

import numpy as np

from gfasr import GroupModel, pp, tl
from tests.simulated_groups import apart


@cache
def _fitted(kind):
    whole = apart([60, 50, 40, 30] if kind == "bulk" else [200, 160, 120, 80], kind, 0, d=1200)
    whole.obs_names = [f"patient{number}" for number in range(whole.n_obs)]
    whole.var_names = [f"Gene{number}" for number in range(whole.n_vars)]
    is_first = (np.arange(whole.n_obs) % 2 == 0) & (whole.obs["truth"] < 3)
    pp.select_genes(first := pp.preprocess(whole[is_first].copy()), 30)
    tl.cluster_samples(first)
    return first, whole[1::2].copy(), GroupModel.from_adata(first)


def cohorts(kind="bulk"):
    """The first is analysed. The second is raw, and has a fourth group that the first lacks."""
    first, second, model = _fitted(kind)
    return first.copy(), second.copy(), model


def expected_calls(first, second):
    names = first.obs.groupby("truth")["gfasr_cluster"].agg(lambda groups: groups.mode()[0]).astype(str)
    return second.obs["truth"].map(names).fillna("")


def called(calls):
    return calls["cluster"].astype(object).fillna("")
