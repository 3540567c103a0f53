"""List what users script against: commands, options, config keys and public names."""

import inspect
import json
from importlib.resources import files

import click

import ptalike
from ptalike.cli.main import main  # the installed command's entry point


def commands():
    """For each command, each spelling of each option with the values that it takes."""
    context = click.Context(main)
    return {
        name: dict(_options(main.get_command(context, name)))
        for name in main.list_commands(context)
    }


def _options(command):
    for parameter in command.params:
        is_argument = isinstance(parameter, click.Argument)
        for spelling in ["ARGUMENTS"] if is_argument else parameter.opts + parameter.secondary_opts:
            yield (
                spelling,
                {
                    "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
                    "repeats": parameter.multiple,
                    "required": parameter.required,
                    "choices": list(getattr(parameter.type, "choices", ())),
                },
            )


def config_keys():
    """Each dotted key of the published schema, with its default if that is a plain value."""
    schema = json.loads((files("ptalike") / "workflow/config/config.schema.json").read_text())
    return dict(_keys(schema, schema["$defs"], ""))


def _keys(node, groups, prefix):
    if "$ref" in node:
        yield from _keys(groups[node["$ref"].rpartition("/")[2]], groups, prefix)
    for alternative in node.get("anyOf", ()):
        yield from _keys(alternative, groups, prefix)
    if isinstance(entry := node.get("additionalProperties"), dict):
        yield from _keys(entry, groups, f"{prefix}NAME.")
    for key, field in node.get("properties", {}).items():
        default = field.get("default")
        yield prefix + key, None if isinstance(default, dict) else default
        yield from _keys(field, groups, f"{prefix}{key}.")


def public_names():
    """Each public name and each public member of a class, with its parameters if it has any."""
    found = {name: getattr(ptalike, name) for name in ptalike.__all__}
    for name, value in list(found.items()):
        if inspect.isclass(value) and not issubclass(value, BaseException):
            members = [key for key in dir(value) if not key.startswith("_")]
            members += [key for key in ("__call__", "__len__", "__iter__") if key in dir(value)]
            found |= {f"{name}.{key}": getattr(value, key) for key in members}
    return {name: _parameters(value) for name, value in found.items()}


def _parameters(value):
    if not callable(value) or (inspect.isclass(value) and issubclass(value, BaseException)):
        return {}
    return {
        name: {
            "kind": parameter.kind.name,
            "required": parameter.default is parameter.empty and "VAR" not in parameter.kind.name,
            "default": parameter.default if type(parameter.default) in (bool, int, str) else None,
        }
        for name, parameter in inspect.signature(value).parameters.items()
    }
