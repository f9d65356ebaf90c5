"""What a release offers to programs, as plain data. `write.py` saves it, and the tests compare with that."""

import inspect
import re
from importlib import import_module

MODULES = ("gfasr", *(f"gfasr.{name}" for name in ("baselines", "io", "pl", "pp", "preprocessing", "tl")))
# Named in the docs or in a public docstring, but in no __all__.
DOCUMENTED = (
    "gfasr.atomic.atomic_output",
    "gfasr.baselines.grids.GRIDS",
    "gfasr.baselines.grids.SELECTORS",
    "gfasr.baselines.grids.make_baseline",
    "gfasr.evaluation.kmeans.kmeans_runs",
    "gfasr.evaluation.metrics.score_clustering",
    "gfasr.evaluation.metrics.score_clusterings",
    "gfasr.location.WORKFLOW_ROOT",
)
METHODS = ("fit", "settings", "parse", "help", "from_adata", "load", "save", "predict")


def documented_paths(text):
    """The dotted names in a manual, and those of its `from ... import` statements."""
    paths = set(re.findall(r"(?<![\w/])gfasr(?:\.\w+)+", text))
    for module, names in re.findall(r"from (gfasr[\w.]*) import (\w+(?:, \w+)*)", text):
        paths |= {f"{module}.{name}" for name in names.split(", ")}
    return sorted(paths)


def manual(root):
    return " ".join(page.read_text(encoding="utf-8") for page in [root / "README.md", *root.glob("docs/*.md")])


def arguments(function):
    """Each argument's name, kind and default."""
    return [
        [name, found.kind.name, None if found.default is found.empty else repr(found.default)]
        for name, found in inspect.signature(function).parameters.items()
    ]


def public_names():
    """Every public name, with its arguments if it takes any."""
    listed = [f"{module}.{name}" for module in MODULES for name in import_module(module).__all__]
    names = {}
    for dotted in (*listed, *DOCUMENTED):
        module, _, name = dotted.rpartition(".")
        found = getattr(import_module(module), name)
        is_error = inspect.isclass(found) and issubclass(found, Exception)
        names[dotted] = arguments(found) if callable(found) and not is_error else None
        if inspect.isclass(found):
            names |= {f"{dotted}.{own}": arguments(getattr(found, own)) for own in METHODS if hasattr(found, own)}
    return names


def flags():
    from gfasr.cli import build_parser

    commands = build_parser()._subparsers._group_actions[0].choices
    return {
        name: [word for action in parser._actions for word in action.option_strings or [action.dest]]
        for name, parser in commands.items()
    }


def settings():
    from gfasr.io import READ_OPTIONS
    from gfasr.pipeline.schemas import load_schema
    from gfasr.preprocessing import PREPROCESS_OPTIONS

    keys = load_schema("config")["properties"]
    return {
        "config": [*keys, *(f"{key}.{inner}" for key, entry in keys.items() for inner in entry.get("properties", ()))],
        "methods": keys["methods"]["items"]["enum"],
        "sheet": [*load_schema("datasets")["properties"], *READ_OPTIONS, *PREPROCESS_OPTIONS],
    }


def annotation(adata):
    fields = [f"{slot}/{name}" for slot in ("obs", "var", "obsm", "layers", "uns") for name in getattr(adata, slot)]
    records = {name: record for name, record in adata.uns.items() if isinstance(record, dict)}
    return [*fields, *(f"uns/{name}/{entry}" for name, record in records.items() for entry in record)]


def results(folder):
    """The files of a results folder that are meant for users, each with its columns or keys."""
    import json

    import anndata

    files = {}
    for path in sorted(folder.rglob("*.*")):
        name = path.relative_to(folder)
        if {"work", "logs"} & set(name.parts):
            continue
        parts = []
        if path.suffix == ".tsv":
            parts = path.read_text(encoding="utf-8").partition("\n")[0].split("\t")
        elif path.suffix == ".json":
            parts = list(json.loads(path.read_bytes()))
        elif path.suffix == ".h5ad":
            parts = annotation(anndata.read_h5ad(path))
        files[name.as_posix()] = parts
    return files
