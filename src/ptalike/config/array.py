"""Settings for one array of the workflow."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from ptalike.config.base import switched
from ptalike.config.bases import BasisSettings
from ptalike.config.models import CORRELATIONS, Name, as_list
from ptalike.config.noise_fit import ArrayFitSettings
from ptalike.config.noise_sampling import NoiseSampling
from ptalike.config.reading import ReadSettings
from ptalike.config.selection import SelectionSettings
from ptalike.config.simulation import ExtendSettings, SimulateSettings

Paths = Annotated[tuple[Path, ...], BeforeValidator(as_list)]

FITTED_RED_NOISE = (
    "each pulsar's fitted red noise has absorbed any common background, so a result at that fixed "
    "noise understates it; marginalise the red noise instead"
)


class ModellingSettings(BasisSettings):
    """How an array is modelled. These are keys of an array in a config, and of every command."""

    fit_noise: Annotated[ArrayFitSettings | None, switched] = None
    """`true`, or settings, to fit each pulsar's white and red noise and use the fit."""


class Extension(ExtendSettings):
    array: Name
    """The name of the array to carry on."""


class ArraySettings(ReadSettings, ModellingSettings):
    simulate: SimulateSettings | None = None
    """Simulate the array."""
    data: Paths = ()
    """Or read it from these files and folders."""
    noise: Paths = ()
    """Noise dictionaries, or folders of them. Later files win."""
    extend: Extension | None = None
    """Or carry another array into the future."""
    combine: Annotated[tuple[Name, ...], BeforeValidator(as_list)] = ()
    """Or combine these arrays. A pulsar that they share has the red noise of the first that gives
    it any."""
    sample_noise: Annotated[NoiseSampling | None, switched] = None
    """`true`, or settings, to sample each pulsar's whole noise. An entry of `samples` then takes
    the draws with `noise_draws: true`."""

    @model_validator(mode="before")
    @classmethod
    def _simulations_are_continuous(cls, values: object) -> object:
        if not isinstance(values, Mapping):
            return values
        values = cls.known_keys(values)
        if values.get("simulate") is not None and values.get("harmonics") is None:
            values.setdefault("continuous", True)
        return values

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if sum(map(bool, (self.simulate, self.data, self.extend, self.combine))) != 1:
            raise ValueError("give either simulate or data, or else extend or combine")
        if self.combine and not 1 < len(set(self.combine)) == len(self.combine):
            raise ValueError("combine: list at least two arrays, and each once")
        for key in ("noise", *ReadSettings.model_fields) if self.combine else ():
            is_given = getattr(self, key) != type(self).model_fields[key].default
            if is_given and key not in SelectionSettings.model_fields:
                raise ValueError(f"{key} applies to data; give it to the arrays under combine")
        if made := self.simulate or self.extend:
            for key in ("noise", *ReadSettings.model_fields):
                if getattr(self, key) != type(self).model_fields[key].default:
                    raise ValueError(f"{key} applies to data, not to a simulated array")
            signals = (made.inject, *made.inject.plus) if made.inject else ()
            if any(signal.correlation not in CORRELATIONS for signal in signals):
                raise ValueError(f"inject.correlation: choose from {', '.join(CORRELATIONS)}")
        return self
