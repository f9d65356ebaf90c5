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

from gfasr.caps import MOST_SAMPLES
from gfasr.discovery.groups.tree import Branch
from gfasr.discovery.markers import even_draw
from gfasr.numerics.blocks import to_dense
from gfasr.pl.colours import MOST_LEVELS, LevelColours, categories_of
from gfasr.pl.dendrogram import LINES
from gfasr.pl.genes import gene_labels
from gfasr.pl.style import finish, group_colour, plain, start
from gfasr.record.selection import sample_column
from gfasr.record.study import Study
from gfasr.record.tree import groups_column, splits_by_branch
from gfasr.wording import readable

COLOUR_LIMIT = 2.5
N_TRACKS = 4
LONGEST_LABEL = 40
MOST_IN_LEGEND = 30
LEGEND_ROWS = 42
# However small, a group shows so many samples, over this share of the width.
LEAST_SHOWN = 10
LEAST_WIDTH = 0.02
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
        numbers or have at most 70 levels.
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
    own = groups_column(adata, key)
    column = sample_column(adata, groupby or (own if own in adata.obs else None))
    groups = pd.Categorical(np.zeros(adata.n_obs) if column is None else column)
    data = study.excerpt_of(_shown_rows(study, groups), only_warn=True)
    genes = data.panel[:n_genes]
    groups = groups[data.rows]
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
    samples = _widened(samples, places[samples])
    starts = np.unique(places[samples], return_index=True)[1]
    codes = groups.codes[samples][starts]
    rows = np.argsort(np.argmax([values[groups.codes == code].mean(axis=0) for code in codes], axis=0), kind="stable")

    axes = start(ax, (7, 2.5 + 0.13 * len(genes)))
    limits: dict[str, Any] = {"vmin": -COLOUR_LIMIT, "vmax": COLOUR_LIMIT}
    image = axes.imshow(values[samples][:, rows].T, "RdBu_r", aspect="auto", interpolation="none", **limits)
    axes.figure.colorbar(image, ax=axes, shrink=0.5, aspect=25, pad=0.02, label="Standard deviations from the mean")
    names = _default_tracks(adata, key) if tracks is None else [tracks] if isinstance(tracks, str) else list(tracks)
    shown = {name: pd.Series(sample_column(adata, name)[data.rows]) for name in names}
    _draw_tracks(axes, shown, samples, LevelColours(adata, key))
    labels = [*gene_labels(adata, data.genes[genes[rows]]), *(plain(name, LONGEST_LABEL) for name in names)]
    axes.set_yticks([*range(len(genes)), *(-1.4 - np.arange(len(names)))], labels, fontsize=7)
    unit = "Cells" if study.is_of_cells else "Samples"
    widened = ", with the small groups widened" if len(samples) > len(data.rows) else ""
    axes.set(xticks=[], xlabel=unit if column is None else f"{unit} by group{widened}")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    top = -0.5 - len(names) - 0.4 * bool(names)
    bottom = len(genes) - 0.5
    if column is not None:
        middles = mark_groups(axes, np.r_[starts, len(samples)] - 0.5, codes, top, len(genes))
        bottom = bottom + 1
        named = [plain(groups.categories[code], LONGEST_LABEL) if code >= 0 else "none" for code in codes]
        name_columns(axes, middles, named, len(samples))
        if has_tree:
            _draw_tree(axes, tree, dict(zip(codes, middles, strict=True)), top)
            top -= min(TREE_HEIGHT, len(codes)) + 0.3
    axes.set(xlim=(-0.5, len(samples) - 0.5), ylim=(bottom, top))
    return finish(axes, ax, show)


