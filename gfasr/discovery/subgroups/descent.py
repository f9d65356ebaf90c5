"""From a group down to its finest subgroups."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from gfasr.discovery.groups import constants as tuned
from gfasr.discovery.subgroups.members import Members
from gfasr.discovery.subgroups.mixtures import Profile
from gfasr.discovery.subgroups.parting import Parting, part_at_gaps
from gfasr.errors import InputError

TOO_FEW = "too few samples"
LEAST_SAMPLES = 20


@dataclass(frozen=True)
class Visit:
    name: str  # such as 3.2
    rows: np.ndarray  # positions in the whole input
    outcome: Parting | str  # or why it stays whole


@dataclass(frozen=True)
class Descent:
    """What all branches share. None depends on another's result, so they can run side by side."""

    n_samples: int
    values_per_row: float
    profiles: Mapping[str, Profile]  # of the groups, if they are of cells
    seed: int

    def visit(self, name: str, members: Members) -> Iterator[Visit]:
        """The branch, and all below it."""
        if members.design.informative.sum() < LEAST_SAMPLES:
            yield Visit(name, members.rows, TOO_FEW)
            return
        members = members.held(self.values_per_row)
        # Each level of the tree then spends the same bound (Meinshausen 2008).
        most_p = tuned.SUBGROUP_P * len(members) / self.n_samples
        others = {group: profile for group, profile in self.profiles.items() if group != name.partition(".")[0]}
        try:
            outcome = part_at_gaps(members.without_donors(), most_p, others, self.seed)
        except InputError:  # the design uses up its samples, or they are all alike
            outcome = TOO_FEW
        yield Visit(name, members.rows, outcome)
        if isinstance(outcome, Parting):
            for part in range(len(outcome.gaps)):
                yield from self.visit(f"{name}.{part + 1}", members.of_rows(np.flatnonzero(outcome.parts == part)))
