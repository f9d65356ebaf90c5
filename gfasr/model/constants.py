"""Every constant of the default model that was tuned on data."""

from typing import Any

# The defaults of gfasr.GFASR.
N_NEIGHBORS = 5
ALPHA = 1.0
COVERAGE_POWER = 0.6
COVERAGE_RIDGE = 0.1
MAX_SAMPLES = 15_000
MODEL_DEFAULTS: dict[str, dict[str, Any]] = {
    "reconstruction": {"n_components": 20, "eta": 8.0, "lam": 0.001, "ranking": "coverage"},
    "paper": {"n_components": 5, "eta": 1.0, "lam": 1.0, "ranking": "row_norm"},
}

# With this share of zeros, they stand for genes that went undetected.
MIN_ZERO_SHARE = 0.25
MAX_TREND_BINS = 40
# Without dropout the trend is gentle. Wide bins then keep markers, which share an extreme mean, from setting it.
MIN_GENES_PER_BIN = 500
MIN_GENES_PER_BIN_WITH_DROPOUT = 50
NOISE_FLOOR_SHARE = 0.5
# Where detection varies by less than this share, depth is even, and what variation there is is biology.
EVEN_DEPTH_SPREAD = 0.05
# A cell is favoured in the sample once its share of the genes' sums of squares is this many times the mean share.
ORDINARY_SHARE = 2.0

SUBSPACE_SIZE = 30
# Beyond this many samples each row of Z keeps to Z_NEIGHBORS samples.
MAX_SAMPLES_FOR_FULL_Z = 300
Z_NEIGHBORS = 20

SHARPENING_NEIGHBORS = 20
SHARPENING_WIDTH = 0.1  # of the root mean square distance between samples
SHARPENING_STEPS = 30
RARITY_POWER = 0.2
EXPLAINED_POWER = 0.25
LEAST_REAL_SHARE = 0.01  # above 0, so that genes at the level of chance still have an order
# Genes that vary far less than the one of this rank hardly move a sample, however clean they are.
FLOOR_RANK = 1000
FLOOR_SHARE = 0.6
