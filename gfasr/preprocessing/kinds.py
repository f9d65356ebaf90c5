"""What kind of values a matrix holds, and whether its samples are single cells."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from gfasr.numerics.survey import Survey

DESCRIPTIONS = {
    "counts": "counts",
    "tpm": "TPM-like values",
    "intensities": "linear intensities",
    "ratios": "linear ratios",
    "log": "log values",
}
# 2^25 is over 30 million, more than any count or scanner gives. Only mass spectrometry goes higher.
_HIGHEST_LOG = 25
_HIGHEST_MASS_SPECTROMETRY_LOG = 45
_BARCODE = re.compile("[ACGT]{12,}")


def find_values(profile: Survey) -> tuple[str, str]:
    """Return the kind of the values, and the evidence for it."""
    lowest, highest = profile.column_lowest.min(), profile.column_highest.max()
    sampled = profile.sampled if profile.sampled.size else np.array([lowest, highest])
    low, median, high = np.quantile(np.abs(sampled), [0.01, 0.5, 0.99])
    zeros = profile.zero_share
    span = f"run from {min(lowest, 0) if zeros else lowest:.6g} to {highest:.6g}"

    if profile.n_negative:
        if high > 2 * _HIGHEST_LOG and not is_centred(profile):
            return "intensities", f"they {span}, and are mostly positive, as after background subtraction"
        return "log", f"they {span}, and {profile.n_negative / profile.n_filled:.0%} are negative"
    n_at_floor = np.count_nonzero(sampled == lowest)
    # Filtered counts have a lowest value too, but it is hardly commoner than the next one.
    n_just_above = int(np.count_nonzero((sampled > lowest) & (sampled <= lowest + 1)))
    if not zeros and lowest > 1 and highest > 100 and n_at_floor > max(4, 0.01 * len(sampled), 3 * n_just_above):
        return "intensities", f"they {span}, and {n_at_floor / len(sampled):.0%} lie on that floor"
    if not profile.n_fractional:
        return "counts", f"they are whole numbers that {span}"

    totals = profile.row_totals[profile.row_totals > 0]
    if np.allclose(totals, 1e6, rtol=0.01):
        return "tpm", "each sample sums to a million"
    if highest <= _HIGHEST_LOG:
        around_one = zeros < 0.01 and 0.7 < median < 1.4 and 0.5 < low * high < 2 and high > 2
        long_tail = zeros < 0.2 and median < 2 and high > 8 * median and highest > 3 * high
        if around_one or long_tail:
            return "ratios", f"they {span}, with a median of {median:.3g} and a long upper tail"
        return "log", f"they have fractions and only {span}"
    if highest <= _HIGHEST_MASS_SPECTROMETRY_LOG and median > highest / 3:
        return "log", f"they have fractions and only {span}, with a median of {median:.3g}"
    if zeros and len(totals) > 2 and np.allclose(totals, np.median(totals), rtol=0.001):
        return "tpm", f"each sample sums to {np.median(totals):,.0f}"
    if zeros < 0.2 and median < 3 and high < 2 * _HIGHEST_LOG:
        return "ratios", f"they {span}, with a median of {median:.3g} and a long upper tail"
    if zeros < 0.01:
        return "intensities", f"they {span}, with fractions and hardly a zero"
    if (whole := 1 - profile.n_fractional / profile.n_filled) > 0.25:
        return "counts", f"they {span} and {whole:.0%} are whole numbers, as in estimates by Salmon or RSEM"
    return "tpm", f"they {span}, with fractions, and {zeros:.0%} are zero"


def is_centred(profile: Survey) -> bool:
    return profile.n_negative > 0.4 * profile.n_filled


def find_assay(profile: Survey, values: str, sample_names: Sequence[str]) -> tuple[str, str]:
    """Return "bulk" or "single_cell", and the evidence for it."""
    if values in ("intensities", "ratios"):
        return "bulk", "such values come from arrays"
    if all(_BARCODE.search(name) for name in sample_names) and profile.shape[0] >= 10:
        return "single_cell", "they are named by cell barcodes"
    if profile.n_negative:
        return "bulk", "nothing points to single cells"
    if profile.shape[0] < 30:
        return "bulk", f"there are only {profile.shape[0]}"
    # Bulk data has many zeros too, but in genes that are barely expressed anywhere.
    expressed = np.flatnonzero(profile.column_filled)
    ranked = expressed[np.argsort(-profile.column_totals[expressed], kind="stable")]
    top = ranked[: max(len(ranked) // 4, 1)]
    measured = (profile.shape[0] - profile.column_missing[top]).sum()
    dropout = 1 - profile.column_filled[top].sum() / measured
    evidence = f"{dropout:.1%} of the values in the most expressed quarter of the genes are zero"
    return ("single_cell", evidence) if dropout > 0.04 else ("bulk", f"only {evidence}")
