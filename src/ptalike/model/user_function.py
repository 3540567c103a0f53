"""A user's NumPy function, such as a spectrum, a method or a signal: its arguments and its faults.

The function asks for its inputs by their names, and its other arguments are its parameters.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from ptalike.config.user_code import FunctionLike, function_in_file, function_name, load_function
from ptalike.constants import FloatArray
from ptalike.errors import InputError

BY_POSITION = inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD
BY_NAME = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
# The names and values, numbers or text, that tell a user at which call their function failed.
Point = Mapping[str, Any]


class UserFunctionError(InputError):
    """It raised, or gave something other than what was asked for.

    With `is_about_values`, it gave an array of the right shape. `point` says at which call.
    """

    is_about_values = False
    point: Point = MappingProxyType({})


@dataclass(frozen=True, eq=False)
class UserFunction:
    """`source` names it and its file in messages.

    `inputs` are the offered inputs that it takes, and `parameters` its other arguments, in order.
    `defaults` has the values of those parameters that have one.
    """

    function: Callable[..., Any]
    name: str
    source: str
    inputs: tuple[str, ...]
    parameters: tuple[str, ...]
    defaults: Mapping[str, Any]

    @classmethod
    def load(
        cls, given: FunctionLike, kind: str, offered: Collection[str] = (), first: str = ""
    ) -> "UserFunction":
        """From the function itself, or from FILE.py:FUNCTION. `kind` is a word such as `method`.

        With `first`, its first argument is that input, whatever it is called, and it is called by
        position.
        """
        if callable(given):
            function = given
        elif place := function_in_file(given):
            function = load_function(*place)
        else:
            raise InputError(f"{kind}: give FILE.py:FUNCTION, or in Python a function: {given!r}")
        name = function_name(given)
        source = f"the {kind} {name}"
        if code := getattr(inspect.unwrap(function), "__code__", None):
            source += f" in {code.co_filename}"
        arguments = list(inspect.signature(function).parameters.values())
        kinds = BY_POSITION if first else BY_NAME
        if any(each.kind not in kinds for each in arguments) or (first and not arguments):
            takes = f"the {first}" if first else f"any of {', '.join(offered)}"
            raise InputError(f"{source}: should take {takes}, then plain named parameters")
        named = arguments[bool(first) :]
        own = [each for each in named if each.name not in offered]
        return cls(
            function,
            name,
            source,
            inputs=tuple(each.name for each in named if each.name in offered),
            parameters=tuple(each.name for each in own),
            defaults={each.name: each.default for each in own if each.default is not each.empty},
        )

    def __call__(self, /, *first: object, **arguments: object) -> Any:
        """Call it unchecked, with the inputs that it takes. It gets copies, which it may change."""
        wanted = (*self.inputs, *self.parameters)
        named = {key: _copied(arguments[key]) for key in wanted if key in arguments}
        return self.function(*map(_copied, first), **named)

    def evaluate(
        self,
        shape: tuple[int, ...],
        items: str,
        point: Point,
        /,
        *first: object,
        **arguments: object,
    ) -> FloatArray:
        """Call it, and require finite real numbers of this `shape`.

        For messages, `items` says what the numbers are for, and `point` where they are.
        """
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self(*first, **arguments))
        except (Exception, SystemExit) as error:
            raise self.fault(point, f"raised {type(error).__name__}: {error}") from error
        if values.shape != shape or values.dtype.kind not in "fiu":
            raise self.fault(
                point,
                f"gave {values.dtype} of shape {values.shape}; it should give one real number for "
                f"each of {' × '.join(map(str, shape))} {items}",
            )
        if (bad := ~np.isfinite(values)).any():
            found = f"gave {values[bad][0]:g} for {bad.sum()} of {values.size} {items}"
            fault = self.fault(point, f"{found}; every number should be finite")
            fault.is_about_values = True
            raise fault
        return values.astype(float)

    def fault(self, point: Point, cause: str) -> UserFunctionError:
        where = ", ".join(
            f"{name} = {value if isinstance(value, str) else format(np.real(value), 'g')}"
            for name, value in point.items()
        )
        error = UserFunctionError(f"{self.source}: at {where or 'every call'} it {cause}")
        error.point = dict(point)
        return error


def _copied(value: object) -> object:
    return value.copy() if isinstance(value, np.ndarray) else value
