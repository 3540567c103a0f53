"""Command-line options, made from a settings class: each key's type, default and description."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click

from ptalike.analyses import Flag
from ptalike.config.base import Settings
from ptalike.config.keys import Key, bare, keys_of
from ptalike.config.search import SpectrumPoint
from ptalike.errors import InputError

SOURCE = "command line"
# For every command that has the key.
COMMON_FLAGS = (
    Flag("--model", "models", "LABEL"),
    Flag("--correlation", "correlations", "NAME FILE"),
    Flag("--method", "methods", "FILE.py:FUNCTION"),
    Flag("--statistic", "statistics", "FILE.py:FUNCTION"),
    Flag("--fit-noise", "fit_noise", help="Fit each pulsar's white and red noise first."),
    Flag("--clock-dir", "clock_dir", "DIR"),
    Flag("--ephemeris", "ephemeris", "NAME|FILE"),
    Flag("--process", "processes", "'KEY: VALUE, ...'"),
    Flag("--neighbours", "neighbours", "NAME"),
    Flag("--backend-flag", "backend_flag", "FLAG"),
)
TUPLE_METAVARS = {(float, float): "LO HI", (float, float, int): "LO HI N"}


def settings_options(
    argument: str, kind: type[Settings], flags: Sequence[Flag] = ()
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add an option for each key of `kind`. The command gets the settings as `argument`."""
    common = [flag for flag in COMMON_FLAGS if flag.key not in {own.key for own in flags}]
    found = _flags(keys_of(kind), [*common, *flags])
    options = {f"{argument}_{index}": pair for index, pair in enumerate(found) if pair[0].name}

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def with_settings(**arguments: Any) -> Any:
            values = _nested([(*pair, arguments.pop(name)) for name, pair in options.items()])
            return command(**arguments, **{argument: kind.parse(values, SOURCE)})

        decorated: Callable[..., Any] = with_settings
        for name, (flag, key) in reversed(options.items()):
            decorated = _option(name, flag, key)(decorated)
        return decorated

    return decorate


def _flags(
    keys: Mapping[str, Key], spelled: Sequence[Flag], prefix: str = "", needs: str | None = None
) -> Iterator[tuple[Flag, Key]]:
    """A group's keys become options of their own; an optional group also gets a switch."""
    for name, key in keys.items():
        path, option = prefix + name, "--" + name.replace("_", "-")
        own = [flag for flag in spelled if flag.key == path]
        within = [flag for flag in spelled if flag.key.startswith(f"{path}.")]
        if own or (within and key.default is None):
            for flag in own + within:
                inner = key
                for step in flag.key.removeprefix(path).split(".")[1:]:
                    inner = inner.inner[step]
                yield flag, inner
        elif key.annotation is SpectrumPoint:
            yield Flag(option, path, "A GAMMA", "amplitude gamma", needs=needs), key
        elif key.inner and (key.default or key.required):
            yield from _flags(key.inner, spelled, f"{path}.", needs)
        else:
            yield Flag(option, path, needs=needs), key
            yield from _flags(key.inner, spelled, f"{path}.", option)


def _option(name: str, flag: Flag, key: Key) -> Callable[[Any], Any]:
    """No option has a default of its own: a key that is left out gets its class's."""
    spelling, annotation, default = str(flag.name), flag.takes or key.annotation, key.default
    shape: dict[str, Any] = {"is_flag": True, "default": None}
    if flag.parts:
        parts = [key.inner[part] for part in flag.parts.split()]
        shape = {"type": tuple(_value_type(part.annotation) for part in parts)}
        default = [part.default for part in parts]
    elif annotation is bool and default and not flag.takes:
        spelling += f"/--no-{spelling[2:]}"
    elif get_origin(annotation) is dict:
        values = _value_type(get_args(annotation)[1])
        values = values if isinstance(values, tuple) else (values,)
        shape = {"type": (str, *values), "multiple": True}
    elif ... in get_args(annotation):
        shape = {"type": _value_type(get_args(annotation)[0]), "multiple": True}
    elif annotation is not bool and not key.inner:
        shape = {"type": _value_type(annotation)}
    text = (flag.help or key.meaning).replace("`", "")
    text += " Repeatable." if shape.get("multiple") else ""
    text += "" if flag.takes else _default_text(default)
    metavar = flag.metavar or TUPLE_METAVARS.get(shape.get("type", ()))
    required = key.required and "." not in flag.key
    return click.option(spelling, name, metavar=metavar, help=text, required=required, **shape)


def _value_type(annotation: object) -> Any:
    """Whatever click has no type for stays text, which the settings then check."""
    annotation = bare(annotation)
    if get_origin(annotation) is Literal:
        return click.Choice(get_args(annotation), case_sensitive=False)
    if get_origin(annotation) is tuple:
        return tuple(map(_value_type, get_args(annotation)))
    if annotation is Path:
        return click.Path()
    return annotation if annotation in (int, float) else str


def _default_text(default: object) -> str:
    values = default if isinstance(default, list | tuple) else [default]
    if not values or any(value is None or value is False or value == {} for value in values):
        return ""
    return " [" + " ".join(f"{v:.4g}" if isinstance(v, float) else str(v) for v in values) + "]"


def _nested(options: Sequence[tuple[Flag, Key, Any]]) -> dict[str, Any]:
    """The options that were given, as a config would hold them."""
    given = [(flag, key, value) for flag, key, value in options if value not in (None, ())]
    values: dict[str, Any] = {}
    for flag, key, value in given:
        if flag.needs and flag.needs not in [other.name for other, _, _ in given]:
            raise InputError(f"{SOURCE}: {flag.name} needs {flag.needs}")
        *groups, name = flag.key.split(".")
        place = values
        for group in groups:
            place = place.setdefault(group, {})
        if get_origin(key.annotation) is dict:
            earlier = place.get(name, {})  # two options may fill one mapping
            pairs = earlier | {own: rest[0] if len(rest) == 1 else rest for own, *rest in value}
            if len(pairs) < len(earlier) + len(value):
                raise InputError(f"{flag.name}: a name is given twice")
            value = pairs
        if key.inner:
            parts = dict(zip(flag.parts.split(), value, strict=True)) if flag.parts else {}
            place.setdefault(name, {}).update(flag.convert(parts))
        else:
            place[name] = flag.convert(value)
    return values
