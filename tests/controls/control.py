"""A trial of what gfasr says on nothing and on a clear case. The tests run a few seeds, and the benchmark many."""

import warnings
from collections import defaultdict
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

LEVEL = 0.05


@dataclass(frozen=True)
class Control:
    trial: Callable  # from (is_true, seed, size) to whether each statement was made, once or in an array
    nothing: str
    clear: str
    runs: dict  # by size, which is a number of samples or another variant of the trial
    quick: tuple  # the size that the tests try, and their number of runs

    def outcomes(self, is_true, seeds, size):
        """For each statement, whether it was made at each chance."""
        found = defaultdict(list)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for seed in seeds:
                for statement, made in self.trial(is_true, seed, size).items():
                    found[statement] += np.ravel(made).astype(bool).tolist()
        return found


def control(nothing, clear, runs, quick=()):
    return lambda trial: Control(trial, nothing, clear, runs, quick)


def controls_in(*modules):
    return [member for module in modules for member in vars(module).values() if isinstance(member, Control)]


def most_on_nothing(statement):
    return 0.08 if statement.startswith("p ") else 0.1


@contextmanager
def listening():
    """Gives a function that tells whether a warning with these words has come."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield lambda words: any(words in str(each.message) for each in caught)
