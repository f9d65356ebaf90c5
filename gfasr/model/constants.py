"""Every constant of the default model that was chosen on data. `benchmarks.ablation` has a row for each."""

from typing import Any

# The defaults of gfasr.GFASR.
N_NEIGHBORS = 5
ETA = 8.0
N_COMPONENTS = 20
ALPHA = 1.0
LAM = 0.001
COVERAGE_POWER = 0.6
COVERAGE_RIDGE = 0.1

# Wide bins keep markers, which share an extreme mean, from setting the trend of the noise.
GENES_PER_BIN = 500
# Of the median gene's variance. It keeps near-silent genes from being scaled up without bound.
NOISE_FLOOR_SHARE = 0.5
# W is chosen among this many principal components more than it has columns.
SPARE_COMPONENTS = 10
# With this share of zeros, they stand for genes that went undetected.
MIN_ZERO_SHARE = 0.25
# Where detection varies by less than this share, depth is even, and what variation there is is biology.
EVEN_DEPTH_SPREAD = 0.05
# The samples that a row of Z, or a step of the sharpening, draws on.
NEIGHBORHOOD = 20
SHARPENING_WIDTH = 0.1  # of the root mean square distance between samples
SHARPENING_STEPS = 30
EXPLAINED_POWER = 0.25
# Where genes go undetected, a direction counts in full if three cells share it.
MOST_LEVERAGE = 1 / 3

MODEL_DEFAULTS: dict[str, dict[str, Any]] = {
    "reconstruction": {"n_components": N_COMPONENTS, "eta": ETA, "lam": LAM, "ranking": "coverage"},
    "paper": {"n_components": 5, "eta": 1.0, "lam": 1.0, "ranking": "row_norm"},
}
