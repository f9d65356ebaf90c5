"""A whole design: the limits checked, the size settled, the genes picked, and the rule fitted and forecast."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import call
from typing import Any

import numpy as np

from gfasr.assay.forecast import CrossValidation, Forecast
from gfasr.assay.gathering import Gathered, gather, limits_of
from gfasr.assay.limits import Limits
from gfasr.assay.options import PanelOptions
from gfasr.assay.picking import Pick, Picker
from gfasr.assay.rules import PanelRule, fitted_rule
from gfasr.discovery.confusion import confused_pairs
from gfasr.errors import InputError, name_some, warn
from gfasr.numerics.threads import map_threads, single_threaded_blas
from gfasr.record.study import Study
from gfasr.selector import GFASR

# The genes beyond the required ones that a forecast is made for.
AUTOMATIC_SIZES = (5, 8, 10, 15, 20, 30, 50, 75, 100, 150, 200, 300)
SHOWN_SIZES = (5, 10, 20, 50, 100, 200, 500, 1000)
LARGEST_BEYOND = 100
MOST_SIZES_SHOWN = 5
# If no size reaches the accuracy, the smallest within this of the best is taken.
NEARLY_BEST = 0.01
MOST_PAIRS_TRIED = 10
FINAL_EFFORT = 3


@dataclass(frozen=True)
class PanelDesign:
    reference: Gathered
    options: PanelOptions
    picker: Picker
    picks: list[Pick]
    unmeasured: list[str]
    forecasts: dict[int, Forecast]  # by size
    errors_alone: dict[tuple[int, int], float]  # of the most confused pairs
    rule: PanelRule

    @property
    def genes(self) -> np.ndarray:
        return np.array([pick.gene for pick in self.picks])

    @property
    def size(self) -> int:
        return len(self.picks) + len(self.unmeasured)

    @property
    def forecast(self) -> Forecast:
        return self.forecasts[self.size]


def design(reference: Gathered, options: PanelOptions, seed: int, *, only_included: bool = False) -> PanelDesign:
    """With `only_included`, the panel is the user's own list, and nothing is chosen."""
    options = options.with_preset()
    limits, unmeasured = limits_of(reference, options)
    if unmeasured:
        _warn_of_unmeasured(unmeasured, only_included)
    if only_included:
        options = replace(options, n_genes=len(limits.required) + len(unmeasured))
    size = options.n_genes
    sizes = _sizes_to_try(size, limits)
    settings = GFASR(z_solver="fixed").settings()
    picker_for = partial(Picker, limits=limits, assay=options.assay, settings=settings, seed=seed, largest=sizes[-1])
    with single_threaded_blas():
        picker = picker_for(reference.samples)
        most = _check_limits(picker, size or sizes[0], sizes[-1], reference)
        sizes = [size] if size and only_included else sorted({min(own, most) for own in sizes})
        validation = CrossValidation(reference.samples, picker_for, seed)
        forecasts = {}
        for own in sizes:
            forecasts[own] = validation.forecast(own)
            if size is None and forecasts[own].accuracy() >= options.accuracy:
                break
        size = size or _automatic_size(forecasts, options.accuracy)
        picks = picker.panel(size)
        pairs = [] if only_included else list(confused_pairs(forecasts[size].errors())[:MOST_PAIRS_TRIED])
        chosen = reference.samples.of_genes(np.array([pick.gene for pick in picks]))
        fit = partial(fitted_rule, chosen, options.assay, np.random.default_rng(seed), FINAL_EFFORT)
        # The fit keeps one thread busy, so the pairs are tried beside it.
        tasks: list[Callable[[], Any]] = [fit, *(partial(validation.error_alone, pair, size) for pair in pairs)]
        rule, *errors = map_threads(call, tasks)
    errors_alone = {(int(first), int(second)): error for (first, second), error in zip(pairs, errors, strict=True)}
    found = PanelDesign(reference, options, picker, picks, unmeasured, forecasts, errors_alone, rule)
    _warn_of_forecast(found)
    return found


def own_panel(study: Study, groupby: str | None, genes: Any, look_up: bool = True) -> PanelDesign:
    """The rule and the forecast for the user's own list of genes."""
    reference = gather(study, groupby)
    options = PanelOptions.parse({"include": genes, "n_reference": 0, "admit": "all"})
    if not options.include:
        raise InputError("The list of genes is empty. Give names, or a file of them.")
    return design(replace(reference, look_up=look_up and reference.look_up), options, study.seed, only_included=True)


def _sizes_to_try(size: int | None, limits: Limits) -> list[int]:
    n_required = len(limits.required) + limits.n_unmeasured
    least = max(limits.n_fixed + 1, limits.n_unmeasured + 2)
    if size is None:
        return sorted({max(n_required + more, least) for more in AUTOMATIC_SIZES})
    largest = max(size, min(2 * size, LARGEST_BEYOND))
    # Large panels take long to try, and one of over half the size says little that the size itself does not.
    others = (n_required + more for more in SHOWN_SIZES if more <= max(LARGEST_BEYOND, size / 2))
    return sorted({size, *(own for own in others if least <= own <= largest)})[-MOST_SIZES_SHOWN:]


