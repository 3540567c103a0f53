"""Settings that choose models, shared by searches and studies."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ptalike.config.base import Probability, Settings
from ptalike.config.functions import Functions, by_name, listed
from ptalike.config.grid import GridSettings
from ptalike.discovery import module_names


def _names_in(folder: str) -> tuple[str, ...]:
    """Only the names are used here, so that no job depends on these files through its settings."""
    return tuple(sorted(module_names(folder), key=lambda name: name != "hd"))


CORRELATIONS = _names_in("model.correlations")
# Other ways than the exact solver to compute the likelihood of `hd`.
METHODS = _names_in("solvers.methods")
MODELS = (*CORRELATIONS, *METHODS)
NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,79}"


def _safe_name(name: str) -> str:
    if not re.fullmatch(NAME_PATTERN, name):
        raise ValueError(
            "a name becomes a file name: use up to 80 of A-Z a-z 0-9 _ . + -, "
            "starting with a letter or a digit"
        )
    return name


def as_list(value: object) -> object:
    return [value] if isinstance(value, str | Path) else value


def _distinct(labels: tuple[str, ...]) -> tuple[str, ...]:
    if len(set(labels)) < len(labels):
        raise ValueError("lists a model twice")
    return labels


Name = Annotated[
    str,
    BeforeValidator(lambda name: str(name) if type(name) is int else name),
    AfterValidator(_safe_name),
]
ModelLabels = Annotated[
    tuple[str, ...], BeforeValidator(as_list), Field(min_length=1), AfterValidator(_distinct)
]


def with_own_models(models: tuple[str, ...], correlations: object) -> tuple[str, ...]:
    own = correlations if isinstance(correlations, Mapping) else ()
    return tuple(dict.fromkeys([*models, *map(str, own)]))


class ModelSettings(Settings):
    grid: GridSettings = GridSettings()
    """The grid, whose axes are also the prior."""
    models: ModelLabels = ("hd", "hd_first_order", "uncorrelated")
    """Any of `hd`, `hd_first_order`, `hd_second_order`, `hd_dense` (a slow check of `hd`),
    `uncorrelated`, `monopole`, `dipole`, and the names under `correlations`, which also join the
    default."""
    correlations: dict[Name, Path | None] = Field(default_factory=dict)
    """Your own correlations, each a name and a JSON or YAML file. Python also takes a matrix, or a
    function of the angle in radians."""
    methods: Functions = ()
    """Your own likelihoods for Hellings-Downs correlations, each as `FILE.py:FUNCTION`. Each joins
    the models under the function's name. Python also takes the function itself."""
    limit_level: Probability = 0.95
    """The credible level of the upper limit on A."""
    limit_prior: Literal["grid", "amplitude", "log10_amplitude"] = "grid"
    """The axis in which the upper limit's prior is uniform."""

    @property
    def method_names(self) -> tuple[str, ...]:
        return tuple(by_name(self.methods))

    def correlation_of(self, model: str) -> str:
        """The label of the correlation whose likelihood that model computes."""
        return "hd" if model in (*METHODS, *self.method_names) else model

    @property
    def logarithmic_limit_prior(self) -> bool:
        if self.limit_prior == "grid":
            return self.grid.amplitude is None
        return self.limit_prior == "log10_amplitude"

    @model_validator(mode="before")
    @classmethod
    def _own_correlations_and_methods_are_models(cls, values: object) -> object:
        if not isinstance(values, Mapping):
            return values
        values = cls.known_keys(values)
        default = with_own_models(cls.model_fields["models"].default, values.get("correlations"))
        values = {"models": default, **values}
        if methods := values.get("methods"):
            models = listed(values["models"])
            added = [name for name in by_name(listed(methods)) if name not in models]
            values["models"] = [*models, *added]
        return values

    @model_validator(mode="after")
    def _known_models(self) -> Self:
        for key, names in (("correlations", self.correlations), ("methods", self.method_names)):
            if taken := {*names} & {*MODELS, "noise_only"}:
                raise ValueError(f"{key}: {min(taken)!r} is built in; choose another name")
        if both := self.correlations.keys() & self.method_names:
            raise ValueError(f"{min(both)!r} names both a correlation and a method; rename one")
        known = (*MODELS, *self.correlations, *self.method_names)
        for label in self.models:
            if label not in known:
                raise ValueError(f"models: unknown model {label!r}; choose from {', '.join(known)}")
        if self.logarithmic_limit_prior and self.grid.amplitude and self.grid.amplitude[0] == 0:
            raise ValueError("limit_prior: log10_amplitude needs a grid that starts above A = 0")
        return self
