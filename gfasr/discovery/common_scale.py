"""The log values of several cohorts, brought onto one scale without erasing their mixes of types."""

from __future__ import annotations

import numpy as np

from gfasr.discovery.groups.batches import whole_shifts
from gfasr.numerics.moments import Partition
from gfasr.numerics.pca import N_COMPONENTS

# Of the mean gene's variance. It keeps a gene that is flat in one cohort from being stretched there.
FLOOR_SHARE = 0.1
# A cohort's own variance of a gene counts as much as the pooled one at this many samples.
PRIOR_SAMPLES = 5
# A gene that differs more between platforms than this more likely marks a type that one cohort lacks.
MOST_STRETCH = 3.0


def cohort_factors(variances: np.ndarray) -> np.ndarray:
    """What gives each cohort the spread of the widest, whatever the base of its logs. Variances are cohorts × genes."""
    spreads = np.sqrt(variances.mean(axis=1))
    return spreads.max() / spreads


def gene_factors(variances: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Cohorts × genes: what gives each gene about the same spread in every cohort."""
    overall = cohort_factors(variances)[:, None]
    own = variances * overall**2
    pooled = np.average(own, axis=0, weights=sizes)
    trust = (sizes / (sizes + PRIOR_SAMPLES))[:, None]
    floor = FLOOR_SHARE * pooled.mean()
    stretches = np.sqrt((pooled + floor) / (trust * own + (1 - trust) * pooled + floor))
    return overall * np.clip(stretches, 1 / MOST_STRETCH, MOST_STRETCH)


def on_common_scale(cohorts: list[np.ndarray]) -> np.ndarray:
    """The dense cohorts below each other, stretched and shifted.

    Centring each cohort would be wrong where they hold the types in unlike shares. So of the difference in their
    means, the part that a mix of types can explain is kept.
    """
    sizes = np.array([len(values) for values in cohorts])
    means = np.array([values.mean(axis=0) for values in cohorts])
    variances = np.array([values.var(axis=0) for values in cohorts])
    overall = cohort_factors(variances)
    levels = means.mean(axis=1, keepdims=True)
    profiles = _with_one_amplitude((means - levels) * overall[:, None], sizes) + levels[overall.argmin()]
    parts = zip(cohorts, means, gene_factors(variances, sizes), profiles, strict=True)
    merged = np.vstack([(values - mean) * factors + profile for values, mean, factors, profile in parts])
    members = Partition(np.repeat(np.arange(len(cohorts)), sizes))
    merged -= whole_shifts(merged, members, N_COMPONENTS)[members.codes]
    return merged


def _with_one_amplitude(profiles: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Each cohort's mean profile, with as much of the common one as the steepest has. Log ratios have none of it."""
    common = np.average(profiles, axis=0, weights=sizes)
    slopes = profiles @ common / (common @ common or 1.0)
    return profiles + np.outer(slopes.max() - slopes, common)
