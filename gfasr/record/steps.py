"""The steps of an analysis. Storing a step's result removes all that was computed from its last one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from anndata import AnnData

from gfasr.errors import InputError, warn
from gfasr.names import make_unique


@dataclass(frozen=True)
class Step:
    function: str  # what a user calls, below `gfasr`
    needs: tuple[str, ...]
    fields: str  # SLOT/NAME, with {} for the selection's key. The first is always written.
    on_request: bool = False

    def places(self, key: str) -> dict[str, tuple[str, str]]:
        """Each field's slot and name."""
        return {field: (field.split("/")[0], field.split("/")[1].format(key)) for field in self.fields.split()}


# In the order of running. The workflow calls any function of `tl` here that has no rule of its own,
# unless it is `on_request`.
STEPS = {
    "samples": Step(
        "tl.check_samples", (), "uns/{}_samples obs/{}_flag obs/{}_flag_detail obs/{}_mito_share obs/{}_doublet_score"
    ),
    "selection": Step(
        "pp.select_genes",
        (),
        "uns/{} var/{}_rank var/{}_score var/{}_mean var/{}_variance var/{}_scale varm/{}_components "
        "obsm/X_{} obsm/{}_checksum obs/{}_repeat obsm/{}_covariates",
    ),
    "clusters": Step(
        "tl.cluster_samples",
        ("selection",),
        "uns/{}_clusters obs/{}_cluster obs/{}_distinct obs/{}_finest obs/{}_confidence obsm/X_{}_panel",
    ),
    "subgroups": Step("tl.find_subgroups", ("clusters",), "uns/{}_subgroups obs/{}_subgroup", on_request=True),
    "names": Step("tl.name_groups", ("clusters",), "uns/{}_names obs/{}_name", on_request=True),
    "structure": Step("tl.check_structure", ("selection",), "uns/{}_structure"),
    "pca": Step("tl.explain_components", ("selection",), "uns/{}_pca obsm/X_{}_pca"),
    "stability": Step(
        "tl.gene_stability",
        ("selection",),
        "uns/{}_stability var/{}_frequency var/{}_frequency_or_substitute var/{}_substitutes",
    ),
    "markers": Step(
        "tl.marker_groups", ("selection", "names"), "var/{}_group var/{}_difference var/{}_effect uns/{}_markers"
    ),
    "marker_table": Step("tl.marker_table", ("selection", "subgroups", "names"), "uns/{}_marker_table"),
    "suggestions": Step("tl.suggest_names", ("selection", "subgroups"), "uns/{}_suggestions", on_request=True),
    "levels": Step("tl.compare_levels", ("clusters",), "uns/{}_levels"),
    "associations": Step("tl.associate", ("names",), "uns/{}_associations"),
    "enrichment": Step("tl.enrich", ("names",), "uns/{}_enrichment"),
    "shares": Step("tl.group_shares", ("names",), "uns/{}_shares"),
    "suspects": Step("tl.check_splits", ("clusters",), "uns/{}_suspects"),
    "map": Step("tl.map_samples", ("clusters",), "uns/{}_map obsm/X_{}_map"),
    "comparison": Step("tl.compare_panels", ("selection",), "uns/{}_comparison"),
    "panel": Step("tl.design_panel", ("subgroups", "names"), "uns/{}_panel", on_request=True),
    "reference": Step(
        "tl.confirm_groups",
        (),
        "uns/{}_reference uns/{}_reference_associations obs/{}_reference_cluster obs/{}_reference_nearest "
        "obs/{}_reference_similarity obs/{}_reference_margin obs/{}_reference_family obs/{}_reference_probability",
        on_request=True,
    ),
    "provenance": Step("cli.main", ("selection",), "uns/{}_provenance"),
}
# What scanpy's own selection leaves, which would contradict a later `highly_variable`.
SCANPY_RANKING = ("highly_variable_rank", "highly_variable_nbatches", "highly_variable_intersection")


def fields_of(adata: AnnData, step: str, key: str) -> dict[str, Any]:
    """The step's fields that `adata` has."""
    places = STEPS[step].places(key).items()
    return {field: getattr(adata, slot)[name] for field, (slot, name) in places if name in getattr(adata, slot)}


def stored(adata: AnnData, step: str, key: str) -> Any:
    """The step's first field."""
    slot, name = next(iter(STEPS[step].places(key).values()))
    if name not in getattr(adata, slot):
        raise InputError(f"There is no {slot}[{name!r}]. Run gfasr.{STEPS[step].function} first.")
    return getattr(adata, slot)[name]


