"""Whether new samples are like the cohort that a model was made from, and on a scale that it can read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from gfasr.discovery.placing import HIGHEST_USUAL_RATIO, LEAST_GENES, Calls, Profiles
from gfasr.errors import name_some
from gfasr.numerics.moments import look_scaled
from gfasr.wording import beside

# The agreement from which groups have returned, and the distance from it within which that is borderline.
RETURNED = 0.5
BORDERLINE = 0.05
# A panel's few genes give an unsteady agreement, so it takes a lower one to deny its classes.
PANEL_BORDERLINE = 0.3
# Fewer samples can show that groups return, but often lack too many of them to show that they do not.
LEAST_TO_CONFIRM = 6
LEAST_TO_DENY = 20
# A sample is unlike its group below this share of a member's similarity, or this rank correlation over all genes.
LEAST_SHARE_OF_SIMILARITY = 0.3
LEAST_PROFILE_CORRELATION = 0.35
# A sample with this share of values on both sides of 0 holds log ratios, which lack the profile of their tissue.
LEAST_SHARE_OF_EACH_SIGN = 0.25


@dataclass(frozen=True)
class Return:
    """Whether a model's groups return in a cohort."""

    agreement: float
    n_samples: int
    n_genes: int
    n_groups_present: int
    doubt_below: float = BORDERLINE

    @property
    def returned(self) -> bool:
        can_tell = self.n_samples >= LEAST_TO_CONFIRM and self.n_genes >= LEAST_GENES
        return can_tell and self.n_groups_present > 1 and self.agreement >= RETURNED

    @property
    def answer(self) -> str:
        # With their level and shared profile taken out, a few genes are correlated whatever the samples.
        if self.n_genes < LEAST_GENES:
            return "too few genes"
        if not self.returned and self.n_samples < LEAST_TO_DENY:
            return "too few samples"
        if self.n_groups_present > 1 and -self.doubt_below < self.agreement - RETURNED < BORDERLINE:
            return "borderline"
        return "yes" if self.returned else "no"

    def __str__(self) -> str:
        evidence = (
            f"The genes' correlations here agree with those that the groups imply at "
            f"{beside(self.agreement, '.2f', RETURNED)}, where "
            f"{RETURNED} is needed."
        )
        if self.n_groups_present < 2:
            evidence = "Fewer than two of the groups are present."
        return {
            "yes": f"The groups return in this cohort. {evidence}",
            "borderline": f"Whether the groups return in this cohort is borderline. {evidence}",
            "no": f"The groups do not return in this cohort. {evidence}",
            "too few samples": f"{self.n_samples} sample(s) are too few to tell whether the groups return.",
            "too few genes": f"{self.n_genes} genes are too few to tell whether the groups return.",
        }[self.answer]


def cohort_cautions(found: Return) -> Iterator[str]:
    if found.answer == "no":
        yield (
            f"{found} It may be another tissue or disease, or hold only one of the groups. Unless you know that it is "
            "like the first cohort, do not rely on its calls."
        )


def scale_cautions(values: np.ndarray, profiles: Profiles) -> Iterator[str]:
    """`values` are some of the samples, on the genes of `profiles`."""
    if profiles.are_centred:
        if np.mean(values > HIGHEST_USUAL_RATIO) > 0.5:
            yield (
                "The model comes from centred values, such as two-colour log ratios, and these are not centred. "
                "Take logs and subtract each gene's mean in a typical cohort first, or the calls will be poor."
            )
        return
    filled = values[:, ~np.isnan(values).any(axis=0)]
    if look_scaled(filled.mean(axis=0), filled.std(axis=0), len(filled)):
        yield (
            "These values look centred or scaled by gene, and the model's were not. A sample's call then depends on "
            "which others it was scaled with. Give the values from before that step."
        )


def backwards_cautions(calls: Calls) -> Iterator[str]:
    if 2 * calls.is_backwards.sum() >= len(calls.is_backwards) > 0:
        yield (
            f"The values of {calls.is_backwards.sum():,} sample(s) fall where the model's rise, as Ct values do, so "
            "they got no call. If they are Ct or ΔCt values, set `values` to ct."
        )


def sample_cautions(values: np.ndarray, profiles: Profiles, calls: Calls, names: pd.Index) -> Iterator[str]:
    """For samples that are too few to be judged as a cohort. `values` are on all the genes of `profiles`."""
    is_unlike = (calls.cluster >= 0) & (calls.share_of_usual < LEAST_SHARE_OF_SIMILARITY)
    has_profile = (calls.cluster >= 0) & (not profiles.are_centred)
    for row in np.flatnonzero(has_profile):
        known = ~np.isnan(values[row])
        if min(np.mean(values[row, known] < 0), np.mean(values[row, known] > 0)) > LEAST_SHARE_OF_EACH_SIGN:
            continue
        ranks = rankdata([values[row, known], profiles.means[calls.cluster[row], known]], axis=1)
        is_unlike[row] |= known.sum() >= LEAST_GENES and np.corrcoef(ranks)[0, 1] < LEAST_PROFILE_CORRELATION
    if is_unlike.any():
        yield (
            f"The sample(s) {name_some(names[is_unlike])} got a call, but are only faintly like the first cohort. "
            "Check that they are of the same tissue, and were measured in a like way."
        )
