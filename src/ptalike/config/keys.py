"""Each key of a settings class as plain data, from which options and help texts are made."""

from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from ptalike.config.base import Settings


@dataclass(frozen=True)
class Key:
    """`annotation` has no constraints or None in it. `inner` holds the keys of a group."""

    annotation: Any
    meaning: str
    default: object
    required: bool
    inner: dict[str, "Key"]


def keys_of(kind: type[Settings], defaults: Settings | None = None) -> dict[str, Key]:
    """`defaults` replaces the class's own, as an analysis's default grid does."""
    keys = {}
    for name, field in kind.model_fields.items():
        annotation, required = bare(field.annotation), field.is_required() and not defaults
        default = getattr(defaults, name, field.get_default(call_default_factory=True))
        if default is None and isinstance(field.json_schema_extra, dict):
            default = field.json_schema_extra.get("unset")
        default = None if required else default
        is_group = isinstance(annotation, type) and issubclass(annotation, Settings)
        inner = keys_of(annotation, default) if is_group else {}
        meaning = " ".join((field.description or "").split())
        keys[name] = Key(annotation, meaning, default, required, inner)
    return keys


def bare(annotation: object) -> Any:
    inner = [part for part in get_args(annotation) if part is not NoneType]
    optional = get_origin(annotation) in (Union, UnionType) and len(inner) == 1
    return bare(inner[0]) if optional or get_origin(annotation) is Annotated else annotation
