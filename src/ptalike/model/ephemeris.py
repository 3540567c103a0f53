"""Errors in the solar system's ephemeris: the terms and scales of enterprise's BayesEphem.

Each moves the Earth relative to the barycentre, and delays a pulsar by that shift along its
direction. The delay is linear in parameters that all pulsars share.
"""

from dataclasses import dataclass
from functools import cache
from math import sqrt
from weakref import WeakKeyDictionary

import numpy as np

from ptalike.config.ephemeris import EphemerisSettings
from ptalike.constants import DAY, YEAR, FloatArray
from ptalike.data.design import ecliptic_to_equatorial
from ptalike.data.planets import ORBITS, Orbit
from ptalike.data.pulsar import Pulsar
from ptalike.model.bases import FourierBasis
from ptalike.model.correlation import make_correlation
from ptalike.model.parameters import Values
from ptalike.model.signals import CommonProcess
from ptalike.model.spectrum import Spectrum

# In solar masses: each planet's uncertainty, and the masses of those whose orbits may be wrong.
MASS_ERRORS = {"jupiter": 1.5498e-11, "saturn": 8.1731e-12, "uranus": 5.7192e-11}
MASS_ERRORS["neptune"] = 7.9610e-11
MASSES = {"jupiter": 9.54792e-4, "saturn": 2.85886e-4}
# enterprise's uniform priors reach this far each way. The drift is in radians a year.
ORBIT_LIMITS, DRIFT_LIMIT = {"jupiter": 0.05, "saturn": 0.5}, 1e-9
DRIFT_EPOCH = 55197 * DAY
# An orbit's six shapes are orthonormal over these dates, in light-seconds.
SHAPE_DATES = np.linspace(51544, 59214, 2000) * DAY
# The step of the central difference in each element.
ELEMENT_STEPS = {"mean_longitude": 0.01, "axis_au": 1e-4, "eccentricity": 1e-4}
ELEMENT_STEPS |= dict.fromkeys(("perihelion", "inclination", "node"), 0.01)
# Each parameter's standard deviation. A normal prior stands in for a uniform of the same variance.
WIDTHS = {
    "frame_drift_rate": DRIFT_LIMIT / sqrt(3),
    **{f"{planet}_mass": error for planet, error in MASS_ERRORS.items()},
    **{
        f"{planet}_orbit_{index}": limit / sqrt(3)
        for planet, limit in ORBIT_LIMITS.items()
        for index in range(len(ELEMENT_STEPS))
    },
}
# A unit for the coefficients in which the columns are about as long as a sine's.
COEFFICIENT_SECONDS = 1e-7
_DELAYS: WeakKeyDictionary[Pulsar, FloatArray] = WeakKeyDictionary()


def prior_widths(settings: EphemerisSettings) -> dict[str, float]:
    """Those of `WIDTHS` that are free, which are always its first."""
    return {n: w for n, w in WIDTHS.items() if settings.saturn_orbit or "saturn_orbit" not in n}


def earth_shifts(times: FloatArray) -> FloatArray:
    """In light-seconds for a unit of each parameter, shape (parameters, times, 3)."""
    pole = ecliptic_to_equatorial(np.array([0.0, 0.0, 1.0]))
    turned = np.cross(pole, ORBITS["earth"].positions(times))
    shifts = [turned * ((times - DRIFT_EPOCH) / YEAR)[:, None]]
    shifts += [ORBITS[planet].positions(times) for planet in MASS_ERRORS]
    for planet, mass in MASSES.items():
        shifts += list(mass * np.tensordot(_to_shapes(planet), _slopes(planet, times), axes=1))
    return np.array(shifts)


def unit_delays(pulsar: Pulsar) -> FloatArray:
    """In seconds for a unit of each parameter, shape (TOAs, parameters)."""
    if pulsar not in _DELAYS:  # a study asks again for every realisation
        _DELAYS[pulsar] = pulsar.achromatic(-(earth_shifts(pulsar.toas) @ pulsar.position).T)
    return _DELAYS[pulsar]


def _slopes(planet: str, times: FloatArray) -> FloatArray:
    """The change of its position with each element of its orbit, shape (elements, times, 3)."""
    orbit = ORBITS[planet]

    def moved(element: str, step: float) -> FloatArray:
        changed: Orbit = orbit._replace(**{element: getattr(orbit, element) + step})
        rate = orbit.degrees_per_century * (orbit.axis_au / changed.axis_au) ** 1.5  # Kepler's law
        return changed._replace(degrees_per_century=rate).positions(times)

    return np.array([moved(key, step) - moved(key, -step) for key, step in ELEMENT_STEPS.items()])


@cache
def _to_shapes(planet: str) -> FloatArray:
    """The matrix that makes the slopes orthonormal, by Gram-Schmidt in the elements' order."""
    slopes = _slopes(planet, SHAPE_DATES).reshape(len(ELEMENT_STEPS), -1)
    return np.linalg.inv(np.linalg.cholesky(slopes @ slopes.T))


@dataclass(frozen=True, eq=False, kw_only=True)
class EphemerisProcess(CommonProcess):
    """Its coefficients are the same in every pulsar, and its columns hold the dipole.

    Columns come in pairs, so the last may be zero. Their frequency is only the highest in them.
    """

    widths: FloatArray

    def columns(self, pulsar: Pulsar) -> FloatArray:
        columns = unit_delays(pulsar)[:, : self.widths.size] * (self.widths / COEFFICIENT_SECONDS)
        return np.pad(columns, [(0, 0), (0, self.fourier.n_columns - self.widths.size)])

    def gradient(self, values: Values, by_variance: FloatArray) -> dict[str, float]:
        return {}


def ephemeris_process(settings: EphemerisSettings, positions: FloatArray) -> EphemerisProcess:
    widths = np.array(list(prior_widths(settings).values()))
    ones = np.ones((widths.size + 1) // 2)
    return EphemerisProcess(
        "ephemeris_errors",
        {},
        Spectrum(_flat, {}),
        FourierBasis(ones / YEAR, ones),
        0.0,
        correlation=make_correlation("monopole", positions),
        widths=widths,
    )


def _flat(frequencies: FloatArray) -> FloatArray:
    return np.full(frequencies.size, COEFFICIENT_SECONDS**2)
