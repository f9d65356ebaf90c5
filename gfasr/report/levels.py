"""Every way in which the page can divide the samples: the groups, the levels of their tree, and their subgroups."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count, islice
from typing import Any

import numpy as np
import pandas as pd

from gfasr import tl
from gfasr.discovery.markers import best_markers
from gfasr.pl.style import PALETTE, colour, group_label
from gfasr.record.group_names import stored_names
from gfasr.record.subgroups import Subgroups, is_within, parent_of
from gfasr.report.gene_index import GeneIndex
from gfasr.report.parts import Findings
from gfasr.tl.marker_tables import REST, SIBLINGS

GROUPS = "groups"
SUBGROUPS = "subgroups"
WITHIN = "within:"
N_MARKERS = 8
MOST_IN_LABEL = 4
# Bokeh's names for the markers of `pl`, and their likes in text.
SHAPES = {
    "circle": "●",
    "square": "■",
    "triangle": "▲",
    "diamond": "◆",
    "inverted_triangle": "▼",
    "plus": "✚",
    "x": "✖",
}

Atoms = frozenset[int]


@dataclass(eq=False)
class TreeGroup:
    """A set of samples that is a group at some level."""

    place: int
    atoms: Atoms
    label: str
    size: int
    style: int  # the number of its colour and shape
    numbers: list[str]  # the largest groups and subgroups that lie wholly in it
    is_unnamed: bool  # no group of the result, and so labelled here
    children: list[TreeGroup] = field(default_factory=list)
    parent: TreeGroup | None = None
    cuts: dict[int, str] = field(default_factory=dict)  # its number in cuts.tsv, by level

    @property
    def title(self) -> str:
        return f"Group {self.label}" if self.is_unnamed else group_label(self.label)

    @property
    def glyph(self) -> str:
        return list(SHAPES.values())[self.style % len(SHAPES)]


class GroupTree:
    """An atom is a set of samples that no level divides."""

    def __init__(self, findings: Findings) -> None:
        adata = findings.adata
        study = findings.study
        self._findings = findings
        self._names = stored_names(adata, "gfasr")
        subgroups = Subgroups.of(adata, "gfasr")
        counts = adata.uns["gfasr_levels"]["table"]["n_clusters"].tolist()
        leaves = subgroups.column()
        finest = tl.cut_tree(adata, max(counts)).cat.codes.to_numpy(np.int64)
        _, first, self.atoms = np.unique(finest * len(leaves.categories) + leaves.codes, True, True)
        self._sizes = np.bincount(self.atoms)
        self._numbered = {
            node: frozenset(np.flatnonzero(np.isin(leaves.codes[first], own)).tolist())
            for node, own in subgroups.nodes().items()
        }
        self._cuts = {k: tl.cut_tree(adata, k).cat.codes.to_numpy()[first] for k in counts}
        self.expression = study.expression(pd.Categorical(self.atoms))
        self._nodes: dict[Atoms, TreeGroup] = {}
        self._letters: Counter[str] = Counter()
        self._markers: dict[tuple[int, str], list[int]] = {}

        groups = study.groups
        own = [self._add(atoms, code, groups.categories[code]) for code, atoms in _sets(groups.codes[first]).items()]
        self.levels: dict[str, list[TreeGroup]] = {GROUPS: own}
        self._n_groups = len(groups.categories)
        for node in own:
            self._open(node)
        if len(leaves.categories) > len(study.clusters.categories):
            self.levels[SUBGROUPS] = self._level([self._numbered[leaf] for leaf in leaves.categories], own)
        n_found = len(study.clusters.categories)
        for ks in (range(n_found, 1, -1), range(n_found, max(counts) + 1)):
            before = own
            for k in (k for k in ks if k in self._cuts):
                before = self._level(_sets(self._cuts[k]).values(), before)
                self.levels[self.level_of(k)] = before
                for number, node in enumerate(before, 1):
                    node.cuts[k] = str(number)

    @property
    def nodes(self) -> list[TreeGroup]:
        return list(self._nodes.values())

    def level_of(self, k: int) -> str:
        is_default = not self._names and k == self._n_groups
        return GROUPS if is_default else f"k{k}"

    def _add(self, atoms: Atoms, style: int, name: str | None = None) -> TreeGroup:
        numbers: list[str] = []
        for number, own in self._numbered.items():
            if own <= atoms and not any(is_within(number, other) for other in numbers):
                numbers.append(number)
        if sum(len(self._numbered[number]) for number in numbers) < len(atoms):
            numbers = []
        size = int(self._sizes[list(atoms)].sum())
        label = name or self._label(atoms, numbers)
        node = self._nodes[atoms] = TreeGroup(len(self._nodes), atoms, label, size, style, numbers, is_unnamed=not name)
        return node

    def _label(self, atoms: Atoms, numbers: list[str]) -> str:
        """1+3 joins two groups, and 2a is a part of group 2."""
        if numbers:
            return "+".join(numbers[:MOST_IN_LABEL]) + ("+…" if len(numbers) > MOST_IN_LABEL else "")
        group = next(number for number, own in self._numbered.items() if atoms <= own)
        rounds, letter = divmod(self._letters[group], 26)
        self._letters[group] += 1
        return group + chr(ord("a") + letter) * (rounds + 1)

    def _level(self, sets: Iterable[Atoms], before: list[TreeGroup]) -> list[TreeGroup]:
        """Where groups split or join, the colour stays with the largest part."""
        sets = list(sets)
        taken = {self._nodes[atoms].style for atoms in sets if atoms in self._nodes}
        # A group of another level may come to stand beside the new one.
        reserved = {node.style for node in self.nodes}
        for atoms in sorted(sets, key=lambda atoms: -self._sizes[list(atoms)].sum()):
            if atoms in self._nodes:
                continue
            style = max(before, key=lambda node: self._sizes[list(node.atoms & atoms)].sum()).style
            if style in taken:
                style = self._free_style(
                    taken | reserved, [*before, *(self._nodes[x] for x in sets if x in self._nodes)]
                )
            taken.add(self._add(atoms, style).style)
        return [self._nodes[atoms] for atoms in sets]

    def _free_style(self, taken: set[int], beside: list[TreeGroup]) -> int:
        """One whose colour the fewest samples around it have."""
        free = islice((style for style in count(self._n_groups) if style not in taken), 2 * len(PALETTE))
        return min(free, key=lambda style: sum(x.size for x in beside if colour(x.style) == colour(style)))

    def _open(self, node: TreeGroup) -> None:
        below = [number for number in self._numbered if [parent_of(number)] == node.numbers]
        parts = [self._numbered[number] for number in (node.numbers if len(node.numbers) > 1 else below)]
        if parts:
            node.children = self._level(parts, [node, *self.levels[GROUPS]])
            self.levels[WITHIN + node.label] = node.children
        for child in node.children:
            child.parent = node
            self._open(child)

    def markers(self, node: TreeGroup, against: str = REST) -> list[int]:
        """Positions of genes. They are those of markers.tsv wherever that has the group."""
        if (node.place, against) not in self._markers:
            self._markers[node.place, against] = self._find_markers(node, against)[:N_MARKERS]
        return self._markers[node.place, against]

    def _find_markers(self, node: TreeGroup, against: str) -> list[int]:
        adata = self._findings.adata
        is_stored = len(node.numbers) == 1 or not node.is_unnamed
        if is_stored and (against == REST or parent_of(node.numbers[0])):
            table = adata.uns["gfasr_marker_table"]["table"]
            listed = table["gene"][(table["group"] == node.label) & (table["against"] == against)][:N_MARKERS]
            return self._positions(list(listed), node)
        others = (
            node.parent.atoms if against == SIBLINGS and node.parent else set(range(len(self._sizes)))
        ) - node.atoms
        allowed = adata.var["gfasr_score"].notna().to_numpy()
        return best_markers(self.expression, sorted(node.atoms), sorted(others), allowed, N_MARKERS).genes.tolist()

    def _positions(self, identifiers: list[str], node: TreeGroup) -> list[int]:
        """Of the genes that share an identifier, the one that the group raises most."""
        known = self._findings.identifiers
        if known.is_unique:
            return known.get_indexer(identifiers).tolist()
        lead = self.expression.pool(sorted(node.atoms)).means - self.expression.means.mean(axis=0)
        return [int(max(known.get_indexer_for([name]), key=lead.__getitem__)) for name in dict.fromkeys(identifiers)]

    def groups_for_page(self) -> list[dict[str, Any]]:
        return [
            {
                "label": node.label,
                "title": node.title,
                "colour": colour(node.style),
                "shape": list(SHAPES)[node.style % len(SHAPES)],
                "glyph": node.glyph,
                "atoms": sorted(node.atoms),
            }
            for node in self.nodes
        ]

    def levels_for_page(self, genes: GeneIndex) -> list[dict[str, Any]]:
        levels = []
        whole = sorted((name for name in self.levels if not name.startswith(WITHIN)), key=lambda x: len(self.levels[x]))
        for name in (*whole, *(name for name in self.levels if name.startswith(WITHIN))):
            nodes = self.levels[name]
            parent = nodes[0].parent if name.startswith(WITHIN) else None
            title = f"{len(nodes)} groups"
            if parent:
                title = f"The {len(nodes)} parts of {parent.title}"
            elif name in (GROUPS, SUBGROUPS):
                found = "as you named them" if self._names else "as found"
                title += f", {found}" if name == GROUPS else ", with all subgroups"
            levels.append(
                {
                    "id": name,
                    "title": title,
                    "up": (WITHIN + parent.parent.label if parent.parent else GROUPS) if parent else None,
                    "groups": [node.place for node in nodes],
                    "markers": [list(map(genes.add, self.markers(x, SIBLINGS if parent else REST))) for x in nodes],
                }
            )
        return levels

    def table(self) -> dict[str, Any]:
        """The levels side by side. In each bar, a group lies below the one that it came from."""
        found = self._findings.adata.uns["gfasr_levels"]["table"]
        order = np.argsort(np.lexsort([self._cuts[k] for k in sorted(self._cuts, reverse=True)]))
        rows = []
        for row in found.to_dict("records"):
            k = row["n_clusters"]
            nodes = sorted(self.levels[self.level_of(k)], key=lambda node: order[list(node.atoms)].min())
            rows.append(
                {
                    "id": self.level_of(k),
                    "count": k,
                    "kind": "found" if "groups" in row["level"] else row["level"],
                    "parts": [(node.title, node.size, colour(node.style)) for node in nodes],
                    "stable": "" if np.isnan(row["weakest"]) else f"{row['n_stable']} of {k}",
                    "gap": _gap_in_a_word(row),
                    "match": f"{row['column']} {row['ari']:.2f}" if row["column"] else "",
                }
            )
        return {"rows": rows, **{name: any(row[name] for row in rows) for name in ("stable", "match")}}


def _gap_in_a_word(level: dict[str, Any]) -> str:
    if level["borderline"]:
        return "borderline"
    return "yes" if level["gap"] else "no"


def _sets(codes: np.ndarray) -> dict[int, Atoms]:
    return {int(code): frozenset(np.flatnonzero(codes == code).tolist()) for code in np.unique(codes)}
