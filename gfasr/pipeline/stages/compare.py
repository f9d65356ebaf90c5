"""The selection beside the controls, scored against any labels."""

from __future__ import annotations

from typing import Any

from gfasr.baselines.registry import METHODS, make_selector
from gfasr.evaluation.labels import known_classes
from gfasr.evaluation.panels import score_panels
from gfasr.io.writing import write_tsv
from gfasr.record.files import KEY, open_analysis, save_result
from gfasr.record.study import Study
from gfasr.tl.comparison import run_comparison

# On wide data the paper's objective can creep for hundreds of iterations, which a control is not worth.
CONTROL_DEFAULTS = {"gfasr_paper": {"max_iter": 8}}


def compare(
    matrix: str,
    selection: str,
    groups: str,
    name: str,
    label_column: str | None,
    settings: dict[str, Any],
    comparison: str,
    scores: str,
) -> None:
    methods = settings["methods"]
    seed = settings["seed"]
    with open_analysis(matrix, selection, groups) as adata:
        classes = known_classes(adata, label_column)
        n_groups = int(adata.uns["gfasr_clusters"]["n_clusters"])
        selectors = {}
        for method in methods:
            if method not in ("gfasr", "all_genes"):
                parameters = CONTROL_DEFAULTS.get(method, {}) | settings["method_parameters"].get(method, {})
                selectors[method] = make_selector(method, n_groups, seed, **parameters)
        limits = {method: settings["slow_method_samples"] for method in methods if METHODS[method].slow}
        compared = run_comparison(Study(adata, KEY, seed), methods, selectors, settings["gene_counts"], limits)
    table = score_panels(compared, classes, n_groups, settings["kmeans_runs"], settings["leiden_resolution"], seed)
    table.insert(0, "dataset", name)
    # Further digits are rounding, and would differ between machines.
    write_tsv(table.round(6), scores)
    save_result(adata, "comparison", comparison)
