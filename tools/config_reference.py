"""Write the config's JSON schema and its reference page, both from the settings classes."""

import json
from pathlib import Path
from typing import Any

from ptalike.workflow import FOLDER
from ptalike.workflow.settings import Config

SCHEMA = FOLDER / "config" / "config.schema.json"
PAGE = Path(__file__).parents[1] / "docs" / "config-keys.md"
SWITCHED = (
    "TimingSettings",
    "ArrayFitSettings",
    "MarginaliseSettings",
    "MarginaliseEach",
    "SampleEach",
    "NoiseDraws",
    "RedNoiseRanges",
)
SHORT_FORMS: dict[str, Any] = {
    "Injection": {"const": "prior"},
    "Distribution": {"type": ["number", "array"]},
    "BinarySettings": {"type": "string"},
    **{name: {"type": "boolean"} for name in SWITCHED},
}
SHARED = {
    "GridSettings": "Grids",
    "SpectrumPoint": "Power laws",
    "Injection": "Injections",
    "Distribution": "Distributions",
    "RedNoiseSettings": "Noise processes",
}
INTRODUCTION = """\
# Config keys

`make reference` writes this page and `config/config.schema.json` from the settings classes.
[The config](config.md) explains how they fit together.
"""


def schema() -> dict[str, Any]:
    return _with_short_forms(Config.model_json_schema())


def _with_short_forms(node: Any) -> Any:
    """Allow what the validators expand: `true` for a group, `prior`, one item for a list."""
    if isinstance(node, list):
        return [_with_short_forms(part) for part in node]
    if not isinstance(node, dict):
        return node
    node = {key: _with_short_forms(part) for key, part in node.items()}
    group = node.get("$ref", "").rpartition("/")[2]
    if group in SHORT_FORMS:
        return {"anyOf": [{"$ref": node.pop("$ref")}, SHORT_FORMS[group]], **node}
    if node.get("type") == "array" and node.get("items", {}).get("type") == "string":
        return {**node, "type": ["array", "string"]}
    return node


def page() -> str:
    whole = schema()
    sections, places = [INTRODUCTION], {"Config": "The top level"}
    groups = {"Config": whole, **whole["$defs"]}
    waiting = ["Config"]
    for name in waiting:
        rows = ["| Key | Default | Meaning |", "|---|---|---|"]
        for key, field in groups[name]["properties"].items():
            meaning = " ".join(field.get("description", "").split())
            if inner := _group_in(field):
                if inner not in places:
                    parent = "" if name == "Config" else places[name].strip("`") + "."
                    entry = ".NAME" if field.get("type") == "object" else ""
                    places[inner] = SHARED.get(inner, f"`{parent}{key}{entry}`")
                    waiting.append(inner)
                meaning += f" See {places[inner]}."
            required = key in groups[name].get("required", ())
            default = "required" if required else _default(field, groups.get(inner or "", {}))
            rows.append(f"| `{key}` | {default} | {meaning} |")
        sections.append(f"## {places[name]}\n\n" + "\n".join(rows) + "\n")
    return "\n".join(sections)


def _group_in(field: Any) -> str | None:
    if isinstance(field, dict) and "$ref" in field:
        return str(field["$ref"].rpartition("/")[2])
    parts = field.values() if isinstance(field, dict) else field if isinstance(field, list) else ()
    return next(filter(None, map(_group_in, parts)), None)


def _default(field: dict[str, Any], group: dict[str, Any]) -> str:
    """For a group of keys, only those of its defaults that are not the group's usual ones."""
    value = field.get("default")
    value = field.get("unset") if value is None else value
    if isinstance(value, dict):
        usual = {key: inner.get("default") for key, inner in group.get("properties", {}).items()}
        value = {key: inner for key, inner in value.items() if inner != usual.get(key)}
    if value is None or value in ([], {}):
        return ""
    rounded = json.loads(json.dumps(value), parse_float=lambda text: float(f"{float(text):.5g}"))
    return "`" + json.dumps(rounded).replace('"', "") + "`"


def files() -> dict[Path, str]:
    return {SCHEMA: json.dumps(schema(), indent=1, ensure_ascii=False) + "\n", PAGE: page()}


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8")
