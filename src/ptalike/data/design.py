"""Design matrices for pulsars that have no timing model of their own."""

from collections.abc import Sequence

import numpy as np

from ptalike.constants import DAY, REFERENCE_RADIO_FREQUENCY_MHZ, YEAR, FloatArray, StrArray

OBLIQUITY = np.radians(23.4392911)
J2000 = 51544.5 * DAY
EARTH_LONGITUDE_AT_J2000 = np.radians(100.46457)
SIDEREAL_YEAR = 365.256363 * DAY


def sky_position(right_ascension: float, declination: float) -> FloatArray:
    """The unit vector towards equatorial angles given in radians."""
    in_equator = np.cos(declination) * np.array([np.cos(right_ascension), np.sin(right_ascension)])
    return np.append(in_equator, np.sin(declination))


def ecliptic_to_equatorial(vectors: FloatArray) -> FloatArray:
    cos, sin = np.cos(OBLIQUITY), np.sin(OBLIQUITY)
    return vectors @ np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])


def design_matrix(
    toas: FloatArray,
    position: FloatArray,
    jump_epochs: Sequence[float] = (),
    backends: StrArray | None = None,
) -> FloatArray:
    """M, with 8 columns: offset, spin, spin-down, position (2), proper motion (2), parallax.

    Then comes a step at each of `jump_epochs`, and an offset for each backend after the first.
    `toas` are seconds since MJD 0. The Earth's orbit is a circle, and the columns' scale is
    arbitrary: only their span matters.
    """
    years = (toas - toas.mean()) / YEAR
    longitude = EARTH_LONGITUDE_AT_J2000 + 2 * np.pi * (toas - J2000) / SIDEREAL_YEAR
    earth = ecliptic_to_equatorial(
        np.column_stack([np.cos(longitude), np.sin(longitude), np.zeros_like(longitude)])
    )
    tangents = np.linalg.svd(position[None, :])[2][1:]
    roemer = earth @ tangents.T
    columns = [np.ones_like(years), years, years**2, *roemer.T, *(roemer.T * years)]
    columns.append((earth @ position) ** 2)
    columns += [(toas >= epoch).astype(float) for epoch in jump_epochs]
    if backends is not None:
        columns += [(backends == name).astype(float) for name in np.unique(backends)[1:]]
    return np.column_stack(columns)


def dispersion_columns(toas: FloatArray, radio_mhz: FloatArray) -> FloatArray:
    """The columns of DM and its first two derivatives. A frequency of zero counts as infinite."""
    delay = (REFERENCE_RADIO_FREQUENCY_MHZ / np.where(radio_mhz > 0, radio_mhz, np.inf)) ** 2
    return delay[:, None] * np.vander((toas - toas.mean()) / YEAR, 3, increasing=True)
