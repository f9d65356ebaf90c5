"""p-values from random draws, as many as the answer needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

FIRST_DRAWS = 999
USUAL_DRAWS = 9999
# With so many draws as extreme as the data, more would not change the answer.
ENOUGH_EXTREME = 50
ENOUGH_TO_RESOLVE = 3
ENTRIES_AT_ONCE = 2_000_000
MOST_ENTRIES = 50_000_000


@dataclass
class Simulation:
    """The draws of one test."""

    seed: int
    most_draws: int = USUAL_DRAWS
    ran_out: bool = False  # p may be far smaller than the draws could show
    rng: np.random.Generator = field(init=False)

    def __post_init__(self) -> None:
        self.rng = np.random.default_rng(self.seed)

    def p(self, observed: float, draw: Callable[[int], np.ndarray], entries_each: int) -> float:
        """`draw` gives so many statistics under the null, and handles `entries_each` numbers for each."""
        most = max(min(self.most_draws, MOST_ENTRIES // entries_each), FIRST_DRAWS)
        n_draws = n_extreme = 0
        while n_draws < most and n_extreme < ENOUGH_EXTREME:
            count = min(max(FIRST_DRAWS, n_draws), most - n_draws, max(ENTRIES_AT_ONCE // entries_each, 1))
            n_extreme += int(np.sum(draw(count) >= observed * (1 - 1e-10)))
            n_draws += count
        self.ran_out |= n_extreme < ENOUGH_TO_RESOLVE
        return (n_extreme + 1) / (n_draws + 1)


def orders_within(ascending_codes: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Random orders, as rows, in which only entries of the same code trade places."""
    return np.argsort(ascending_codes + rng.random((count, len(ascending_codes))), axis=1)
