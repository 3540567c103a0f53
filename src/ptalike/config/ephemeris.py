"""Settings for errors in the solar system's ephemeris."""

from typing import Annotated

from ptalike.config.base import Settings, switched


class EphemerisSettings(Settings):
    saturn_orbit: bool = False
    """Allow errors in Saturn's orbit too. As in enterprise, only Jupiter's is free by default."""


EphemerisErrors = Annotated[EphemerisSettings | None, switched]
