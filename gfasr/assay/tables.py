"""A design as tables: the order sheet and the forecast."""

from __future__ import annotations

import numpy as np
import pandas as pd

from gfasr.assay.designing import PanelDesign
from gfasr.assay.picking import BETWEEN, REFERENCE, REQUIRED, Pick
from gfasr.discovery.confusion import CONFUSED, confused_pairs
from gfasr.names import as_text, identifiers_of, shown_names
from gfasr.numerics.blocks import to_dense
from gfasr.numerics.threads import spans
from gfasr.record.steps import table_for_uns

N_BACKUPS = 3
LEAST_CORRELATION = 0.3
ORDER_COLUMNS = {
    "gene": str,
    "gene_id": str,
    "symbol": str,
    "role": str,
    "reason": str,
    "highest_class": str,
    "cpm": float,
    "counts": float,
    "backups": str,
}
NEEDS_GENES = "needs genes of its own"
BEYOND_SIZE = "beyond this size"
NOT_TRIED = "not tried alone"


def order_sheet(found: PanelDesign) -> pd.DataFrame:
    reference = found.reference
    levels = found.picker.levels
    genes = found.genes
    var = reference.var
    samples = reference.samples
    means = samples.class_means(samples.values[:, genes]) if levels is None else levels.of_classes[:, genes]
    highest = means.argmax(axis=0)
    names = shown_names(var)
    has_counts = samples.of_cells or reference.has_reads
    columns = {
        "gene": as_text(var.index[genes]),
        "gene_id": identifiers_of(var.iloc[genes]),
        "symbol": as_text(var["gene_symbol"].iloc[genes]) if "gene_symbol" in var else "",
        "role": [pick.role for pick in found.picks],
        "reason": [_reason(pick, own, reference.classes) for pick, own in zip(found.picks, means.T, strict=True)],
        "highest_class": np.array(reference.classes, dtype=object)[highest],
        "cpm": np.nan if levels is None else levels.of_classes[highest, genes],
        "counts": levels.amounts[highest, genes] if levels is not None and has_counts else np.nan,
        "backups": [", ".join(names[own]) for own in backups(found)],
    }
    rows = pd.DataFrame(columns).to_dict("records")
    blank = {name: "" if kind is str else np.nan for name, kind in ORDER_COLUMNS.items()}
    lacking = blank | {"role": REQUIRED, "reason": "you asked for it, and the reference lacks it"}
    return table_for_uns([*rows, *(lacking | {"gene": name} for name in found.unmeasured)], ORDER_COLUMNS)


def _reason(pick: Pick, means: np.ndarray, classes: list[str]) -> str:
    if pick.role == BETWEEN and pick.pair:
        lower, higher = sorted(pick.pair, key=means.__getitem__)
        return f"higher in {classes[higher]} than in {classes[lower]}"
    reasons = {REQUIRED: "you asked for it", REFERENCE: "varies least over all samples"}
    return reasons.get(pick.role, "varies within the classes")


def backups(found: PanelDesign) -> list[np.ndarray]:
    """For each gene, the candidates that are most like it, do its job, and keep the budget in its place."""
    picker = found.picker
    genes = found.genes
    samples = picker.samples
    levels = picker.levels
    budget = picker.limits.budget
    is_free = ~np.isin(picker.candidates, genes)
    others = picker.candidates[is_free]
    expected = picker.signals.expected
    weights = samples.weights / samples.n_classes
    means = picker.signals.means.mean(axis=0)
    spreads = np.sqrt(np.maximum(samples.class_means(expected * expected).mean(axis=0) - means**2, 1e-9))
    listed = []
    for span in spans(len(genes), 64):
        standard = (to_dense(expected[:, genes[span]]) - means[genes[span]]) / spreads[genes[span]]
        products = expected.T @ (standard * weights[:, None]).astype(expected.dtype)
        for pick, merits in zip(found.picks[span], (products[others] / spreads[others, None]).T, strict=True):
            if pick.role == REFERENCE:
                merits = picker.stabilities[is_free]
            is_fit = merits >= (0 if pick.role == REFERENCE else LEAST_CORRELATION)
            if pick.pair:
                effects = picker.signals.effects(*pick.pair)
                merits = merits * effects[others] * np.sign(effects[pick.gene])
                is_fit &= merits > 0
            if budget is not None and levels is not None:
                room = budget - levels.cpm[:, genes].sum(axis=1) + levels.cpm[:, pick.gene]
                is_fit &= (levels.cpm[:, others] <= room[:, None]).all(axis=0)
            listed.append(others[is_fit][np.argsort(-merits[is_fit], kind="stable")[:N_BACKUPS]])
    return listed


def forecast_table(found: PanelDesign) -> pd.DataFrame:
    rows = [
        (size, forecast.accuracy(), *forecast.interval(), 1 / len(forecast.tested) if len(forecast.tested) else np.nan)
        for size, forecast in found.forecasts.items()
    ]
    return table_for_uns(rows, {"n_genes": int, "accuracy": float, "low": float, "high": float, "chance": float})


def class_table(found: PanelDesign) -> pd.DataFrame:
    levels = found.picker.levels
    columns = {
        "class": found.reference.classes,
        "n": found.reference.sizes,
        "accuracy": np.diag(found.forecast.confusion()),
        "total_cpm": np.nan if levels is None else levels.of_classes[:, found.genes].sum(axis=1),
    }
    return table_for_uns(columns, {"class": str, "n": int, "accuracy": float, "total_cpm": float})


def source_table(found: PanelDesign) -> pd.DataFrame:
    sources = found.reference.sources
    rows = [(name, found.forecast.accuracy(code)) for code, name in enumerate(sources)] if len(sources) > 1 else []
    return table_for_uns(rows, {"source": str, "accuracy": float})


def pair_table(found: PanelDesign) -> pd.DataFrame:
    errors = found.forecast.errors()
    classes = found.reference.classes
    rows = []
    for first, second in confused_pairs(errors).tolist():
        alone = found.errors_alone.get((first, second), np.nan)
        verdict = NOT_TRIED if np.isnan(alone) else BEYOND_SIZE if alone >= CONFUSED else NEEDS_GENES
        rows.append((classes[first], classes[second], errors[first, second], alone, verdict))
    return table_for_uns(rows, {"class": str, "other": str, "error": float, "error_alone": float, "verdict": str})
