"""When and where each pulse arrived, and where the pulsar and the Sun then stood.

PINT's own reader makes several astropy objects for each TOA. Here its clocks and ephemerides are
called once for each observatory, which is many times faster.
"""

import re
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
import pint.toa
from astropy.table import Table
from astropy.time import Time, TimeDelta
from pint import GMsun
from pint.erfautils import gcrs_posvel_from_itrf
from pint.models import AstrometryEcliptic, AstrometryEquatorial, SolarSystemShapiro, TimingModel
from pint.observatory.topo_obs import TopoObs
from pint.solar_system_ephemerides import objPosVel_wrt_SSB
from scipy.constants import speed_of_light

from ptalike.config.reading import ReadSettings
from ptalike.constants import DAY, BoolArray, FloatArray
from ptalike.errors import InputError
from ptalike.readers.timing import environment, sites
from ptalike.readers.timing.clocks import Clocks
from ptalike.readers.timing.par_file import Par
from ptalike.readers.timing.selections import Toas

# TCB = TDB + L (TDB − origin) + lag, as in tempo2 (Irwin & Fukushima 1999).
TCB_RATE = 1 + np.longdouble("1.55051979176e-8")
TCB_ORIGIN_MJD = np.longdouble("43144.0003725")
TCB_LAG_DAYS = np.longdouble("65.564518e-6") / DAY
# How much faster than TT a clock runs far from the Earth (IAU 2000 Resolution B1.9).
L_G = 6.969290134e-10
EQUATORIAL = ("RAJ", "DECJ", "PMRA", "PMDEC")
ECLIPTIC = ("ELONG", "ELAT", "PMELONG", "PMELAT")
SEXAGESIMAL = re.compile(r"[+-]?[0-9]+(:[0-9]+){1,2}(\.[0-9]*)?")
PLANETS = ("jupiter", "saturn", "venus", "uranus", "neptune", "earth")


@dataclass
class Arrivals:
    """`table` is PINT's TOAs, and `sky` its model of the position and the solar system's delays.

    `radio_mhz` is barycentric, and infinite where the tim file has 0. `elevations` are geometric,
    in radians. `sun_distances` are in light-seconds.
    """

    table: Any
    sky: Any
    at_barycentre: BoolArray
    radio_mhz: FloatArray
    elevations: FloatArray
    sun_distances: FloatArray
    sun_angles: FloatArray
    clock_standard: str

    @property
    def tdb(self) -> Any:
        """MJDs in extended precision."""
        return np.asarray(self.table.table["tdbld"])

    @property
    def position(self) -> FloatArray:
        return self.sky.ssb_to_psb_xyz_ICRS().value


def tcb_from_tdb(mjd: Any) -> Any:
    return mjd + (TCB_RATE - 1) * (mjd - TCB_ORIGIN_MJD) + TCB_LAG_DAYS


def tdb_from_tcb(mjd: Any) -> Any:
    return mjd - (1 - 1 / TCB_RATE) * (mjd - TCB_ORIGIN_MJD) - TCB_LAG_DAYS / TCB_RATE


def find_arrivals(par: Par, toas: Toas, settings: ReadSettings) -> Arrivals:
    sky = _sky_model(par)
    clocks = Clocks(par, settings)
    if (own_file := par.every("EPHE?M?_FILE")) and not settings.ephemeris:
        raise own_file[0].line.error(f"{own_file[0].name} is not read; set ephemeris instead")
    ephemeris = environment.load_ephemeris(par.word("EPHEM"), settings, par.notes)
    bodies = ("sun", *(PLANETS if par.is_on("PLANET_SHAPIRO") else ()))
    columns: dict[str, Any] = {}
    for name, site in toas.observatories.items():
        rows = np.flatnonzero(toas.sites == name)
        with environment.explaining_clock_errors(settings):
            tdb, found = _site_times(par, toas, rows, site, clocks)
        found |= _site_vectors(site, tdb, toas.unturned_seconds[rows], ephemeris, bodies)
        for key, values in found.items():
            whole = np.zeros_like(values, shape=(len(toas), *values.shape[1:]))
            columns.setdefault(key, whole)[rows] = values
    radio = np.where(toas.radio_mhz > 0, toas.radio_mhz, np.inf)
    direction = sky.ssb_to_psb_xyz_ICRS(epoch=columns["tdbld"].astype(float)).value
    direction = np.broadcast_to(direction, (len(toas), 3))  # one vector, with no proper motion
    zenith = columns.pop("zenith")
    columns |= {"obs": toas.sites, "freq": radio * u.MHz, "flags": [{}] * len(toas)}
    table = pint.toa.TOAs(toatable=Table(columns | {"delta_pulse_number": np.zeros(len(toas))}))
    table.ephem, table.planets = ephemeris, len(bodies) > 1
    velocity = (columns["ssb_obs_vel"] / (speed_of_light * u.m / u.s)).to_value("")
    to_sun = columns["obs_sun_pos"].to_value(u.m)
    sun_metres = np.linalg.norm(to_sun, axis=1)
    at_barycentre = toas.sites == sites.BARYCENTRE
    radio = radio * (1 - np.einsum("ij,ij->i", velocity, direction))
    if par.tempo2 and par.is_on("DILATEFREQ"):
        potential = GMsun.si.value / speed_of_light**2 / sun_metres
        rate = 1 + L_G + (velocity**2).sum(axis=1) / 2 + potential
        rate /= 1.0 if par.word("UNITS") == "TCB" else float(TCB_RATE)
        radio = np.where(at_barycentre, radio, radio / rate)
    return Arrivals(
        table,
        sky,
        at_barycentre,
        radio,
        np.arcsin(np.einsum("ij,ij->i", zenith, direction)),
        sun_metres / speed_of_light,
        np.arccos(np.einsum("ij,ij->i", to_sun, direction) / sun_metres),
        f"TT({clocks.bipm or 'TAI'})",
    )


