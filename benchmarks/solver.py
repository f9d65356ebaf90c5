"""The fast route beside the paper's literal algorithm, and a wide default fit beside an SVD."""

from __future__ import annotations

import sys
from functools import partial

import numpy as np

from benchmarks.measuring import Targets, seconds, side_by_side
from gfasr import GFASR, load_dataset
from gfasr.model.paper import random_start, solve_paper
from gfasr.numerics.threads import single_threaded_blas
from tests import literal
from tests.synthetic import planted

N_ITERATIONS = 2


def main() -> int:
    targets = Targets()
    X = np.asarray(load_dataset("garber").X, dtype=np.float64)
    settings = GFASR(model="paper", n_components=4, max_iter=N_ITERATIONS, tol=0).settings()
    objectives = {}

    def fast() -> None:
        with single_threaded_blas():  # as in a fit
            objectives["fast"] = solve_paper(X, settings, np.random.default_rng(0)).objective[-1]

    def dense() -> None:
        start = random_start(*X.shape, 4, np.random.default_rng(0))
        objectives["literal"] = literal.paper_algorithm(X, *start, alpha=1, lam=1, n_iter=N_ITERATIONS)[1][-1]

    fast()
    times = side_by_side({"fast": fast}, 5) | {"literal": seconds(dense)}
    for name, time in times.items():
        print(f"GARBER, {name}: {time / N_ITERATIONS:.3f} s an iteration, F = {objectives[name]:.6f}")
    targets.at_least("literal ÷ fast", times["literal"] / times["fast"], 200)

    X = planted(200, 60_000, n_groups=5, markers_per_group=100)[0]
    works = {"gfasr": partial(GFASR().fit, X), "svd": partial(np.linalg.svd, X, full_matrices=False)}
    side_by_side(works, 1)
    times = side_by_side(works, 3)
    print(f"200 × 60,000: default fit {times['gfasr']:.2f} s, SVD {times['svd']:.2f} s")
    targets.at_most("fit ÷ SVD", times["gfasr"] / times["svd"], 3)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
