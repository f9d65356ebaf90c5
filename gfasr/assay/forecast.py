"""The accuracy to expect of a panel, from assays simulated on samples that took no part in its design."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax
from scipy.stats import beta, norm, t

from gfasr.assay.picking import Picker
from gfasr.assay.rules import fitted_rule
from gfasr.assay.samples import Labelled
from gfasr.assay.simulation import measure
from gfasr.numerics.blocks import to_dense
from gfasr.numerics.threads import map_threads

# A small reference can spare few samples, and a large one takes long.
N_FOLDS = {"bulk": 10, "cells": 5, "large": 3}
LARGE = {"samples": 3000, "subjects": 10}
N_ASSAYS = {"cells": 4, "bulk": 20}
COVERAGE = 0.95
HOTTEST = 100.0
UNKNOWN_CLASS = -1e4  # the score of a class that a fold had no sample of


def folds_of(samples: Labelled, seed: int) -> np.ndarray:
    """Each sample's fold. Subjects stay whole, and are dealt out class by class, each with its rarest."""
    subjects = np.unique(samples.subjects, return_inverse=True)[1]
    n_subjects = subjects.max() + 1
    rarity = np.argsort(np.argsort(np.bincount(samples.classes), kind="stable"))
    rarest = np.full(n_subjects, samples.n_classes)
    np.minimum.at(rarest, subjects, rarity[samples.classes])
    order = np.lexsort((np.random.default_rng(seed).random(n_subjects), rarest))
    is_large = len(samples) >= LARGE["samples"] and n_subjects >= LARGE["subjects"]
    n_folds = N_FOLDS["large" if is_large else samples.kind]
    return (np.argsort(order) % n_folds)[subjects]


@dataclass(frozen=True)
class Forecast:
    """The held-out samples whose class the design knew, and their scores: assays × samples × classes."""

    labels: np.ndarray
    sources: np.ndarray
    subjects: np.ndarray
    scores: np.ndarray

    @cached_property
    def tested(self) -> np.ndarray:
        return np.unique(self.labels)

    @cached_property
    def _right(self) -> np.ndarray:
        return (self.scores.argmax(axis=2) == self.labels).mean(axis=0)

    def accuracy(self, source: int | None = None) -> float:
        """The share of a class's samples that are called right, averaged over the classes."""
        rows = np.full(len(self.labels), True) if source is None else self.sources == source
        classes = np.unique(self.labels[rows], return_inverse=True)[1]
        return float(np.mean(np.bincount(classes, self._right[rows]) / np.bincount(classes))) if rows.any() else np.nan

    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's, at the sample size that the subjects are worth (Korn and Graubard 1998)."""
        classes, subjects = (np.unique(codes, return_inverse=True)[1] for codes in (self.labels, self.subjects))
        if not len(classes) or not subjects.max():
            return (0.0, 1.0) if len(classes) else (np.nan, np.nan)
        accuracy = self.accuracy()
        sizes = np.bincount(classes)
        n_subjects = subjects.max() + 1
        weights = 1 / (len(sizes) * sizes[classes])
        deviations = weights * (self._right - (np.bincount(classes, self._right) / sizes)[classes])
        variance = np.sum(np.bincount(subjects, deviations) ** 2) * n_subjects / (n_subjects - 1)
        worth = 1 / np.sum(weights**2)
        if variance > 1e-12:
            worth = min(worth, accuracy * (1 - accuracy) / variance)
        tail = (1 - COVERAGE) / 2
        worth *= (norm.isf(tail) / t.isf(tail, n_subjects - 1)) ** 2
        right = worth * accuracy
        wrong = worth * (1 - accuracy)
        low = beta.ppf(tail, right, wrong + 1) if right > 0 else 0
        high = beta.isf(tail, right + 1, wrong) if wrong > 0 else 1
        return float(low), float(high)

    def _by_class(self, values: np.ndarray) -> np.ndarray:
        """Classes × classes: the means of samples × classes. NaN for a class that was not tested."""
        table = np.full((self.scores.shape[2],) * 2, np.nan)
        for label in self.tested:
            table[label] = values[self.labels == label].mean(axis=0)
        return table

    def confusion(self) -> np.ndarray:
        """The share of each class's samples that is nearest to each class."""
        nearest = self.scores.argmax(axis=2)
        return self._by_class(np.mean(nearest[:, :, None] == np.arange(self.scores.shape[2]), axis=0))

    def errors(self) -> np.ndarray:
        """The share of either class's samples that prefer the other, averaged over both. Guessing gives 0.5."""
        own = self.scores[:, np.arange(len(self.labels)), self.labels][:, :, None]
        mistaken = self._by_class(np.mean((self.scores > own) + 0.5 * (self.scores == own), axis=0))
        np.fill_diagonal(mistaken, 0)
        return (mistaken + mistaken.T) / 2

    def temperature(self) -> float:
        """What to divide the scores by, so that the probabilities hold on new samples. They are never sharpened."""
        if len(self.tested) < 2:
            return 1.0
        weights = 1 / np.bincount(self.labels)[self.labels]

        def loss(log_temperature: float) -> float:
            logs = log_softmax(self.scores / np.float32(np.exp(log_temperature)), axis=2)
            return float(-logs[:, np.arange(len(self.labels)), self.labels].mean(axis=0) @ weights)

        found = minimize_scalar(loss, bounds=(0, np.log(HOTTEST)), method="bounded", options={"xatol": 0.01})
        return float(np.exp(found.x))


