"""Write the stub in which type checkers and editors find each public function and its keywords.

The functions take their keywords from the settings classes when they are first used, which is too
late for a tool that only reads the source.
"""

import inspect
from pathlib import Path
from types import UnionType
from typing import Literal, Union, get_args, get_origin

import ptalike
from ptalike.config.keys import Key, bare

STUB = Path(ptalike.__file__).with_name("signatures.pyi")
HEAD = """# Written by `make reference` from the settings classes. Do not edit.

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import Any, Literal, TypeAlias

import xarray as xr

from ptalike.analyses.shared.figures import figures as figures
from ptalike.data.pulsar import PulsarArray
from ptalike.readers.formats.feather import write_feather as write_feather
from ptalike.storage.netcdf import load_result as load_result

_Path: TypeAlias = str | PathLike[str]
"""
POSITIONAL = {"array": "PulsarArray", "data": "Any", "noise": "Any", "arrays": "Any"}
OTHER_KEYWORDS = {"out": "_Path | None", "seed": "int", "correlations": "Mapping[str, Any] | None"}
RETURNS = {"read_array": "PulsarArray", "fit_noise": "dict[str, float]"}
RETURNS["sample_noise"] = "dict[str, xr.Dataset]"
RETURNS |= dict.fromkeys(("simulate_array", "extend_array", "combine_arrays"), "PulsarArray")


def accepted(annotation: object) -> str:
    """The type of what a user may give, which is wider than what the settings make of it."""
    annotation = bare(annotation)
    origin, parts = get_origin(annotation), get_args(annotation)
    if annotation in (bool, int, float, str):
        return annotation.__name__
    if annotation is Path:
        return "_Path"
    if origin is Literal:
        return f"Literal[{', '.join(map(repr, parts))}]"
    if origin in (Union, UnionType):
        return " | ".join(accepted(part) for part in parts if part is not type(None))
    if origin is dict:
        return "Mapping[str, Any]"
    if origin is tuple:
        items = {accepted(part) for part in parts if part is not ...}
        item = items.pop() if len(items) == 1 else "float" if items == {"int", "float"} else "Any"
        if item == "Any" and ... in parts:
            return "Iterable[Any] | _Path | Callable[..., Any]"
        return f"Iterable[{item}]" + f" | {item}" * (item in ("float", "_Path"))
    return "Any"


def keyword(name: str, key: Key | None) -> str:
    if key is None:
        return f"{name}: {OTHER_KEYWORDS[name]} = ..."
    kind = "Mapping[str, Any] | bool | str" if key.inner else accepted(key.annotation)
    if key.required:
        return f"{name}: {kind}"
    is_plain = not key.inner and isinstance(key.default, int | float | str)
    return f"{name}: {kind} = {key.default!r}" if is_plain else f"{name}: {kind} | None = ..."


def declaration(name: str) -> str:
    function = getattr(ptalike, name)
    given = inspect.signature(function).parameters.values()
    lines = [
        f"{each.name}: {POSITIONAL[each.name]}" + " = ..." * (each.default is not each.empty)
        for each in given
        if each.kind is each.POSITIONAL_OR_KEYWORD
    ]
    names = [each.name for each in given if each.kind is each.KEYWORD_ONLY]
    lines += ["*", *(keyword(each, function.keywords.get(each)) for each in names)]
    summary = function.__doc__.partition("\n")[0]
    arguments = "".join(f"    {line},\n" for line in lines)
    ending = (
        f'{RETURNS.get(name, "xr.Dataset")}:\n    """{summary} `help` explains each keyword."""'
    )
    return f"\ndef {name}(\n{arguments}) -> {ending}\n"


def stub() -> str:
    names = [name for name in ptalike.__all__ if hasattr(getattr(ptalike, name), "keywords")]
    return HEAD + "".join(map(declaration, names))


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
