"""The planets on Keplerian orbits, which is good to about half a degree for centuries.

The mean elements are JPL's for the epoch J2000 (Standish and Williams), on the ecliptic.
"""

from typing import NamedTuple

import numpy as np

from ptalike.constants import AU_LIGHT_SECONDS, YEAR, FloatArray
from ptalike.data.design import J2000, ecliptic_to_equatorial

# Each gains a factor of the eccentricity, which is below 0.06.
KEPLER_STEPS = 14


class Orbit(NamedTuple):
    """Angles are in degrees, and longitudes count from the equinox."""

    axis_au: float
    eccentricity: float
    inclination: float
    mean_longitude: float
    perihelion: float
    node: float
    degrees_per_century: float

    def positions(self, times: FloatArray) -> FloatArray:
        """From the Sun, in equatorial light-seconds: shape (times, 3). Times count from MJD 0."""
        longitude = self.mean_longitude + self.degrees_per_century * (times - J2000) / (100 * YEAR)
        anomaly = mean = np.radians(longitude - self.perihelion)
        for _ in range(KEPLER_STEPS):
            anomaly = mean + self.eccentricity * np.sin(anomaly)
        along = np.cos(anomaly) - self.eccentricity
        across = np.sqrt(1 - self.eccentricity**2) * np.sin(anomaly)
        from_node = (along + 1j * across) * np.exp(1j * np.radians(self.perihelion - self.node))
        tilt = np.radians(self.inclination)
        flat = from_node.real + 1j * np.cos(tilt) * from_node.imag
        flat *= np.exp(1j * np.radians(self.node))
        ecliptic = np.column_stack([flat.real, flat.imag, np.sin(tilt) * from_node.imag])
        return self.axis_au * AU_LIGHT_SECONDS * ecliptic_to_equatorial(ecliptic)


ORBITS = {
    "earth": Orbit(1.000003, 0.016711, 0.0, 100.46457, 102.93768, 0.0, 35999.37245),
    "jupiter": Orbit(5.202887, 0.048386, 1.30440, 34.39644, 14.72848, 100.47391, 3034.74613),
    "saturn": Orbit(9.536676, 0.053862, 2.48599, 49.95424, 92.59888, 113.66242, 1222.49362),
    "uranus": Orbit(19.189165, 0.047257, 0.77264, 313.23810, 170.95428, 74.01693, 428.48203),
    "neptune": Orbit(30.069923, 0.008590, 1.77004, -55.12003, 44.96476, 131.78423, 218.45945),
}
