"""The tree of the groups."""

from __future__ import annotations

from typing import Any

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gfasr.discovery.groups.tree import Branch
from gfasr.pl.style import GREY, colour, finish, marker, plain, start
from gfasr.record.study import Study
from gfasr.record.tree import splits_by_branch, tree_with_symbols

LINES: dict[bool, dict[str, Any]] = {
    True: {"color": "black", "linestyle": "-", "label": "Parted by a gap"},
    False: {"color": GREY, "linestyle": "--", "label": "No gap found"},
}


def tree_size(n_groups: int) -> tuple[float, float]:
    return 8, 1.2 + 0.3 * n_groups


def tree(adata: AnnData, *, key: str = "gfasr", ax: Axes | None = None, show: bool | None = None) -> Axes | None:
    """The splits that lead to the groups, with each one's stability and the best gene of each side.

    Parameters
    ----------
    adata
        After `gfasr.tl.cluster_samples`.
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
    >>> ax = gfasr.pl.tree(adata, show=False)
    """
    table = tree_with_symbols(adata, key)
    splits = splits_by_branch(table)
    leaves = list[tuple[int, int]]()
    axes = start(ax, tree_size(len(table) + 1))

    def height(branch: Branch) -> int:
        return 0 if len(branch) == 1 else 1 + max(map(height, splits[branch][:2]))

    def draw(branch: Branch, size: int) -> float:
        """Draw all below the branch, and return its place among the leaves."""
        if len(branch) == 1:
            leaves.append((branch[0], size))
            return len(leaves) - 1
        (left, right, row) = splits[branch]
        x = -height(branch)
        top = draw(left, row.n_left)
        bottom = draw(right, row.n_right)
        axes.plot([-height(left), x, x, -height(right)], [top, top, bottom, bottom], **LINES[row.distinct], linewidth=1)
        small: dict[str, Any] = {"fontsize": 7, "textcoords": "offset points"}
        if not np.isnan(row.stability):
            axes.annotate(f"{row.stability:.2f}", (x, (top + bottom) / 2), (2, 0), va="center", color=GREY, **small)
        for y, genes in ((top, row.left_genes), (bottom, row.right_genes)):
            axes.annotate(plain(genes.partition(", ")[0], 15), (x, y), (2, 2), **small)
        return (top + bottom) / 2

    root = tuple(range(len(table) + 1))
    draw(root, adata.n_obs)
    study = Study(adata, key)
    labels = []
    for place, (group, size) in enumerate(leaves):
        own = study.groups[study.clusters == str(group + 1)].value_counts().sort_values(ascending=False, kind="stable")
        code = study.groups.categories.get_loc(own.index[0]) if own.any() else group
        axes.plot(0, place, color=colour(code), marker=marker(code), clip_on=False)
        names = ", ".join(name for name in own.index[own > 0] if name != str(group + 1))
        labels.append(f"Group {group + 1} ({size:,}) {plain(names, 40)}".rstrip())
    axes.set_yticks(range(len(leaves)), labels, fontsize="small")
    axes.set(xticks=[], xlim=(-height(root) - 0.1, 0.1), ylim=(len(leaves) - 0.6, -0.7))
    axes.yaxis.tick_right()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    handles = [Line2D([], [], linewidth=1, **style) for style in LINES.values()]
    axes.legend(handles=handles, frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1), fontsize="small")
    return finish(axes, ax, show)
