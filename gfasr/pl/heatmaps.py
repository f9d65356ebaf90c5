"""The top genes in the samples, below the tree of the groups and tracks of metadata."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from gfasr.discovery.groups.tree import Branch
from gfasr.evaluation.association import usable
from gfasr.numerics.blocks import to_dense
from gfasr.pl.dendrogram import LINES
from gfasr.pl.genes import gene_labels
from gfasr.pl.style import PALETTE, colour, finish, plain, start
from gfasr.record.selection import sample_column
from gfasr.record.study import Study
from gfasr.record.tree import groups_column, splits_by_branch

COLOUR_LIMIT = 2.5
N_TRACKS = 4
# In rows of the heatmap.
TREE_HEIGHT = 5


def heatmap(
    adata: AnnData,
    n_genes: int = 40,
    groupby: str | None = None,
    *,
    tracks: Iterable[str] | None = None,
    key: str = "gfasr",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """The best selected genes, standardised, in at most 1,000 samples.

    The selection's batches and covariates are removed. Genes are sorted by the group in which they are highest.

    Parameters
    ----------
    adata
        After `gfasr.pp.select_genes`.
    n_genes
        The most genes to show.
    groupby
        The column of `obs` that sorts the samples. The default is gfasr's groups, under their tree.
    tracks
        Columns of `obs` to show above the genes. The default is the first four of `gfasr.tl.associate` that are
        numbers or have at most ten levels.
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
    >>> ax = gfasr.pl.heatmap(adata, 20, tracks=["bulk_labels"], show=False)
    """
    study = Study(adata, key)
    data = study.excerpt_of(study.rows("heatmap"), only_warn=True)
    genes = data.panel[:n_genes]
    own = groups_column(adata, key)
    column = sample_column(adata, groupby or (own if own in adata.obs else None))
    groups = pd.Categorical(np.zeros(adata.n_obs) if column is None else column)[data.rows]
    values = data.design.beside(groups.codes + 1).without_terms(to_dense(data.matrix[:, genes]))
    values = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-12)
    tree = adata.uns.get(f"{key}_clusters", {}).get("tree") if column is not None and groupby in (None, own) else None
    leaves = [] if tree is None else _leaves(tree)
    # Merged groups and named subgroups are no leaves of the tree.
    clusters = groups if tree is None else study.clusters[data.rows]
    has_tree = sorted(str(leaf + 1) for leaf in leaves) == sorted(map(str, clusters.categories))
    has_tree &= len(groups.categories) == len(leaves) and np.array_equal(groups.codes, clusters.codes)
    places = np.argsort(leaves)[groups.codes] if has_tree else groups.codes
    samples = np.lexsort((adata.obsm[f"X_{key}"][data.rows, 0], places))
    starts = np.unique(places[samples], return_index=True)[1]
    codes = groups.codes[samples][starts]
    rows = np.argsort(np.argmax([values[groups.codes == code].mean(axis=0) for code in codes], axis=0), kind="stable")

    axes = start(ax, (7, 2.5 + 0.13 * len(genes)))
    limits: dict[str, Any] = {"vmin": -COLOUR_LIMIT, "vmax": COLOUR_LIMIT}
    image = axes.imshow(values[samples][:, rows].T, "RdBu_r", aspect="auto", interpolation="none", **limits)
    axes.figure.colorbar(image, ax=axes, shrink=0.5, aspect=25, pad=0.02, label="Standard deviations from the mean")
    names = _default_tracks(adata, key) if tracks is None else [tracks] if isinstance(tracks, str) else list(tracks)
    _draw_tracks(axes, {name: pd.Series(sample_column(adata, name)[data.rows[samples]]) for name in names})
    labels = [*gene_labels(adata, data.genes[genes[rows]]), *map(plain, names)]
    axes.set_yticks([*range(len(genes)), *(-1.4 - np.arange(len(names)))], labels, fontsize=7)
    axes.set(xticks=[], xlabel="Samples" if column is None else "Samples, by group")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    top, bottom = -0.5 - len(names) - 0.4 * bool(names), len(genes) - 0.5
    if column is not None:
        middles, bottom = mark_groups(axes, np.r_[starts, len(samples)] - 0.5, codes, top, len(genes)), bottom + 1
        named = [plain(groups.categories[code], 10) if code >= 0 else "none" for code in codes]
        axes.set_xticks(*staggered(middles, named, len(samples)), fontsize="small" if len(codes) < 15 else "x-small")
        if has_tree:
            _draw_tree(axes, tree, dict(zip(codes, middles, strict=True)), top)
            top -= min(TREE_HEIGHT, len(codes)) + 0.3
    axes.set(xlim=(-0.5, len(samples) - 0.5), ylim=(bottom, top))
    return finish(axes, ax, show)


def mark_groups(axes: Axes, edges: np.ndarray, codes: np.ndarray, top: float, n_genes: int) -> np.ndarray:
    """Lines between the groups and a bar of colour below each. Returns their middles."""
    colours = [colour(code) if code >= 0 else "#cccccc" for code in codes]
    axes.bar(edges[:-1], 0.8, np.diff(edges), n_genes - 0.3, align="edge", color=colours)
    axes.vlines(edges[1:-1], top, n_genes + 0.5, color="black", linewidth=0.7 if len(codes) < 15 else 0.3)
    return (edges[:-1] + edges[1:]) / 2


def staggered(middles: np.ndarray, names: list[str], width: int) -> tuple[np.ndarray, list[str]]:
    """A name that would run into the last one goes a line lower."""
    lowered = [False]
    for step in np.diff(middles):
        lowered.append(step < 0.03 * width and not lowered[-1])
    return middles, ["\n" * int(low) + name for low, name in zip(lowered, names, strict=True)]


def _leaves(tree: pd.DataFrame) -> list[int]:
    splits = splits_by_branch(tree)

    def below(branch: Branch) -> list[int]:
        return [leaf for side in splits[branch][:2] for leaf in below(side)] if branch in splits else list(branch)  # type: ignore[arg-type]

    return below(tuple(range(len(tree) + 1)))


def _draw_tree(axes: Axes, tree: pd.DataFrame, middles: dict[int, float], base: float) -> None:
    splits, lines = splits_by_branch(tree), []

    def join(branch: Branch) -> tuple[float, int] | None:
        """The branch's place and its height, or None if none of its samples is shown."""
        if branch not in splits:
            return (middles[branch[0]], 0) if branch[0] in middles else None
        left, right = join(splits[branch][0]), join(splits[branch][1])
        if not (left and right):
            return left or right
        height = 1 + max(left[1], right[1])
        places, heights = [left[0], left[0], right[0], right[0]], [left[1], height, height, right[1]]
        lines.append((places, heights, splits[branch][2].distinct))
        return (left[0] + right[0]) / 2, height

    root = join(tuple(range(len(tree) + 1)))
    for x, heights, distinct in lines if root else ():
        y = base - np.array(heights) * min(TREE_HEIGHT, len(middles)) / root[1]  # type: ignore[index]
        axes.plot(x, y, **LINES[distinct], linewidth=0.8)


