"""R's .rds and .rda files."""

from __future__ import annotations

import pandas as pd

from gfasr.errors import name_some
from gfasr.io.contents import Contents
from gfasr.io.r.containers import RAssay, assays_in
from gfasr.io.r.objects import Node, parse
from gfasr.io.source import Source

# Within one object, the values as they were measured come first.
_PREFERRED = ("RNA", "Spatial", "counts", "raw.data", "exprs", "E", "data", "tpm", "logcounts")
# An object this much smaller than another describes it.
_LEAST_SHARE_OF_A_RIVAL = 0.25


def read(source: Source) -> Contents:
    with source.decoding("an R data file"):
        objects = parse(source)
        assays = [assay for name, node in objects.items() for assay in assays_in(node, (name,)) if assay.size]
        if not assays:
            kinds = name_some(dict.fromkeys((node.classes or [node.type.name.lower()])[0] for node in objects.values()))
            raise source.error(
                f"holds no numeric matrix, only {kinds or 'nothing'}. Values that lie in another file, as with "
                "HDF5Array and BPCells, cannot be read. In R, save as.matrix() of the values with saveRDS()."
            )
        chosen = _choose(source, assays)
        others = [_name(assay) for assay in assays if assay is not chosen]
        if others:
            source.note(f"{_name(chosen)!r} was read. The setting `layer` can choose {name_some(others, 10)} instead.")
        if chosen.unread and chosen.path[-1] != "counts":
            source.warn(
                f"{_name(chosen)!r} was read, since the values of {name_some(chosen.unread)} are delayed or lie in "
                "another file. To use those, store as.matrix() of them in R."
            )
        contents = chosen.read(source)
        _add_annotation(source, contents, objects, chosen)
    return contents


def _name(assay: RAssay) -> str:
    return "/".join(filter(None, assay.path))


def _choose(source: Source, assays: list[RAssay]) -> RAssay:
    choices = name_some(map(_name, assays), 20)
    wanted = source.options.layer
    if wanted:
        parts = set(wanted.split("/"))
        assays = [x for x in assays if _name(x) == wanted] or [x for x in assays if parts <= set(x.path)]
        if not assays:
            raise source.error(f"has no matrix {wanted!r}. The setting `layer` can be {choices}.")

    def rank(assay: RAssay) -> list[int]:
        return [assay.is_aside, *(_PREFERRED.index(x) if x in _PREFERRED else len(_PREFERRED) for x in assay.path)]

    # The assays of a container are the same samples. Separate objects may be anything.
    best_of: dict[tuple[str, ...], RAssay] = {}
    for assay in sorted(assays, key=rank):
        best_of.setdefault(assay.owner, assay)
    largest = max(assay.size for assay in best_of.values())
    rivals = [assay for assay in best_of.values() if assay.size >= _LEAST_SHARE_OF_A_RIVAL * largest]
    if len(rivals) > 1:
        raise source.error(f"holds {name_some(map(_name, rivals), 20)}. Choose one with the setting `layer`.")
    return rivals[0]


def _add_annotation(source: Source, contents: Contents, objects: dict[str, Node], chosen: RAssay) -> None:
    """From data frames that are saved beside a bare matrix, and whose rows have the names of one of its sides."""
    beside = objects if len(chosen.path) == 1 else objects[chosen.path[0]].items
    if chosen.owner == chosen.path:
        for name, node in beside.items():
            frame = node.table() if node.is_table and name != chosen.path[-1] else pd.DataFrame()
            for side in ("rows", "columns"):
                axis = getattr(contents, side)
                is_annotation = 0 < frame.size < _LEAST_SHARE_OF_A_RIVAL * chosen.size and frame.index.is_unique
                if is_annotation and axis.index.isin(frame.index).all():
                    source.note(f"The data frame {name!r} was joined as annotation.")
                    setattr(contents, side, pd.concat([axis, frame.loc[axis.index]], axis=1))
