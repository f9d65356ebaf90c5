"""Values with the look of real ones, and tables of them."""

import numpy as np
import pandas as pd

RNG = np.random.default_rng(7)
SAMPLES = ["wt_1", "wt_2", "wt_3", "ko_1", "ko_2", "ko_3"]
GENES = [f"ENSG{gene:011d}" for gene in range(100, 220)]
SYMBOLS = [f"SYM{gene}" for gene in range(120)]
LENGTHS = RNG.integers(500, 9000, 120)
_MEANS = RNG.lognormal(5, 2, (120, 1)) * RNG.lognormal(0, 0.4, (120, 2)).repeat(3, axis=1) * RNG.uniform(0.7, 1.4, 6)
COUNTS = RNG.negative_binomial(20, 20 / (20 + _MEANS))  # genes × samples, as are the next
FPKM = (COUNTS / LENGTHS[:, None] / COUNTS.sum(axis=0) * 1e9).round(3)
TPM = (FPKM / FPKM.sum(axis=0) * 1e6).round(3)
INTENSITIES = (_MEANS * RNG.lognormal(10, 0.2, _MEANS.shape)).round(1)
P_VALUES = RNG.random(COUNTS.shape).round(4)
SMALL_NUMBERS = RNG.integers(1, 30, COUNTS.shape)
NOISE = RNG.normal(size=120).round(3)


def each(pattern, values, samples=SAMPLES):
    """A column for each sample."""
    return {pattern.format(sample): column for sample, column in zip(samples, values.T, strict=True)}


def table(*parts, sep="\t", **options):
    columns = {name: column for part in parts for name, column in part.items()}
    return pd.DataFrame(columns).to_csv(sep=sep, index=False, lineterminator="\n", **options)


def assert_is(adata, values, samples=SAMPLES, genes=GENES):
    assert (list(adata.obs_names), list(adata.var_names)) == (list(samples), list(genes))
    np.testing.assert_allclose(adata.to_df().to_numpy().T, values, rtol=1e-12)
