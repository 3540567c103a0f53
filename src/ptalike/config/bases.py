"""Settings for the columns on which an array is modelled: frequencies, and the ephemeris's."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ptalike.config.base import Count, Positive, Settings
from ptalike.config.ephemeris import EphemerisErrors

DEFAULT_HARMONICS = 30
Harmonics = Annotated[Count, Field(le=5000)]


class BasisSettings(Settings):
    harmonics: Harmonics | None = None
    """Model the background on this many harmonics of the array's span. Data default to 30."""
    continuous: bool | None = None
    """Model the background on a continuous spectrum. Simulated arrays in a config default to it."""
    f_low_cycles: Positive = 0.01
    """The continuous spectrum's lowest frequency, in cycles over the array's span."""
    f_high_per_year: Positive = 10.0
    """The continuous spectrum's highest frequency, in cycles a year."""
    red_harmonics: Harmonics = DEFAULT_HARMONICS
    """Harmonics for each of a pulsar's own processes that has no count in the noise dictionary."""
    noise_span: Literal["array", "pulsar"] = "array"
    """Whose span sets the harmonics of a pulsar's own processes."""
    ephemeris_errors: EphemerisErrors = None
    """Marginalise errors in the planets' masses, Jupiter's orbit and the frame: `true`, or
    settings."""

    @model_validator(mode="after")
    def _one_spectrum(self) -> Self:
        if self.continuous and self.harmonics is not None:
            raise ValueError("give harmonics or continuous, not both")
        return self


def inheriting(default: BasisSettings | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given` over `default`. Choosing either kind of spectrum drops the default's kind."""
    inherited = default.model_dump() if default else {}
    if {"harmonics", "continuous"} & given.keys():
        inherited |= {"harmonics": None, "continuous": None}
    return inherited | dict(given)
