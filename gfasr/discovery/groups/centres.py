"""The rule that gives any sample its group."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfasr.discovery.groups import constants as tuned
from gfasr.numerics.moments import Partition


def levelled(points: np.ndarray) -> np.ndarray:
    """Strong and weak samples of one kind brought closer together, as a correlation would."""
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    return points / np.where(lengths > 0, lengths, 1) ** tuned.LENGTH_POWER


@dataclass(frozen=True)
class Centres:
    """Round Gaussians of one spread. A sample goes where its squared distance plus the handicap is least."""

    names: np.ndarray
    means: np.ndarray
    handicaps: np.ndarray  # higher for small groups, which would otherwise take in the edges of large ones

    @classmethod
    def of(cls, points: np.ndarray, labels: np.ndarray) -> Centres:
        groups = Partition(labels)
        variance = np.square(groups.centre(points)).mean()
        return cls(np.unique(labels), groups.means(points), -2 * variance * np.log(groups.sizes / len(points)))

    def assign(self, points: np.ndarray) -> np.ndarray:
        costs = points @ (-2 * self.means.T)
        costs += np.square(self.means).sum(axis=1) + self.handicaps
        return self.names[costs.argmin(axis=1)]
