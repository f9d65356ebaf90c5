"""Plots with a row for each selected gene."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from gfasr.numerics.blocks import to_dense
from gfasr.pl.style import BLUE, PALE_BLUE, colour, finish, plain, start
from gfasr.record.selection import excerpt, panel_positions, sample_column
from gfasr.record.steps import stored

MAX_HEATMAP_SAMPLES = 1000
COLOUR_LIMIT = 2.5


def _gene_labels(adata: AnnData, positions: np.ndarray) -> list[str]:
    var = adata.var.iloc[positions]
    symbols = var.get("gene_symbol", var.index)
    pairs = zip(symbols, var.index, strict=True)
    return [plain(symbol if isinstance(symbol, str) and symbol else name) for symbol, name in pairs]


def heatmap(
    adata: AnnData,
    n_genes: int = 40,
    groupby: str | None = None,
    *,
    key: str = "gfasr",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """The best selected genes, standardised, in at most 1,000 samples.

    Samples are sorted by `groupby`, by default the groups of `gfasr.tl.cluster_samples` if there are any,
    and genes by the group in which they are highest.
    """
    data = excerpt(adata, key, MAX_HEATMAP_SAMPLES, only_warn=True)
    genes = data.panel[:n_genes]
    values = to_dense(data.matrix[:, genes])
    values = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-12)
    column = sample_column(adata, groupby or (f"{key}_cluster" if f"{key}_cluster" in adata.obs else None))
    groups = pd.Categorical(np.zeros(adata.n_obs) if column is None else column)[data.rows]
    samples = np.lexsort((adata.obsm[f"X_{key}"][data.rows, 0], groups.codes))
    codes, starts, sizes = np.unique(groups.codes[samples], return_index=True, return_counts=True)
    highest = np.argmax([values[groups.codes == code].mean(axis=0) for code in codes], axis=0)
    rows = np.argsort(highest, kind="stable")

    axes = start(ax, (7, 1.5 + 0.13 * len(genes)))
    limits: dict[str, Any] = {"vmin": -COLOUR_LIMIT, "vmax": COLOUR_LIMIT}
    image = axes.imshow(values[samples][:, rows].T, "RdBu_r", aspect="auto", interpolation="none", **limits)
    axes.figure.colorbar(image, ax=axes, shrink=0.6, aspect=25, pad=0.02, label="Standard deviations from the mean")
    axes.set_yticks(range(len(genes)), _gene_labels(adata, data.genes[genes[rows]]), fontsize=7)
    axes.set(xticks=[], xlabel="Samples" if column is None else "Samples, by group")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    if column is not None:
        names = [plain(groups.categories[code], 10) if code >= 0 else "none" for code in codes]
        axes.set_xticks(starts + (sizes - 1) / 2, names)
        axes.bar(starts - 0.5, 0.8, sizes, len(genes) - 0.3, align="edge", color=[colour(code) for code in codes])
        axes.vlines(starts[1:] - 0.5, -0.5, len(genes) + 0.5, color="black", linewidth=0.7)
        axes.set(xlim=(-0.5, len(samples) - 0.5), ylim=(len(genes) + 0.5, -0.5))
    return finish(axes, ax, show)


def stability(
    adata: AnnData, n_genes: int = 20, *, key: str = "gfasr", ax: Axes | None = None, show: bool | None = None
) -> Axes | None:
    """How often the best genes, or their substitutes, are selected in subsamples. Included genes are left out."""
    stored(adata, "stability", key)
    genes = panel_positions(adata, key)
    scored = adata.var[f"{key}_frequency"].notna().to_numpy()[genes]
    genes = (genes[scored] if scored.any() else genes)[:n_genes]
    var, rows = adata.var.iloc[genes], np.arange(len(genes))
    axes = start(ax, (5, 1.2 + 0.15 * len(genes)))
    axes.barh(rows, var[f"{key}_frequency_or_substitute"], color=PALE_BLUE, label="It or a substitute")
    axes.barh(rows, var[f"{key}_frequency"], color=BLUE, label="The gene itself")
    axes.set_yticks(rows, _gene_labels(adata, genes), fontsize=7)
    axes.set(xlim=(0, 1), ylim=(len(genes) - 0.4, -0.6), xlabel="Share of subsamples that select it")
    axes.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize="small", reverse=True)
    return finish(axes, ax, show)