def store(adata: AnnData, step: str, key: str, values: Mapping[str, Any]) -> None:
    """Write the `values` of the step's fields, in place of its earlier result and all that followed from that."""
    places = STEPS[step].places(key)
    stale = [*_places_downstream(adata, step, key)]
    # uns first, since on a view this makes the one copy, with anndata's warning.
    for field in sorted(values, key=lambda field: not field.startswith("uns")):
        slot, name = places[field]
        if slot in ("obs", "var") and (slot, name) not in stale and name in getattr(adata, slot):
            table = getattr(adata, slot)
            free = make_unique([*map(str, table), f"{name}_before"])[-1]
            table[free] = table[name]
            warn(f"Your column {slot}[{name!r}] is now called {free!r}, since the key {key!r} needs its name.")
        getattr(adata, slot)[name] = values[field]
    stale = [place for place in stale if place not in map(places.get, values)]
    _remove(adata, stale)
    if step == "selection":
        _share_with_scanpy(adata, key)


def table_for_uns(rows: Any, types: Mapping[str, type]) -> pd.DataFrame:
    """A table with these columns, which h5ad can store even if it has no row."""
    table = pd.DataFrame(rows, columns=list(types)).reset_index(drop=True)
    return table.astype({name: object if kind is str else kind for name, kind in types.items()})


def has_selection(adata: AnnData, key: str) -> bool:
    return isinstance(adata.uns.get(key), Mapping) and "format_version" in adata.uns[key] and f"{key}_rank" in adata.var


def discard(adata: AnnData, step: str, key: str) -> None:
    """Remove the step's result, if there is one, and all that followed from it."""
    if fields_of(adata, step, key):
        _remove(adata, [*_places_downstream(adata, step, key)])


def discard_selections(adata: AnnData) -> None:
    """Remove every selection and all that followed from it, and the samples' flags, for the values have changed."""
    for key in [name.removesuffix("_flag_detail") for name in map(str, adata.obs) if name.endswith("_flag_detail")]:
        if f"{key}_samples" in adata.uns:
            _remove(adata, [*STEPS["samples"].places(key).values()])
    for key in [key for key in adata.uns if has_selection(adata, key)]:
        stale = [*_places_downstream(adata, "selection", key)]
        if (adata.var[f"{key}_rank"] <= adata.uns[key]["n_top_genes"]).equals(adata.var.get("highly_variable")):
            stale.append(("var", "highly_variable"))
        if adata.uns.get("hvg", {}).get("flavor") == "gfasr":
            stale += [("uns", "hvg"), *(("var", name) for name in adata.uns["hvg"]["columns"])]
        _remove(adata, stale)


def _remove(adata: AnnData, places: list[tuple[str, str]]) -> None:
    for slot, name in places:
        if name in getattr(adata, slot):
            del getattr(adata, slot)[name]


def _places_downstream(adata: AnnData, step: str, key: str) -> Iterator[tuple[str, str]]:
    gone = [step]
    for name, later in STEPS.items():
        # A step that was told to use the user's own groups owes nothing to ours.
        own = adata.uns.get(f"{key}_{name}")
        ours = [f"{key}_{column}" for column in ("cluster", "name", "subgroup", "distinct", "finest")]
        other_groups = isinstance(own, Mapping) and own.get("groupby", ours[0]) not in ours
        if any(need in gone for need in later.needs if not (other_groups and need in ("subgroups", "names"))):
            gone.append(name)
    return (place for name in gone if _has_run(adata, name, key) for place in STEPS[name].places(key).values())


def _has_run(adata: AnnData, step: str, key: str) -> bool:
    """Under a key of the user's, a column such as rna_cluster is theirs unless our record of the step is there too."""
    # The first release kept no record of the markers.
    places = STEPS["selection" if step == "markers" else step].places(key).values()
    return key == "gfasr" or any(name in adata.uns for slot, name in places if slot == "uns")


def _share_with_scanpy(adata: AnnData, key: str) -> None:
    """Write what `sc.pp.pca` and `sc.pl.highly_variable_genes` read. Statistics from elsewhere are kept."""
    var = adata.var
    variances = adata.var[f"{key}_variance"]
    var["highly_variable"] = var[f"{key}_rank"] <= adata.uns[key]["n_top_genes"]
    _remove(adata, [("var", name) for name in SCANPY_RANKING])
    plotted = {
        "means": var[f"{key}_mean"],
        "dispersions": variances,
        "dispersions_norm": variances * var[f"{key}_scale"] ** 2,
    }
    method = adata.uns.get("hvg", {"flavor": "gfasr"})
    if method.get("flavor") == "gfasr":
        own = [name for name in plotted if name not in var or name in list(method.get("columns", ()))]
        for name in own:
            var[name] = plotted[name]
        adata.uns["hvg"] = {"flavor": "gfasr", "columns": own}
