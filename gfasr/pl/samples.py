"""The samples in two dimensions."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from gfasr.discovery.groups.constants import FEW_SAMPLES
from gfasr.errors import InputError
from gfasr.names import shown_names
from gfasr.numerics.blocks import to_dense
from gfasr.numerics.umap import first_two
from gfasr.pl.colours import LevelColours
from gfasr.pl.style import GREY, INK, colour, finish, marker, plain, start
from gfasr.record.selection import sample_column, selection_record
from gfasr.record.steps import stored
from gfasr.record.study import Study
from gfasr.record.tree import groups_column

MAX_VECTOR_POINTS = 500
MAX_CATEGORIES = 32
LEGEND_ROWS = 16


def embedding_size(n_levels: int) -> tuple[float, float] | None:
    """None unless the legend needs more room than usual."""
    return (8, 4.2) if n_levels > LEGEND_ROWS else None


def linked_column(adata: AnnData, key: str) -> str | None:
    """The one that the leading components follow most."""
    return next((name for name in stored(adata, "pca", key)["links"]["column"] if name in adata.obs), None)


def embedding(
    adata: AnnData,
    color: str | None = None,
    *,
    basis: str | None = None,
    key: str = "gfasr",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """At most 5,000 samples on the first two axes of an embedding.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`.
    color
        A column of `obs`. The default is the groups, if there are any.
    basis
        An entry of `obsm`. After `gfasr.tl.cluster_samples` the default is the top genes' principal components.
        Before, it is the model's embedding, in which the filter has drawn neighbours together.
    key
        The selection's `key_added`.
    ax
        The axes to draw on. The default is a new figure.
    show
        Whether to show the figure. By default it is shown unless `ax` is given.

    Returns
    -------
    The axes, or None if the figure was shown. Nothing is stored.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> ax = gfasr.pl.embedding(adata, "bulk_labels", show=False)
    """
    selection_record(adata, key)
    basis = basis or (f"X_{key}_panel" if f"X_{key}_panel" in adata.obsm else f"X_{key}")
    color = color or (groups_column(adata, key) if f"{key}_cluster" in adata.obs else None)
    points = np.asarray(adata.obsm[basis if basis in adata.obsm else f"X_{basis}"])[:, :2]
    shown = Study(adata, key).rows("map", ~np.isnan(points[:, 0]))
    x, y = first_two(points[shown]).T
    style: dict[str, Any] = {
        "s": float(np.clip(6000 / len(x), 3, 28)),
        "linewidths": 0,
        "rasterized": len(x) > MAX_VECTOR_POINTS,
    }
    axes = start(ax)
    values = None if color is None else sample_column(adata, color)[shown]
    if color is None:
        axes.scatter(x, y, color=INK, **style)
    elif _are_measurements(values):
        dots = axes.scatter(x, y, c=pd.Series(values).astype(float), cmap="viridis", **style)
        axes.figure.colorbar(dots, ax=axes, label=plain(color))
    else:
        groups = pd.Categorical(values)
        named = np.sort(np.argsort(-groups.value_counts().to_numpy(), kind="stable")[:MAX_CATEGORIES])
        labels = [plain(name) for name in groups.categories[named]]
        is_group = color in (groups_column(adata, key), f"{key}_cluster", f"{key}_subgroup")
        hues = list(map(colour, named)) if is_group else LevelColours(adata, key).of(groups.categories[named])
        parts = [(groups.codes == code, hue, marker(code)) for code, hue in zip(named, hues, strict=True)]
        rest = ~np.isin(groups.codes, named)
        if rest.any():
            labels = [*labels, "other or none"]
            parts = [*parts, (rest, GREY, ".")]
        handles = [axes.scatter(x[rows], y[rows], color=hue, marker=shape, **style) for rows, hue, shape in parts]
        axes.legend(
            handles,
            labels,
            title="Group" if color == groups_column(adata, key) else plain(color),
            frameon=False,
            ncols=1 if len(labels) <= LEGEND_ROWS else 2,
            fontsize="x-small",
            title_fontsize="small",
            markerscale=np.sqrt(28 / style["s"]),
            loc="upper left",
            bbox_to_anchor=(1, 1),
            alignment="left",
            handletextpad=0.1,
        )
    axes.set(xlabel="Component 1", ylabel="Component 2", xticks=[], yticks=[])
    return finish(axes, ax, show)


def _are_measurements(values: Any) -> bool:
    """Whole numbers may be labels too, as those of k-means are, unless they would overfill a legend."""
    if pd.api.types.is_integer_dtype(values):
        return pd.Series(values).nunique() > LEGEND_ROWS
    return pd.api.types.is_float_dtype(values)


def map_axes(adata: AnnData, key: str) -> list[str]:
    """Their labels. Components have their share of the space in which the groups were found."""
    if stored(adata, "map", key)["method"] == "UMAP":
        return ["UMAP 1", "UMAP 2"]
    total = np.var(adata.obsm[f"X_{key}_panel"], axis=0).sum() or 1
    shares = np.nanvar(adata.obsm[f"X_{key}_map"], axis=0) / total
    return [f"Top genes' component {number} ({share:.0%})" for number, share in enumerate(shares, 1)]


def sample_map(
    adata: AnnData, color: str | None = None, *, key: str = "gfasr", ax: Axes | None = None, show: bool | None = None
) -> Axes | None:
    """The samples on their map.

    Parameters
    ----------
    adata
        After `gfasr.tl.map_samples`.
    color
        A column of `obs` or a gene. The default is the groups.
    key
        The selection's `key_added`.
    ax
        The axes to draw on. The default is a new figure.
    show
        Whether to show the figure. By default it is shown unless `ax` is given.

    Returns
    -------
    The axes, or None if the figure was shown. Nothing is stored.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> gfasr.tl.cluster_samples(adata)
    >>> gfasr.tl.map_samples(adata)
    >>> ax = gfasr.pl.sample_map(adata, "MS4A1", show=False)
    """
    first, second = map_axes(adata, key)
    if color is not None and color not in adata.obs:
        adata = _with_gene(adata, color, key)
    axes = start(ax)
    embedding(adata, color, basis=f"X_{key}_map", key=key, ax=axes)
    axes.set(xlabel=first, ylabel=second)
    return finish(axes, ax, show)


def components(
    adata: AnnData, color: str | None = None, *, key: str = "gfasr", ax: Axes | None = None, show: bool | None = None
) -> Axes | None:
    """The samples on the first two principal components of the most variable genes, with their shares of variance.

    Parameters
    ----------
    adata
        After `gfasr.tl.explain_components`.
    color
        A column of `obs`. The default is the one with the clearest link to the first component, or else the groups.
    key
        The selection's `key_added`.
    ax
        The axes to draw on. The default is a new figure.
    show
        Whether to show the figure. By default it is shown unless `ax` is given.

    Returns
    -------
    The axes, or None if the figure was shown. Nothing is stored.

    Examples
    --------
    >>> import gfasr
    >>> adata = gfasr.load_dataset("pbmc68k")
    >>> gfasr.pp.select_genes(adata, 50)
    >>> found = gfasr.tl.explain_components(adata)
    >>> ax = gfasr.pl.components(adata, show=False)
    """
    found = stored(adata, "pca", key)
    axes = start(ax)
    embedding(adata, color or linked_column(adata, key), basis=f"X_{key}_pca", key=key, ax=axes)
    first, second = [*found["shares"], 0][:2]
    axes.set(xlabel=f"Component 1 ({first:.0%})", ylabel=f"Component 2 ({second:.0%})")
    if adata.n_obs <= FEW_SAMPLES:
        axes.margins(0.2, 0.08)
        for name, place in zip(adata.obs_names, first_two(adata.obsm[f"X_{key}_pca"]), strict=True):
            axes.annotate(plain(name), place, (3, 3), textcoords="offset points", fontsize=7, color=INK)
    return finish(axes, ax, show)


def _with_gene(adata: AnnData, gene: str, key: str) -> AnnData:
    """The annotation alone, with the gene's values as a column of `obs`."""
    columns = np.flatnonzero((adata.var_names == gene) | (shown_names(adata.var) == gene))[:1]
    if not len(columns):
        raise InputError(f"color is {gene!r}, which is neither a column of obs nor a gene. Check its spelling.")
    places = np.asarray(adata.obsm[f"X_{key}_map"])
    shown = ~np.isnan(places[:, 0])
    obs = pd.DataFrame({gene: to_dense(Study(adata, key).values(columns).take(shown))[:, 0]}, adata.obs_names[shown])
    return AnnData(obs=obs, var=adata.var, uns={key: adata.uns[key]}, obsm={f"X_{key}_map": places[shown]})
