"""The arguments and options of every command that reads an array."""

import functools
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin

import click

from ptalike.config.reading import ReadSettings

if TYPE_CHECKING:
    from ptalike.data.pulsar import PulsarArray

METAVARS = {"clock_dir": "DIR", "ephemeris": "NAME|FILE", "backend_flag": "FLAG"}


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add DATA..., --noise and the reading settings; `command` gets `load_array` in their place."""

    @functools.wraps(command)
    def with_loader(data: tuple[Path, ...], noise: tuple[Path, ...], **options: Any) -> Any:
        given = {name: options.pop(name) for name in ReadSettings.model_fields}

        def load_array() -> "PulsarArray":
            from ptalike.readers.load import read_array

            return read_array(list(data), list(noise), **given)

        return command(load_array=load_array, **options)

    decorators = [
        click.argument("data", nargs=-1, required=True, type=click.Path(path_type=Path)),
        click.option(
            "--noise",
            multiple=True,
            type=click.Path(path_type=Path),
            metavar="FILE",
            help="A noise dictionary. Repeatable; later files win.",
        ),
        *map(_setting_option, ReadSettings.model_fields),
    ]
    decorated: Callable[..., Any] = with_loader
    for decorator in reversed(decorators):
        decorated = decorator(decorated)
    return decorated


def _setting_option(name: str) -> Callable[[Any], Any]:
    field = ReadSettings.model_fields[name]
    flag = "--" + name.replace("_", "-")
    text = " ".join(inspect.cleandoc(field.description or "").split())
    if field.annotation is bool:
        return click.option(flag, name, is_flag=True, help=text)
    choices = list(_choices(field.annotation))
    return click.option(
        flag,
        name,
        type=click.Choice(choices, case_sensitive=False) if choices else str,
        metavar=METAVARS.get(name),
        default=field.default,
        show_default=True,
        help=text,
    )


def _choices(annotation: Any) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    else:
        for inner in get_args(annotation):
            yield from _choices(inner)