def _default_tracks(adata: AnnData, key: str) -> list[str]:
    found = adata.uns.get(f"{key}_associations")
    names = [] if found is None else found["table"].query("test != 'log-rank'")["column"]
    columns = (adata.obs[name] for name in names if name in adata.obs)
    return [str(x.name) for x in columns if x.dtype.kind in "iuf" or x.nunique() <= len(PALETTE)][:N_TRACKS]


def _draw_tracks(axes: Axes, tracks: dict[str, pd.Series]) -> None:
    """Numbers run from pale to dark, and white is missing."""
    handles: list[Patch] = []
    for row, (name, column) in enumerate(tracks.items()):
        known, colours = usable(column), np.ones((1, len(column), 4))
        known = column.dropna().map(str).astype("category") if isinstance(known, str) else known
        if known.dtype.kind == "f":
            colours[0, known.index] = colormaps["Greys"](0.15 + 0.85 * known.rank(pct=True))
            entries = {f"{known.min():,.4g}": "#e2e2e2", f"{known.max():,.4g}": "black"}
        else:
            entries = {level: colour(place + 2 * row) for place, level in enumerate(known.cat.categories)}
            colours[0, known.index] = to_rgba_array(list(entries.values()))[known.cat.codes]
        axes.imshow(
            colours, aspect="auto", interpolation="none", extent=(-0.5, len(column) - 0.5, -1 - row, -1.8 - row)
        )
        listed = list(entries.items())[: len(PALETTE)]
        handles += [
            Patch(color="none", label=f"{plain(name, 16)}:"),
            *(Patch(color=x, label=plain(level, 16)) for level, x in listed),
        ]
    if handles:
        style: dict[str, Any] = {"handlelength": 0.8, "handletextpad": 0.4, "labelspacing": 0.15, "frameon": False}
        axes.legend(
            handles=handles,
            fontsize=7,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            ncols=1 + len(handles) // 34,
            **style,
        )
