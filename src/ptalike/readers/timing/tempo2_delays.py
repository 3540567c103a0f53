"""Delays that tempo2 computes differently from PINT."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.coordinates import EarthLocation
from astropy.time import Time
from pint import Tsun
from pint.observatory import get_observatory
from pint.observatory.topo_obs import TopoObs
from scipy.constants import speed_of_light

from ptalike.readers.timing.par_file import ParFile

# Davis et al. (1985), at the standard pressure that tempo2 assumes for every site.
ZENITH_DELAY_METRES = 0.02268 * 101.325


def use_tempo2_troposphere(model: Any, toas: Any, notes: list[str]) -> None:
    """Niell's mapping at every elevation; PINT gives no delay below the horizon.

    Simulations put TOAs there, where the mapping has poles, so the elevation must be tempo2's
    too: geometric, without aberration.
    """
    troposphere = model.components.get("TroposphereDelay")
    if troposphere is None or not model.CORRECT_TROPOSPHERE.value:
        return
    direction = model.ssb_to_psb_xyz_ICRS().value
    delays = np.zeros(len(toas))
    for name, rows in toas.get_obs_groups():
        site = get_observatory(name)
        if not isinstance(site, TopoObs):
            continue
        place = site.earth_location_itrf()
        longitude, latitude, height = place.to_geodetic("GRS80")
        above = EarthLocation.from_geodetic(longitude, latitude, height + 1e3 * u.km, "GRS80")
        times = Time(toas.table["mjd"][rows])
        zenith = (above.get_gcrs_posvel(times)[0] - place.get_gcrs_posvel(times)[0]).xyz.value
        elevation = np.arcsin(direction @ zenith / np.linalg.norm(zenith, axis=0)) * u.rad
        if (elevation < 0).any():
            notes.append("some TOAs are below the horizon, and get tempo2's tropospheric delay")
        gravity = 1 - 0.00266 * np.cos(latitude).value - 2.8e-7 * height.to_value(u.m)
        mapping = troposphere.mapping_function(
            elevation, latitude, height, toas.table["tdbld"][rows]
        )
        delays[rows] = ZENITH_DELAY_METRES / (speed_of_light * gravity) * u.Quantity(mapping).value
    toas.table["tropo_delay"] = delays * u.s  # PINT uses this column once it exists


class _FirstOrderEll1:
    """The Roemer delay of Lange et al. (2001), per unit of A1, and its two phase derivatives."""

    Phi: Any
    eps1: Any
    eps2: Any

    def d_delayR_da1(self) -> Any:
        phase = self.Phi()
        return (
            np.sin(phase) + (self.eps2() * np.sin(2 * phase) - self.eps1() * np.cos(2 * phase)) / 2
        )

    def d_d_delayR_dPhi_da1(self) -> Any:
        return np.cos(self.Phi())

    def d_dd_delayR_dPhi_da1(self) -> Any:
        return -np.sin(self.Phi())


class _SignedShapiro:
    """The Shapiro delay for a sine of the inclination that a fit has made negative."""

    def delayS(self: Any) -> Any:
        if hasattr(self, "Phi"):
            argument = 1 - self.SINI * np.sin(self.Phi())
        else:
            ecc, anomaly, omega = self.ecc(), self.E(), self.omega()
            depth = np.sin(omega) * (np.cos(anomaly) - ecc)
            depth += np.sqrt(1 - ecc**2) * np.cos(omega) * np.sin(anomaly)
            argument = 1 - ecc * np.cos(anomaly) - self.SINI * depth
        return -2 * self.M2.value * Tsun * np.log(argument)


def hide_unphysical_values(par: ParFile) -> list[str]:
    """Make acceptable to PINT what tempo2 accepts; returns the keys whose sign was changed."""
    if "SINI" in par.values and float(par.word("SINI")) > 1:
        par.set("SINI", "1")
        par.notes.append("SINI is above 1, and is set to 1, as in tempo2")
    negative: list[str] = [
        key for key in ("M2", "SINI", "STIGMA") if key in par.values and par.word(key)[0] == "-"
    ]
    for key in negative:
        par.set(key, par.word(key)[1:])
        par.notes.append(f"{key} is negative, and is used as it stands, as in tempo2")
    return negative


def use_tempo2_orbit(model: Any, negative_keys: list[str], notes: list[str]) -> None:
    for key in negative_keys:
        model[key].value = -model[key].value
    for component in model.components.values():
        orbit = getattr(component, "binary_instance", None)
        if orbit is None:
            continue
        changes: list[type] = []
        if component.binary_model_name in ("ELL1", "ELL1H"):
            changes.append(_FirstOrderEll1)
            notes.append("its ELL1 orbit is taken to first order in eccentricity, as in tempo2")
        if {"SINI", "STIGMA"} & set(negative_keys) and component.binary_model_name != "ELL1H":
            changes.append(_SignedShapiro)
        orbit.__class__ = type(type(orbit).__name__, (*changes, type(orbit)), {})
