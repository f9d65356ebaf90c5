"""Subgroups that are only doublets, or strays from another group."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gfasr.discovery.groups import constants as tuned
from gfasr.discovery.groups.tree import by_size
from gfasr.numerics.blocks import Matrix, to_dense
from gfasr.numerics.logs import linear

# The other group's part in a doublet lies between these. Above, the cells are simply that group's.
SHARES = np.linspace(0.1, 1, 10)
MOST_DOUBLET_SHARE = 0.85
# Two cells give more counts than one, by at least this in the log.
LEAST_EXTRA_DEPTH = 0.1
# Genes count if they differ by this many standard errors.
CLEAR_Z = 4.0


@dataclass(frozen=True)
class Profile:
    """Cells' mean on the linear scale, on which the two cells of a doublet add up."""

    means: np.ndarray
    errors: np.ndarray  # the variances of those
    log_depth: float

    @classmethod
    def of(cls, logs: Matrix, log_depth: np.ndarray | None) -> Profile:
        values = linear(logs, math.e)
        means = to_dense(values.mean(axis=0)).ravel()
        variances = np.maximum(to_dense(values.power(2).mean(axis=0)).ravel() - means**2, 0)
        return cls(means, variances / logs.shape[0], np.nan if log_depth is None else float(log_depth.mean()))


def without_mixtures(
    parts: np.ndarray, logs: Matrix, log_depth: np.ndarray | None, others: Mapping[str, Profile]
) -> tuple[np.ndarray, str | None]:
    """The parts with doublets and strays back in a larger one, and what those were. `others` are the other groups."""
    parts = by_size(parts)
    reason = None
    rows = [np.flatnonzero(parts == part) for part in range(parts.max() + 1)]
    profiles = [Profile.of(logs[own], None if log_depth is None else log_depth[own]) for own in rows]
    for part in range(len(rows) - 1, 0, -1):
        for host in range(part):
            side = profiles[part]
            siblings = {str(x): profiles[x] for x in range(part) if x != host}
            found = mixture_of(side, profiles[host], others)
            if found:
                reason = f"a gap around {'doublets with' if found[1] else 'strays of'} group {found[0]}"
            else:
                with_sibling = mixture_of(side, profiles[host], siblings)
                if not (with_sibling and with_sibling[1]):
                    continue
            parts[parts == part] = host
            break
    return np.unique(parts, return_inverse=True)[1], reason


def mixture_of(side: Profile, host: Profile, others: Mapping[str, Profile]) -> tuple[str, bool] | None:
    """The other group that explains how `side` differs from `host`, and whether as doublets and not as strays."""
    is_clear = (side.means - host.means) ** 2 > CLEAR_Z**2 * (side.errors + host.errors)
    best = tuned.MIXTURE_EXPLAINS
    found = None
    for name, other in others.items():
        # The other's own genes count too: doublets have them all, and a type that shares a few does not.
        genes = is_clear | ((other.means - host.means) ** 2 > CLEAR_Z**2 * (other.errors + side.errors + host.errors))
        own, theirs, hosts = (np.maximum(profile.means[genes], 0) for profile in (side, other, host))
        # On the log scale, so that no few abundant genes decide.
        noise = np.sum(side.errors[genes] / (1 + own) ** 2)
        before = np.square(np.log1p(own) - np.log1p(hosts)).sum() - noise
        mixes = np.outer(1 - SHARES, hosts) + np.outer(SHARES, theirs)
        after = np.square(np.log1p(own) - np.log1p(mixes)).sum(axis=1) - noise
        are_doublets = SHARES[after.argmin()] < MOST_DOUBLET_SHARE
        is_too_shallow = are_doublets and side.log_depth - host.log_depth < LEAST_EXTRA_DEPTH
        if before > 0 and not is_too_shallow and 1 - after.min() / before > best:
            best = 1 - after.min() / before
            found = (name, bool(are_doublets))
    return found
