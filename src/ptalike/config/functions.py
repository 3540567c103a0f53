"""How settings list a user's functions, each of which labels its results by its name."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer

from ptalike.config.user_code import FunctionLike, function_in_file, function_name

# What a result's recorded settings say in place of the file of a function given in Python.
FROM_PYTHON = "<python>.py"


def listed(given: object) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]


def by_name(functions: Iterable[FunctionLike]) -> dict[str, FunctionLike]:
    return {function_name(each): each for each in functions}


def checked_function(given: object) -> FunctionLike:
    """FILE.py:FUNCTION becomes a path, which the workflow takes from the config's folder."""
    if not (callable(given) or (isinstance(given, str | Path) and function_in_file(given))):
        raise ValueError("should be FILE.py:FUNCTION, or in Python a function")
    if not (name := function_name(given)).isidentifier():
        raise ValueError(f"{name!r} is not the name of a function")
    return given if callable(given) else Path(str(given))


def _as_text(given: FunctionLike) -> str:
    return f"{FROM_PYTHON}:{function_name(given)}" if callable(given) else str(given)


def _distinctly_named(functions: tuple[FunctionLike, ...]) -> tuple[FunctionLike, ...]:
    if len(by_name(functions)) < len(functions):
        raise ValueError("two have one name, which labels their results; rename one")
    return functions


Function = Annotated[
    Any,
    AfterValidator(checked_function),
    PlainSerializer(_as_text, when_used="json"),
    Field(json_schema_extra={"type": "string"}),
]
Functions = Annotated[
    tuple[Function, ...], BeforeValidator(listed), AfterValidator(_distinctly_named)
]