def position_keys(par: Par) -> tuple[str, ...]:
    if par.has("RAJ") and par.has("DECJ"):
        return EQUATORIAL
    if par.has("ELONG") and par.has("ELAT"):
        return ECLIPTIC
    raise InputError(f"{par.path}: it has no position: RAJ and DECJ, or ELONG and ELAT")


def _sky_model(par: Par) -> Any:
    names = position_keys(par)
    astrometry = AstrometryEquatorial() if names == EQUATORIAL else AstrometryEcliptic()
    model = TimingModel(components=[astrometry, SolarSystemShapiro()])
    for entry in par.matching("|".join((*names, "PX"))):
        if entry.key in ("RAJ", "DECJ") and SEXAGESIMAL.fullmatch("".join(entry.words[:1])):
            model[entry.key].value = entry.words[0]
        elif entry.key in ("RAJ", "DECJ") and len(entry.words) > 1:
            entry.number()
            raise entry.line.error(f"{entry.name} should be written with colons, as 12:34:56.7")
        else:
            model[entry.key].value = float(entry.number())
        model[entry.key].frozen = not entry.is_fitted
    model.POSEPOCH.value = par.number("POSEPOCH", par.number("PEPOCH"))
    model.PLANET_SHAPIRO.value = par.is_on("PLANET_SHAPIRO")
    if (obliquity := par.word("ECL")) and names == ECLIPTIC:
        model.ECL.value = obliquity
    model.setup()
    return model


def _site_times(
    par: Par, toas: Toas, rows: Any, site: Any, clocks: Clocks
) -> tuple[Any, dict[str, Any]]:
    mjd = toas.stated_mjd[rows]
    if site.name == sites.BARYCENTRE and par.tempo2 and par.word("UNITS") == "TCB":
        mjd = tdb_from_tcb(mjd)  # tempo2 takes such times in the model's own units
    day = np.floor(mjd)
    times = Time(
        day.astype(float),
        (mjd - day).astype(float),
        format="pulsar_mjd" if site.timescale.lower() == "utc" else "mjd",
        scale=site.timescale,
        location=site.earth_location_itrf(),
    )
    seconds = toas.offset_seconds[rows] + clocks.corrections(site, times)
    tdb = (times + TimeDelta(seconds * u.s)).tdb
    return tdb, {"tdbld": tdb.mjd_long, "mjd_float": mjd.astype(float) + seconds / DAY}


def _site_vectors(
    site: Any, tdb: Any, unturned: FloatArray, ephemeris: str, bodies: tuple[str, ...]
) -> dict[str, Any]:
    if isinstance(site, TopoObs):
        place = site.earth_location_itrf()
        turned = tdb - TimeDelta(unturned * u.s) if unturned.any() else tdb
        local = gcrs_posvel_from_itrf(place, turned, obsname=site.name)
        observer = local + objPosVel_wrt_SSB("earth", tdb, ephemeris)
        # The site moves east, and the geodetic zenith leans north of the geocentric one.
        up, east = (
            v.value.T / np.linalg.norm(v.value, axis=0)[:, None] for v in (local.pos, local.vel)
        )
        lean = (
            place.to_geodetic("GRS80").lat - np.arctan2(place.z, np.hypot(place.x, place.y))
        ).rad
        zenith = np.cos(lean) * up + np.sin(lean) * np.cross(up, east)
    else:
        observer, zenith = site.posvel(tdb, ephemeris), np.zeros((len(tdb), 3))
    return {
        "zenith": zenith,
        "ssb_obs_pos": observer.pos.T.to(u.km),
        "ssb_obs_vel": observer.vel.T.to(u.km / u.s),
    } | {
        f"obs_{body}_pos": (objPosVel_wrt_SSB(body, tdb, ephemeris).pos - observer.pos).T.to(u.km)
        for body in bodies
    }
