"""Pages from templates, with escaping on and everything they need inside them."""

from __future__ import annotations

import base64
import json
import re
from importlib.util import find_spec
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from gfasr.discovery.groups.constants import BORDERLINE, STABLE
from gfasr.errors import InputError

PATH_SETTINGS = (
    "results",
    "source",
    "path",
    "metadata",
    "tx2gene",
    "gene_sets",
    "symbols",
    "model_file",
    "files",
    "group_names",
    "cell_markers",
    "panel_files",
)
SCRIPTS = Path(__file__).with_name("scripts")
_IMPORT = re.compile(r'(?m)^import (\{[^}]*\}) from "\./(\w+)\.js";')
_EXPORT = re.compile(r"(?m)^export ((?:async )?(?:const|class|function) )(\w+)")


def _svg_address(svg: str) -> str:
    # As an image, and not inline, an SVG can run no script and its ids cannot clash with another's.
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _without_folders(value: Any, is_path: bool = False) -> Any:
    if isinstance(value, dict):
        return {key: _without_folders(item, key in PATH_SETTINGS or is_path) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_folders(item, is_path) for item in value]
    return PurePath(value).name if is_path else value


def plotting_library() -> str:
    """BokehJS, from the installed package. Importing that would take longer than writing the page."""
    spec = find_spec("bokeh")
    if spec is None or spec.origin is None:
        raise InputError("The report's map needs Bokeh. Install it with: pip install 'bokeh<4'")
    folder = Path(spec.origin).parent / "server/static/js"
    scripts = ((folder / name).read_text(encoding="utf-8") for name in ("bokeh.min.js", "bokeh-api.min.js"))
    return "\n".join(scripts).replace("</script", "<\\/script")


def script(entry: str) -> Markup:
    """A module of `scripts` after all that it imports, as one text. Each keeps a scope of its own."""
    texts: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in texts:
            text = (SCRIPTS / f"{name}.js").read_text(encoding="utf-8")
            for _, needed in _IMPORT.findall(text):
                add(needed)
            body = _EXPORT.sub(r"\1\2", _IMPORT.sub(r"const \1 = modules.\2;", text))
            exported = ", ".join(own for _, own in _EXPORT.findall(text))
            texts[name] = f"modules.{name} = (() => {{\n{body}return {{ {exported} }};\n}})();\n"

    add(entry)
    return Markup("".join(["const modules = {};\n", *texts.values()]))


def address(dataset: str, **state: str) -> str:
    return "#" + urlencode({"set": dataset, **state})


def render(template: str, provenance: dict[str, Any], **content: Any) -> str:
    """A page is made to be forwarded, so it names files and not the folders that they lie in."""
    inputs = [(PurePath(path).name, digest) for path, digest in provenance["inputs"].items()]
    content["provenance"] = provenance | {"settings": _without_folders(provenance["settings"]), "inputs": inputs}
    environment = Environment(
        loader=PackageLoader("gfasr.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"script": script, "address": address, "stable_from": STABLE, "borderline_from": BORDERLINE}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["svg_address"] = _svg_address
    environment.filters["thousands"] = "{:,}".format
    environment.filters["setting"] = lambda value: (
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    )
    return environment.get_template(template).render(**content)
