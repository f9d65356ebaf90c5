"""The default model with one part changed at a time, beside simple controls. Nothing here is tuned."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gfasr.baselines import LaplacianScore, RandomGenes, TopVariance, panels
from gfasr.baselines.registry import label_of
from gfasr.paper.grids import derived_seed
from gfasr.paper.protocol import Trial
from gfasr.selector import GFASR

REFERENCE = "gfasr"
# Each variant's label, and what it changes.
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    REFERENCE: ("gfasr, default model", {}),
    "no_filter": ("No filter (η = 0)", {"eta": 0.0}),
    "fixed_z": ("Z fixed at A", {"z_solver": "fixed"}),
    "no_sparsity": ("No sparsity (λ = 0)", {"lam": 0.0}),
    "row_norm": ("Row-norm ranking", {"ranking": "row_norm"}),
    "gfasr_paper": ("gfasr, paper's model", {"model": "paper"}),
}
RANDOM_DRAWS = 10
MAX_LOG_VALUE = 25


def display_name(name: str) -> str:
    """Of a variant or a method. The baselines keep the paper's names."""
    label = label_of(name)
    return VARIANTS[name][0] if name in VARIANTS else label[0].upper() + label[1:]


def on_log_scale(matrix: np.ndarray) -> np.ndarray:
    """log2(x + 1) of intensities. Log ratios and logs stay as they are."""
    return np.log2(matrix + 1) if matrix.min() >= 0 and matrix.max() > MAX_LOG_VALUE else matrix


def run_ablation(trial: Trial) -> pd.DataFrame:
    """The ARI of k-means++ in percent, by `variant` and `n_features`. No selector is told the class count."""
    trial = replace(trial, matrix=on_log_scale(trial.matrix))
    selectors = [
        *((name, GFASR(random_state=trial.seed, **changes)) for name, (_, changes) in VARIANTS.items()),
        ("laplacian", LaplacianScore()),
        ("variance", TopVariance()),
        *(("random", RandomGenes(random_state=derived_seed(trial.seed, draw))) for draw in range(RANDOM_DRAWS)),
    ]
    chosen = [(name, panels(selector, trial.matrix, trial.sizes)) for name, selector in selectors]
    chosen.append(("all_genes", dict(trial.all_features())))
    scores = pd.concat(trial.score(genes, init="k-means++").assign(variant=name) for name, genes in chosen)
    return scores.groupby(["variant", "n_features"], sort=False, as_index=False)[["ari"]].mean()