class CrossValidation:
    """The whole design is repeated without each fold, which is then measured and called."""

    def __init__(self, samples: Labelled, picker_for: Callable[[Labelled], Picker], seed: int) -> None:
        self._samples = samples
        self._seed = seed
        self._folds = folds_of(samples, seed)
        self._pickers = {}
        for fold in np.unique(self._folds).tolist():
            rows = np.flatnonzero(self._folds != fold)
            if len(np.unique(samples.labels[rows])) > 1:
                self._pickers[fold] = picker_for(samples.of_rows(rows))

    def forecast(self, size: int) -> Forecast:
        def design(picker: Picker) -> tuple[Labelled, np.ndarray]:
            return picker.samples, np.array([pick.gene for pick in picker.panel(size)], dtype=np.int64)

        found = self._forecast(design, self._pickers)
        # Calling every sample the same would be right for a single class, so it counts as none.
        return found if len(found.tested) > 1 else self._forecast(design, {})

    def error_alone(self, pair: np.ndarray, size: int) -> float:
        """That between two classes, if the whole panel were spent on them."""
        able = {fold: picker for fold, picker in self._pickers.items() if np.isin(pair, picker.samples.present).all()}
        return float(self._forecast(lambda picker: picker.for_pair(pair, size), able).errors()[*pair])

    def _forecast(
        self, design: Callable[[Picker], tuple[Labelled, np.ndarray]], pickers: dict[int, Picker]
    ) -> Forecast:
        samples = self._samples
        n_assays = N_ASSAYS[samples.kind]
        scores = np.full((n_assays, len(samples), samples.n_classes), UNKNOWN_CLASS, dtype=np.float32)
        is_tested = np.zeros(len(samples), dtype=bool)

        def run(fold: int) -> None:
            known, genes = design(pickers[fold])
            rows = np.flatnonzero((self._folds == fold) & np.isin(samples.labels, known.present))
            if not len(rows) or len(genes) < 2:
                return
            assay = pickers[fold].assay
            rng = np.random.default_rng([self._seed, fold])
            rule = fitted_rule(known.of_genes(genes), assay, rng)
            values = to_dense(samples.values[rows][:, genes])
            for own in scores:
                own[np.ix_(rows, known.present)] = rule.judge(measure(values, samples.of_cells, assay, rng)).scores
            is_tested[rows] = True

        map_threads(run, list(pickers))
        rows = np.flatnonzero(is_tested)
        return Forecast(samples.labels[rows], samples.sources[rows], samples.subjects[rows], scores[:, rows])
