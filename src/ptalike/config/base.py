"""What every group of settings shares: strict types, and errors that name the key."""

import difflib
import json
import reprlib
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from ptalike.errors import InputError


def _number(value: object) -> object:
    """Refuse `yes` for a number, and read the strings that YAML makes of 1e-15 and 1D-15."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    if isinstance(value, str):
        try:
            return float(value.lower().replace("d", "e"))
        except ValueError:
            raise ValueError("should be a number") from None
    return value


def _rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if list(values) != sorted(set(values)):
        raise ValueError("should rise, with none repeated")
    return values


T = TypeVar("T")
Rising = Annotated[tuple[T, ...], Field(min_length=1), AfterValidator(_rising)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Probability = Annotated[Number, Field(gt=0, lt=1)]
Integer = Annotated[int, BeforeValidator(_number)]
Count = Annotated[Integer, Field(ge=1)]
Natural = Annotated[Integer, Field(ge=0)]
S = TypeVar("S", bound="Settings")
# Not by way of a float, which would round a long seed.
Seed = Annotated[
    int,
    Field(ge=0, lt=2**63, strict=True),
    BeforeValidator(lambda value: int(value) if str(value).isdecimal() else value),
]

# For a group of settings that `true` turns on with its defaults, and `false` turns off.
switched = BeforeValidator(lambda value: ({} if value else None) if type(value) is bool else value)


class Settings(BaseModel):
    """Frozen settings. Unknown keys are errors; a field's docstring is its manual entry."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True
    )
    # The keys whose paths are written to. Every other path names an input.
    DESTINATIONS: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, values: object) -> object:
        return cls.known_keys(values) if isinstance(values, Mapping) else values

    @classmethod
    def known_keys(cls, values: Mapping[Any, Any]) -> dict[str, Any]:
        """The same mapping with its keys in lower case. An unknown key is a ValueError."""
        known: dict[str, Any] = {}
        for key, value in values.items():
            name = str(key).strip().lower()
            if name not in cls.model_fields:
                close = difflib.get_close_matches(name, cls.model_fields, n=1)
                hint = f"did you mean {close[0]!r}?" if close else "the keys here are "
                listing = "" if close else ", ".join(cls.model_fields)
                raise ValueError(f"unknown key {key!r}; {hint}{listing}")
            if name in known:
                raise ValueError(f"key {name!r} is given twice")
            known[name] = value
        return known

    @classmethod
    def parse(cls, values: object, source: str = "settings") -> Self:
        """Validate, or raise an InputError that names `source`, the key and the cause."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(f"{source}: {_first_problem(error)}") from None

    def as_a(self, base: type[S]) -> S:
        """Only the keys of `base`, a class that this one extends."""
        return base.model_construct(**{key: getattr(self, key) for key in base.model_fields})

    def to_json(self) -> str:
        """Key-sorted JSON, so that equal settings give equal text."""
        return json.dumps(self.model_dump(mode="json"), sort_keys=True)


_SHORT = reprlib.Repr()
_SHORT.maxstring = 200


def _first_problem(error: ValidationError) -> str:
    problem = error.errors(include_url=False)[0]
    key = ".".join(str(part) for part in problem["loc"] if part != "[key]")
    cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if problem["type"] == "missing":
        cause = "is missing"
    elif problem["type"] in ("model_type", "dict_type"):
        cause = "should be a mapping of keys to values"
    if isinstance(problem["input"], str | int | float):
        cause += f" (got {_SHORT.repr(problem['input'])})"
    return f"{key}: {cause}" if key else cause


def combined(name: str, *bases: type[Settings]) -> type[Settings]:
    """A class with the keys of all `bases`, the last one's first."""
    # It has no source in which to look for docstrings.
    return type(name, bases, {"model_config": ConfigDict(use_attribute_docstrings=False)})
