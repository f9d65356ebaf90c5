"""What kind of values a matrix holds, and whether its samples are single cells."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from gfasr.numerics.survey import Survey
from gfasr.wording import readable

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
# Counts, TPM and their logs always have values below these. What a mass spectrometer detects does not.
_DETECTION_LIMITS = {"whole": 10_000, "fractional": 1000, "log": 12}
# More zeros than this are the dropout of single cells, however high the other values are.
_MOST_UNDETECTED = 0.7
_MOST_ZEROS_AMONG_RATIOS = 0.01
_MOST_DROPOUT_IN_BULK = 0.04
_DEEP_LIBRARY = 500_000
_WELL_EXPRESSED = 100
_BARCODE = re.compile("[ACGT]{12,}")


def few(profile: Survey) -> int:
    """So many values are slips of the pen, and say nothing about the rest."""
    return max(profile.n_filled // 10_000, 1) if profile.n_filled >= 200 else 0


def has_negatives(profile: Survey) -> bool:
    return profile.n_negative > few(profile)


def is_centred(profile: Survey) -> bool:
    return profile.n_negative > 0.4 * profile.n_filled


def far_beyond(profile: Survey) -> float:
    """The size from which a value has nothing to do with the others, as 9999 among logs."""
    sizes = np.abs(profile.sampled)
    n_odd = few(profile)
    if len(sizes) <= n_odd:
        return np.inf
    return max(10 * float(np.partition(sizes, -1 - n_odd)[-1 - n_odd]), _HIGHEST_MASS_SPECTROMETRY_LOG)


def find_values(profile: Survey, first_rows: np.ndarray) -> tuple[str, str]:
    """Return the kind of the values, and the evidence for it."""
    lowest = profile.column_lowest.min()
    highest = profile.column_highest.max()
    sampled = profile.sampled if profile.sampled.size else np.array([lowest, highest])
    low, median, high = np.quantile(np.abs(sampled), [0.01, 0.5, 0.99])
    zeros = profile.zero_share
    limit = far_beyond(profile)
    exception = ""
    if highest > limit:
        highest = sampled[np.abs(sampled) <= limit].max()
        exception = " (but for a few)"
    span = f"run from {readable(min(lowest, 0) if zeros else lowest)} to {readable(highest)}{exception}"

    if has_negatives(profile):
        if high > 2 * _HIGHEST_LOG and not is_centred(profile):
            return "intensities", f"they {span}, and are mostly positive, as after background subtraction"
        return "log", f"they {span}, and {profile.n_negative / profile.n_filled:.0%} are negative"
    if highest > 100 and (share := _share_on_floor(profile)):
        return "intensities", f"they {span}, and {share:.0%} lie on a floor"
    is_whole = profile.n_fractional <= few(profile)
    if low >= _DETECTION_LIMITS["whole" if is_whole else "fractional"] and not _common_total(profile):
        return "intensities", f"they {span}, with hardly any between 0 and {low:,.0f}, as in mass spectrometry"
    if is_whole:
        return "counts", f"they are whole numbers that {span}"

    if highest > 100 and _have_one_fraction_each(first_rows):
        return "counts", "each sample's values are whole numbers plus one fraction, as with a pseudocount"
    total = _common_total(profile)
    if _most_sum_to(profile, 1e6, 0.01):
        return "tpm", "each sample sums to a million"
    # Quantile-normalised logs have equal totals too, but no round ones and no long tail.
    is_round = total and abs(np.log10(total) - round(np.log10(total))) < 1e-4
    if is_round or (total and zeros and (high > 5 * median or highest > _HIGHEST_MASS_SPECTROMETRY_LOG)):
        return "tpm", f"each sample sums to {total:,.6g}"
    if zeros > 0.2 and _are_scaled_counts(first_rows):
        return "tpm", "each sample's values are whole multiples of its smallest, as in scaled counts"
    if highest <= _HIGHEST_LOG:
        around_one = zeros < 0.01 and 0.7 < median < 1.4 and 0.5 < low * high < 2 and high > 2
        long_tail = zeros < 0.2 and median < 2 and high > 8 * median and highest > 3 * high
        if around_one or long_tail:
            return "ratios", f"they {span}, with a median of {readable(median, 3)} and a long upper tail"
        return "log", f"they have fractions and only {span}"
    if highest <= _HIGHEST_MASS_SPECTROMETRY_LOG and median > highest / 3:
        return "log", f"they have fractions and only {span}, with a median of {readable(median, 3)}"
    if zeros < 0.2 and median < 3 and high < 2 * _HIGHEST_LOG:
        return "ratios", f"they {span}, with a median of {readable(median, 3)} and a long upper tail"
    if zeros < 0.01:
        return "intensities", f"they {span}, with fractions and hardly a zero"
    whole = 1 - profile.n_fractional / profile.n_filled
    if whole > 0.25:
        return "counts", f"they {span} and {whole:.0%} are whole numbers, as in estimates by Salmon or RSEM"
    usual = np.median(profile.row_totals)
    if usual > 2e6:
        return "counts", f"a sample sums to about {usual:,.0f}, as normalised or estimated counts do"
    return "tpm", f"they {span}, with fractions, and {zeros:.0%} are zero"


def _share_on_floor(profile: Survey) -> float:
    """The share of values on a floor above 1, or 0 if they do not pile up on one."""
    sampled = profile.sampled
    n_odd = few(profile)
    if len(sampled) <= n_odd or round(profile.zero_share * np.prod(profile.shape)) > n_odd:
        return 0
    floor = np.partition(sampled, n_odd)[n_odd]
    # Filtered counts have a lowest value too, but it is hardly commoner than the next one.
    n_on = np.sum(sampled == floor)
    n_just_above = np.sum((sampled > floor) & (sampled <= floor + 1))
    return float(n_on / len(sampled)) if floor > 1 and n_on > max(4, 0.01 * len(sampled), 3 * n_just_above) else 0


def _most_sum_to(profile: Survey, total: float, tolerance: float) -> bool:
    totals = profile.row_totals[profile.row_totals > 0]
    n_off = np.count_nonzero(np.abs(totals - total) > tolerance * total)
    return len(totals) > 0 and int(n_off) <= (len(totals) + 6) // 10


def _common_total(profile: Survey) -> float:
    """What nearly every sample sums to, or 0."""
    totals = profile.row_totals[profile.row_totals > 0]
    return float(np.median(totals)) if len(totals) > 2 and _most_sum_to(profile, np.median(totals), 0.001) else 0


def factor_to_million(profile: Survey) -> float:
    """For shares and percentages, which adding 1 before the log would flatten. Otherwise 1."""
    total = _common_total(profile)
    return 1e6 / total if 0 < total <= 1.01e4 else 1


def _have_one_fraction_each(rows: np.ndarray) -> bool:
    """Only the smaller values count, since single precision blurs the fractions of the others."""
    small = [row[(row > 0) & (row < 2**16)] for row in rows]
    steps = np.concatenate([np.empty(0), *(np.diff(np.unique(row)) for row in small)])
    return len(steps) >= 50 and bool(np.all(np.abs(steps - np.rint(steps)) < 0.02) and steps.min() > 0.5)


def _are_scaled_counts(rows: np.ndarray) -> bool:
    """Whether the commonest value of a row is its smallest, and the others are multiples of it. No log is."""
    filled = [row[row > 0] for row in rows]
    multiples = np.concatenate([row / row.min() for row in filled if len(row)] or [[]])
    above = multiples[(multiples > 1.02) & (multiples < 10)]
    is_multiple = np.abs(above - np.rint(above)) < 0.01 * above
    return bool(len(above) >= 20 and np.mean(multiples <= 1.02) >= 0.1 and is_multiple.mean() > 0.9)


def zeros_are_missing(profile: Survey, values: str) -> bool:
    """Whether a zero stands for a measurement that was not made, since no other value comes near it."""
    if not 0 < profile.zero_share < _MOST_UNDETECTED or not profile.sampled.size:
        return False
    if values == "ratios":
        return profile.zero_share < _MOST_ZEROS_AMONG_RATIOS
    limit = {"intensities": _DETECTION_LIMITS["fractional"], "log": _DETECTION_LIMITS["log"]}.get(values, np.inf)
    return bool(np.quantile(profile.sampled, 0.01) >= limit)


def find_assay(profile: Survey, values: str, sample_names: Sequence[str]) -> tuple[str, str]:
    """Return "bulk" or "single_cell", and the evidence for it."""
    if values in ("intensities", "ratios"):
        return "bulk", "such values come from arrays or mass spectrometry"
    if np.mean([bool(_BARCODE.search(name)) for name in sample_names]) >= 0.9 and profile.shape[0] >= 10:
        return "single_cell", "they are named by cell barcodes"
    if has_negatives(profile):
        return "bulk", "nothing points to single cells"
    if profile.shape[0] < 30:
        return "bulk", f"there are only {profile.shape[0]}"

    def zeros_among(genes: np.ndarray) -> float:
        return float(1 - profile.column_filled[genes].sum() / (profile.shape[0] - profile.column_missing[genes]).sum())

    # Bulk data has many zeros too, but in genes that are barely expressed anywhere.
    expressed = np.flatnonzero(profile.column_filled)
    ranked = expressed[np.argsort(-profile.column_totals[expressed], kind="stable")]
    dropout = zeros_among(ranked[: max(len(ranked) // 4, 1)])
    evidence = f"{dropout:.1%} of the values in the most expressed quarter of the genes are zero"
    if dropout <= _MOST_DROPOUT_IN_BULK:
        return "bulk", f"only {evidence}"
    # Those can be most of an annotation. Deeply sequenced cells still lack genes that are high in other cells.
    high = np.flatnonzero(profile.column_totals > _WELL_EXPRESSED * profile.column_filled)
    if np.median(profile.row_totals) >= _DEEP_LIBRARY and len(high) and zeros_among(high) <= _MOST_DROPOUT_IN_BULK:
        return "bulk", "the libraries are deep, and their well-expressed genes are hardly ever zero"
    return "single_cell", evidence