def _shown_rows(study: Study, groups: pd.Categorical) -> np.ndarray:
    codes = groups.codes.astype(np.int64)
    of_each = even_draw(codes, min(LEAST_SHOWN * len(groups.categories), MOST_SAMPLES["heatmap"] // 2), study.seed)
    rest = ~np.isin(np.arange(len(codes)), of_each)
    return np.union1d(of_each, study.rows(MOST_SAMPLES["heatmap"] - len(of_each), rest))


def _widened(samples: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The samples of a group that would be too narrow to see are each drawn several times."""
    _, codes, sizes = np.unique(places, return_inverse=True, return_counts=True)
    least = len(samples) * min(LEAST_WIDTH, 1 / (2 * len(sizes)))
    return np.repeat(samples, np.ceil(least / sizes).astype(int)[codes])


def mark_groups(
    axes: Axes, edges: np.ndarray, codes: np.ndarray, top: float, n_genes: int, key: str = ""
) -> np.ndarray:
    """Lines between the groups and a bar of colour below each. Returns their middles."""
    colours = [group_colour(code, key) if code >= 0 else "#cccccc" for code in codes]
    axes.bar(edges[:-1], 0.8, np.diff(edges), n_genes - 0.3, align="edge", color=colours)
    axes.vlines(edges[1:-1], top, n_genes + 0.5, color="black", linewidth=0.7 if len(codes) < 15 else 0.3)
    return (edges[:-1] + edges[1:]) / 2


def name_columns(axes: Axes, middles: np.ndarray, names: list[str], width: float) -> None:
    """Names stand upright unless they are short. Of those, one that would run into the last goes a line lower."""
    size = "small" if len(names) < 15 else "x-small"
    if max(map(len, names)) > 4:
        axes.set_xticks(middles, names, fontsize=size, rotation=90)
        return
    lowered = [False]
    for step in np.diff(middles):
        lowered.append(step < 0.03 * width and not lowered[-1])
    labels = [f"\n{name}" if low else name for low, name in zip(lowered, names, strict=True)]
    axes.set_xticks(middles, labels, fontsize=size)


def _leaves(tree: pd.DataFrame) -> list[int]:
    splits = splits_by_branch(tree)

    def below(branch: Branch) -> list[int]:
        return [leaf for side in splits[branch][:2] for leaf in below(side)] if branch in splits else list(branch)  # type: ignore[arg-type]

    return below(tuple(range(len(tree) + 1)))


def _draw_tree(axes: Axes, tree: pd.DataFrame, middles: dict[int, float], base: float) -> None:
    splits = splits_by_branch(tree)
    lines = []

    def join(branch: Branch) -> tuple[float, int] | None:
        """The branch's place and its height, or None if none of its samples is shown."""
        if branch not in splits:
            return (middles[branch[0]], 0) if branch[0] in middles else None
        left = join(splits[branch][0])
        right = join(splits[branch][1])
        if not (left and right):
            return left or right
        height = 1 + max(left[1], right[1])
        places = [left[0], left[0], right[0], right[0]]
        heights = [left[1], height, height, right[1]]
        lines.append((places, heights, splits[branch][2].distinct))
        return (left[0] + right[0]) / 2, height

    root = join(tuple(range(len(tree) + 1)))
    if root:
        for x, heights, distinct in lines:
            y = base - np.array(heights) * min(TREE_HEIGHT, len(middles)) / root[1]
            axes.plot(x, y, **LINES[distinct], linewidth=0.8)


def _default_tracks(adata: AnnData, key: str) -> list[str]:
    found = adata.uns.get(f"{key}_associations")
    names = [] if found is None else found["table"].query("test != 'log-rank'")["column"]
    columns = (adata.obs[name] for name in names if name in adata.obs)
    return [str(x.name) for x in columns if x.dtype.kind in "iuf" or x.nunique() <= MOST_LEVELS][:N_TRACKS]


def _draw_tracks(axes: Axes, tracks: dict[str, pd.Series], order: np.ndarray, level_colours: LevelColours) -> None:
    """Numbers run from pale to dark, and white is missing."""
    handles: list[Patch] = []
    for row, (name, column) in enumerate(tracks.items()):
        levels = categories_of(column)
        colours = np.ones((len(column), 4))
        if levels is None:
            known = column.astype(float).replace([np.inf, -np.inf], np.nan).dropna()
            colours[known.index] = colormaps["Greys"](0.15 + 0.85 * known.rank(pct=True))
            entries = {readable(known.min(), 4): "#e2e2e2", readable(known.max(), 4): "black"}
        else:
            entries = dict(zip(levels.categories, level_colours.of(levels.categories), strict=True))
            colours = to_rgba_array([*entries.values(), "white"])[levels.codes]
        extent = (-0.5, len(order) - 0.5, -1 - row, -1.8 - row)
        axes.imshow(colours[None, order], aspect="auto", interpolation="none", extent=extent)
        handles.append(Patch(color="none", label=f"{plain(name, 30)}:"))
        handles += [Patch(color=own, label=plain(level, 30)) for level, own in list(entries.items())[:MOST_IN_LEGEND]]
        if len(entries) > MOST_IN_LEGEND:
            handles.append(Patch(color="none", label=f"and {len(entries) - MOST_IN_LEGEND} more"))
    if handles:
        style: dict[str, Any] = {"handlelength": 0.8, "handletextpad": 0.4, "labelspacing": 0.15, "frameon": False}
        n_columns = 1 + (len(handles) - 1) // LEGEND_ROWS
        axes.legend(handles=handles, fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), ncols=n_columns, **style)
