"""What the page's map of the samples needs: their places and names, and all that can colour them."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np
import pandas as pd

from gfasr.evaluation.association import usable
from gfasr.names import as_text, shown_names
from gfasr.numerics.blocks import to_dense
from gfasr.pl.style import PALETTE
from gfasr.record.columns import MEASURED, is_own_column
from gfasr.record.selection import panel_positions
from gfasr.record.study import Study
from gfasr.record.tree import groups_column
from gfasr.report.parts import Findings

# With 5,000 samples, these keep a data set's share of the page under 4 MB.
MOST_GENES = 300
MOST_COLUMNS = 200
MOST_NAME_LENGTH = 80
# A value takes one byte. The last code is for one that is missing.
MISSING = 255
MOST_LEVELS = 70
# Bokeh's names for the markers of `pl`, and their likes in text.
SHAPES = {
    "circle": "●",
    "square": "■",
    "triangle": "▲",
    "diamond": "◆",
    "inverted_triangle": "▼",
    "plus": "✚",
    "star": "★",
}
OWN_COLUMNS = {
    "gfasr_subgroup": "Subgroup",
    "gfasr_distinct": "Family",
    "gfasr_confidence": "Confidence",
    "gfasr_flag": "Flag",
    "gfasr_mito_share": "Mitochondrial share",
    "gfasr_doublet_score": "Doublet score",
}


def glyph(number: int) -> str:
    return list(SHAPES.values())[number % len(SHAPES)]


def build_map(findings: Findings) -> dict[str, Any]:
    adata = findings.adata
    places = np.asarray(adata.obsm["X_gfasr_map"], dtype=float)
    shown = ~np.isnan(places[:, 0])
    obs, tested = adata.obs[shown], list(adata.uns["gfasr_associations"]["table"]["column"])
    others = [name for name in obs if name not in tested and (name in MEASURED or not is_own_column(adata, name))]
    columns = [name for name in (*tested, *others) if name in obs][:MOST_COLUMNS]
    own = {groups_column(adata, "gfasr"): "Group"} | {name: x for name, x in OWN_COLUMNS.items() if name in obs}
    if "gfasr_subgroup" in obs and adata.obs["gfasr_subgroup"].nunique() == adata.obs["gfasr_cluster"].nunique():
        del own["gfasr_subgroup"]
    colourings = [_column(title, obs[name], "Result") for name, title in own.items() if obs[name].notna().any()]
    colourings += [_column(name, obs[name], "Metadata") for name in columns if obs[name].nunique() > 1]

    panel = panel_positions(adata, "gfasr")[:MOST_GENES]
    values = to_dense(Study(adata, "gfasr").values(np.sort(panel)).take(shown))[:, np.argsort(np.argsort(panel))]
    colourings += [
        _scale(name, column, "Genes") for name, column in zip(shown_names(adata.var)[panel], values.T, strict=True)
    ]
    return {
        "method": adata.uns["gfasr_map"]["method"],
        "unit": findings.unit,
        "names": [name[:MOST_NAME_LENGTH] for name in as_text(obs.index)],
        "places": (places[shown] / (np.abs(places[shown]).max() or 1)).round(4).T,
        "colourings": colourings,
        "palette": PALETTE,
        "shapes": list(SHAPES.items()),
    }


def _packed(codes: np.ndarray) -> str:
    return base64.b64encode(codes.astype(np.uint8).tobytes()).decode()


def _column(title: str, column: pd.Series, kind: str) -> dict[str, Any]:
    known = usable(column)
    if column.dtype.kind in "iuf" and (isinstance(known, str) or known.dtype.kind == "f"):
        return _scale(title, column.to_numpy(float, na_value=np.nan), kind)
    if isinstance(known, str) or known.dtype.kind == "f" or kind == "Result":
        known = column.reset_index(drop=True).dropna().astype("category")
    known = known if title == "Group" else known.cat.remove_unused_categories()  # a group keeps its colour
    commonest = np.sort(np.argsort(-known.value_counts(sort=False).to_numpy(), kind="stable")[:MOST_LEVELS])
    codes = np.full(len(column), MISSING)
    codes[known.index] = pd.Index(commonest).get_indexer(known.cat.codes) % (MISSING + 1)
    levels = [str(level)[:MOST_NAME_LENGTH] for level in known.cat.categories[commonest]]
    rest = "other or missing" if len(known.cat.categories) > MOST_LEVELS else "none" if kind == "Result" else "missing"
    return {"title": title, "kind": kind, "levels": levels, "rest": rest, "codes": _packed(codes)}


def _scale(title: str, values: np.ndarray, kind: str) -> dict[str, Any]:
    """Whole numbers of a small range stay exact."""
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0.0, 0.0)
    is_exact = high - low < MISSING and not (values[known] % 1).any()
    step = 1.0 if is_exact else (high - low) / (MISSING - 1) or 1.0
    codes = _packed(np.where(known, np.rint((values - low) / step), MISSING))
    return {
        "title": title,
        "kind": kind,
        "low": float(low),
        "high": float(high),
        "step": float(step),
        "exact": bool(is_exact),
        "rest": "missing",
        "codes": codes,
    }