def _check_limits(picker: Picker, size: int, largest: int, reference: Gathered) -> int:
    """The size, up to the largest, that the limits allow. An error says what to relax if that is less than `size`."""
    limits = picker.limits
    levels = picker.levels
    n_places = picker.n_places(size)
    n_required = size - n_places
    if limits.n_fixed > size:
        of_reference = f" and {limits.n_reference} reference genes" if limits.n_reference else ""
        raise InputError(
            f"The {n_required:,} gene(s) to include{of_reference} do not fit a panel of {size:,}. Raise `n_genes` to "
            f"{limits.n_fixed:,} or more, or shorten `include`{', or lower `n_reference`' if of_reference else ''}."
        )
    if size - limits.n_unmeasured < 2:
        raise InputError(
            "Fewer than two of the panel's genes would be in the reference. Name more genes, or raise `n_genes`."
        )
    given = [name for name in ("min_level", "max_level", "budget") if getattr(limits, name) is not None]
    if levels is None and given:
        raise InputError(
            f"The reference's values are centred, as log ratios are, so they say nothing of a gene's level. Leave "
            f"out `{given[0]}`, or design on counts or intensities."
        )
    if len(picker.candidates) < n_places:
        raise InputError(_too_few_candidates(picker, n_places))
    most = n_required + len(picker.candidates)
    if levels is None:
        return most

    passes = [mask[limits.required] for mask in limits.passes(levels).values()]
    outside = limits.required[~np.all(passes, axis=0)] if passes else ()
    if len(outside):
        names = name_some(reference.var.index[outside])
        warn(f"The level of {names} is too low or too high for the assay. They stay, since they are to be included.")
    if limits.budget is None:
        return most
    spent = levels.cpm[:, limits.required].sum(axis=1).max()
    if spent > limits.budget:
        raise InputError(
            f"The genes to include take {spent:,.0f} CPM of one class, and the `budget` is {limits.budget:,.0f}. "
            "Raise it, or shorten `include`."
        )
    fitting = {own: budget.n_places for own in (size, largest) if (budget := picker.budget(own))}
    if fitting[size] < n_places:
        raise InputError(
            f"Even of the quietest genes, only {n_required + fitting[size]:,} fit the `budget` of {limits.budget:,.0f} "
            f"CPM, and the panel needs {size:,}. Raise `budget`, or lower `n_genes` or `min_level`."
        )
    return max(size, n_required + fitting[largest])


def _too_few_candidates(picker: Picker, n_places: int) -> str:
    limits = picker.limits
    masks = {"widen `allow`, `exclude` or `admit`": limits.allowed, **limits.passes(picker.levels)}
    is_free = ~np.isin(np.arange(len(limits.allowed)), limits.required)
    without = {
        remedy: int(np.all([is_free, *(mask for other, mask in masks.items() if other != remedy)], axis=0).sum())
        for remedy in masks
    }
    helping = [remedy for remedy in sorted(without, key=without.__getitem__) if without[remedy] >= n_places]
    if not helping and is_free.sum() >= n_places:
        helping = [" and ".join(remedy for remedy, mask in masks.items() if not mask[is_free].all())]
    remedies = "".join(f", or {remedy}" for remedy in helping)
    return (
        f"The panel has {n_places:,} places to fill, and only {len(picker.candidates):,} of the reference's "
        f"{len(is_free):,} genes meet the limits. Lower `n_genes`{remedies}."
    )


def _automatic_size(forecasts: dict[int, Forecast], accuracy: float) -> int:
    accuracies = {size: forecast.accuracy() for size, forecast in forecasts.items()}
    if np.isnan(list(accuracies.values())).all():
        raise InputError(
            "No two classes can be tested on subjects that were held out, so no accuracy can choose the size. Give "
            "`n_genes` a number, or add subjects."
        )
    best = np.nanmax(list(accuracies.values()))
    needed = accuracy if best >= accuracy else best - NEARLY_BEST
    size = next(size for size, own in accuracies.items() if own >= needed)
    if best < accuracy:
        warn(
            f"No panel of up to {max(forecasts):,} genes reaches an accuracy of {accuracy:.0%}. "
            f"The best has {best:.1%}, and {size:,} genes come within a point of that. "
            "Merge the classes that are confused, or lower `accuracy`."
        )
    return size


def _warn_of_unmeasured(names: list[str], only_included: bool) -> None:
    kept = "The" if only_included else "They are on the order sheet and count in its size, but the"
    warn(
        f"The reference lacks {len(names):,} of the genes that you named: {name_some(names)}. {kept} model does not "
        "use them. Check their spelling."
    )


def beats_chance(forecast: Forecast) -> bool:
    return forecast.interval()[0] > 1 / max(len(forecast.tested), 1)


def _warn_of_forecast(found: PanelDesign) -> None:
    forecast = found.forecast
    classes = np.array(found.reference.classes, dtype=object)
    untested = np.delete(classes, forecast.tested)
    if len(untested):
        warn(
            f"The forecast leaves out {name_some(untested)}: once a subject is held out, nothing is left to learn "
            "them from or to tell them from. Whether the panel finds them in a new subject is unknown."
        )
    if len(forecast.tested) > 1 and not beats_chance(forecast):
        warn(
            f"The forecast of {forecast.accuracy():.0%} is not clearly above "
            f"the {1 / len(forecast.tested):.0%} of guessing. "
            "These classes may not differ in expression, or have too few samples. Do not order this panel yet."
        )
