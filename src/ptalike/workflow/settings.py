"""The workflow's config: arrays, and the analyses to run on them."""

import json
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, Field, PrivateAttr, create_model, model_validator

from ptalike.analyses import Analysis, analyses
from ptalike.analyses.shared.support import require_ephemeris_support
from ptalike.config.array import ArraySettings
from ptalike.config.base import Settings, combined, switched
from ptalike.config.models import Name
from ptalike.config.simulation import Seeded
from ptalike.config.timing import TimingSettings
from ptalike.config.user_code import function_in_file
from ptalike.errors import InputError

T = TypeVar("T")
# A heading with nothing under it is YAML's null.
Section = Annotated[dict[Name, T], BeforeValidator(lambda value: {} if value is None else value)]
ANALYSES = analyses()
MOST_CELLS = 2000
# In a snapshot of a config with sweeps: the folder from which its paths start.
ORIGINAL_FOLDER = "original folder"


class OnArray(Settings):
    array: Name
    """The name of an array under `arrays`."""


def _values_or_cases(given: object) -> object:
    if not (isinstance(given, list | tuple | dict) and given):
        raise ValueError("should be a list of values, or a mapping of named cases")
    for name, case in given.items() if isinstance(given, dict) else ():
        if not isinstance(case, dict | None):
            raise ValueError(
                f"the case {name!r} should be a mapping of keys to values; to vary a key within "
                "a group, join them with a dot, as in `inject.amplitude: [...]`"
            )
    return given


Axis = Annotated[list[Any] | dict[str, dict[str, Any] | None], BeforeValidator(_values_or_cases)]


class Varied(Settings):
    vary: dict[str, Axis] = Field(
        default_factory=dict,
        exclude=True,
        description="Run every combination of these values: a list for each dotted key of the "
        "entry, or of its array after `array.`. A mapping in place of a list holds named cases, "
        f"each with the keys that it changes. At most {MOST_CELLS} cells.",
    )


class Arrays(Seeded):
    arrays: Section[ArraySettings] = Field(default_factory=dict)
    """Arrays by name, simulated or read."""


def _section(analysis: Analysis) -> Any:
    groups: tuple[Any, ...] = (Varied, *analysis.config_only, analysis.settings, OnArray)
    entry = combined(f"{analysis.name}_entry", *groups)
    entries = Section[entry]  # type: ignore[valid-type]
    return entries, Field(default_factory=dict, description=analysis.description)


Sections: Any = create_model(
    "Sections", __base__=Arrays, **{name: _section(each) for name, each in ANALYSES.items()}
)


class Config(Sections):
    timing: Annotated[TimingSettings | None, switched] = None
    """`true`, or settings, to time the likelihoods against the number of pulsars."""
    _sweeps: dict[tuple[str, str], Any] = PrivateAttr(default_factory=dict)
    _unexpanded: dict[str, Any] = PrivateAttr(default_factory=dict)

    @property
    def sweeps(self) -> dict[tuple[str, str], Any]:
        """The `Sweep` of each entry with `vary`, by section and name. The sections lack them."""
        return self._sweeps

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for section in ("arrays", *ANALYSES):
            names = [name.lower() for name in getattr(self, section)]
            if len(set(names)) < len(names):
                raise ValueError(f"{section}: two names differ only in case; their files may clash")
        for section in ANALYSES:
            for name, entry in getattr(self, section).items():
                if entry.array not in self.arrays:
                    raise ValueError(
                        f"{section}.{name}.array: there is no array {entry.array!r}; "
                        f"the arrays are: {', '.join(self.arrays) or 'none'}"
                    )
                try:
                    require_ephemeris_support(
                        ANALYSES[section].name, entry, self.arrays[entry.array]
                    )
                except InputError as error:
                    raise ValueError(f"{section}.{name}: {error}") from None
        for name, array in self.arrays.items():
            for part in array.combine:
                if part not in self.arrays or self.arrays[part].extend or self.arrays[part].combine:
                    raise ValueError(
                        f"arrays.{name}.combine: {part!r} should be another array, "
                        "simulated or read"
                    )
            if array.extend and getattr(self.arrays.get(array.extend.array), "extend", True):
                raise ValueError(
                    f"arrays.{name}.extend.array: {array.extend.array!r} should be another array, "
                    "simulated or read"
                )
        for name, study in self.studies.items():
            array = self.arrays[study.array]
            at_toas = study.for_array(bool(array.simulate)).campaign().domain == "toas"
            if study.inject.band_widening != 1 and not (
                at_toas and study.inject.bases(array).continuous
            ):
                raise ValueError(
                    f"studies.{name}.inject.band_widening: needs a continuous spectrum "
                    "and domain: toas"
                )
        if not (self.arrays or self.timing):
            raise ValueError("there is nothing to run: give arrays, and studies or searches")
        return self

    def snapshot(self) -> str:
        """JSON that gives this config again, from any folder."""
        if self.sweeps:
            return json.dumps(self._unexpanded, indent=1, default=str)
        return self.model_dump_json(indent=1)

    def entry(self, section: str, name: str) -> Any:
        return getattr(self, section)[name]

    def seed_of(self, array: ArraySettings) -> int | None:
        if array.simulate is None:
            return None
        return self.seed if array.simulate.seed is None else array.simulate.seed

    @property
    def timing_or_default(self) -> TimingSettings:
        """The timing can be named as a target even if the config does not ask for it."""
        return self.timing or TimingSettings()

    def anchored(self, folder: Path) -> "Config":
        """With each relative path taken from `folder`."""
        return _anchor(self, folder)


def _anchor(value: Any, folder: Path, key: str = "") -> Any:
    if isinstance(value, Path):
        return folder / value.expanduser()
    if key == "ephemeris" and value and value.lower().endswith(".bsp"):
        return str(_anchor(Path(value), folder))
    if key.startswith("spectr") and isinstance(value, str) and (own := function_in_file(value)):
        return f"{_anchor(own[0], folder)}:{own[1]}"
    if isinstance(value, Settings):
        return value.model_copy(update={k: _anchor(v, folder, k) for k, v in value})
    if isinstance(value, dict):
        return {name: _anchor(entry, folder) for name, entry in value.items()}
    if isinstance(value, tuple):
        return tuple(_anchor(entry, folder, key) for entry in value)
    return value
