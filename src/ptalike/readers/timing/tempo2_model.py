"""tempo2's timing model (Edwards, Hobbs & Manchester 2006), with PINT's solar system.

PINT reads many of tempo2's lines in other units, or not at all, so they are not given to it.
Times and delays here are in the par file's own units, TCB or TDB.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import astropy.units as u
import numpy as np
from pint.models.troposphere_delay import TroposphereDelay
from pint.observatory.topo_obs import TopoObs
from scipy.constants import parsec, speed_of_light

from ptalike.constants import DAY, REFERENCE_RADIO_FREQUENCY_MHZ, YEAR, FloatArray, LongArray
from ptalike.errors import InputError
from ptalike.readers.timing.arrivals import TCB_RATE, Arrivals, position_keys, tcb_from_tdb
from ptalike.readers.timing.par_file import Entry, Par
from ptalike.readers.timing.selections import Toas
from ptalike.readers.timing.tempo2_binary import MILLIARCSECOND, binary_delay
from ptalike.readers.timing.terms import EVERY_ROW, Analytic, AnalyticArray, Column, Terms, as_entry

# Davis et al. (1985), at the standard pressure that tempo2 assumes for every site.
ZENITH_DELAY_METRES = 0.02268 * 101.325
# For each numbered feature, its epoch, the other lines that it needs, and those that it may have.
GLITCH = ("GLEP", "", "GLPH GLF0 GLF1 GLF2 GLF0D GLTD GLF0D2 GLTD2 GLF0D3 GLTD3")
DIP = ("EXPEP", "EXPPH EXPTAU", "EXPINDEX")
BUMP = ("GAUSEP", "GAUSAMP GAUSSIG", "GAUSINDEX")


def tempo2_phase(
    terms: Terms, par: Par, toas: Toas, arrivals: Arrivals
) -> tuple[Analytic, LongArray]:
    """The pulse phase in turns, before the late delays, and the barycentric MJDs in TDB."""
    is_tcb = par.word("UNITS") == "TCB"
    rate = TCB_RATE if is_tcb else 1
    mjd = tcb_from_tdb(arrivals.tdb) if is_tcb else arrivals.tdb
    delay = rate * _solar_system(terms, par, toas, arrivals) + terms.early
    barycentric = arrivals.tdb - delay / rate / DAY
    delay = delay + _shklovskii(terms, par, arrivals, mjd - delay / DAY)
    at_binary = mjd - delay / DAY
    delay = delay + binary_delay(terms, par, arrivals, at_binary)
    seconds = (mjd - par.number("PEPOCH")) * DAY - delay
    spin = {f"F{power}": entry for power, entry in par.series("F").items()}
    spin |= {entry.key: entry for entry in par.matching("BRAKE")}
    phase = terms.evaluate(partial(_spin, seconds), spin)
    for glitch in _features(par, *GLITCH):
        phase = phase + terms.evaluate(partial(_glitch, seconds, par.number("PEPOCH")), glitch)
    radio = arrivals.radio_mhz / REFERENCE_RADIO_FREQUENCY_MHZ
    for kind, formula in ((DIP, _dip), (BUMP, _bump)):
        for event in _features(par, *kind):
            advance = terms.evaluate(partial(formula, at_binary, radio), event)
            terms.late -= advance.astype(float)
    if not (np.isfinite(phase).all() and np.isfinite(terms.late).all()):
        raise InputError(f"{par.path}: its glitches or events give a delay that is not finite")
    return phase, barycentric


def _solar_system(terms: Terms, par: Par, toas: Toas, arrivals: Arrivals) -> FloatArray:
    sky, table = arrivals.sky, arrivals.table
    for name in sky.free_params:
        slope = sum(each(table, name, None).value for each in sky.delay_deriv_funcs[name])
        terms.columns.append(Column(name, EVERY_ROW, np.where(arrivals.at_barycentre, 0.0, slope)))
    delay = sky.solar_system_geometric_delay(table)
    if not par.get("NO_SS_SHAPIRO"):
        delay = delay + sky.solar_system_shapiro_delay(table)
    troposphere = _troposphere(par, toas, arrivals) if par.is_on("CORRECT_TROPOSPHERE") else 0
    return delay.to_value(u.s) + troposphere


def _troposphere(par: Par, toas: Toas, arrivals: Arrivals) -> FloatArray:
    """Niell's mapping at every elevation. Simulations put TOAs below the horizon."""
    delays = np.zeros(len(toas))
    for name, site in toas.observatories.items():
        if not isinstance(site, TopoObs):
            continue
        rows = toas.sites == name
        _, latitude, height = site.earth_location_itrf().to_geodetic("GRS80")
        if (arrivals.elevations[rows] < 0).any():
            par.notes.append("some TOAs are below the horizon, and get tempo2's tropospheric delay")
        gravity = 1 - 0.00266 * np.cos(latitude).value - 2.8e-7 * height.to_value(u.m)
        mapping = TroposphereDelay().mapping_function(
            arrivals.elevations[rows] * u.rad, latitude, height, arrivals.tdb[rows]
        )
        delays[rows] = ZENITH_DELAY_METRES / (speed_of_light * gravity) * u.Quantity(mapping).value
    return delays


def _shklovskii(terms: Terms, par: Par, arrivals: Arrivals, mjd: LongArray) -> Analytic:
    """DSHK is the distance, in kpc, at which the proper motion lengthens the path."""
    distance = par.get("DSHK")
    if distance and par.word("DSHK") == "PX":
        parallax = distance.require(par.get("PX") if par.number("PX") else None, "PX")
        distance = as_entry(distance, 1 / parallax.number(), fitted=False)
    if not distance:
        return 0.0
    motion = math.hypot(*(float(par.number(key)) for key in position_keys(par)[2:]))
    years = (mjd - par.number("POSEPOCH", par.number("PEPOCH"))) * DAY / YEAR
    shape = (motion * MILLIARCSECOND * years) ** 2 * 1e3 * parsec / (2 * speed_of_light)
    shape = np.where(arrivals.at_barycentre, 0.0, shape)
    return terms.evaluate(lambda values: values["DSHK"] * shape, {"DSHK": distance})


def _features(par: Par, epoch: str, needed: str, optional: str) -> list[dict[str, Entry]]:
    """The lines of each glitch or event, by their keys without the number."""
    features: dict[int, dict[str, Entry]] = defaultdict(dict)
    for key in (epoch, *needed.split(), *optional.split()):
        for number, entry in par.series(f"{key}_").items():
            features[number][key] = entry
    for number, lines in features.items():
        for key in (epoch, *needed.split()):
            next(iter(lines.values())).require(lines.get(key), f"{key}_{number}")
    return list(features.values())


def _spin(seconds: LongArray, values: Mapping[str, Analytic]) -> Analytic:
    rates = defaultdict(float, {int(k[1:]): v for k, v in values.items() if k != "BRAKE"})
    if "BRAKE" in values:
        index, f0, f1 = values["BRAKE"], values["F0"], values["F1"]
        rates[2] += index * f1**2 / f0
        rates[3] += index * (2 * index - 1) * f1**3 / f0**2
    return sum(
        rate * seconds ** (power + 1) / np.longdouble(math.factorial(power + 1))
        for power, rate in rates.items()
    )


def _glitch(
    seconds: LongArray, spin_epoch: np.longdouble, values: Mapping[str, Analytic]
) -> AnalyticArray:
    since = seconds - (values["GLEP"] - spin_epoch) * DAY
    p = defaultdict(float, values)
    has_happened = np.real(since) >= 0
    t = np.where(has_happened, since, 0)
    turns = p["GLPH"] + p["GLF0"] * t + p["GLF1"] * t**2 / 2 + p["GLF2"] * t**3 / 6
    for suffix in ("", "2", "3"):
        if np.real(decay := p[f"GLTD{suffix}"] * DAY):
            turns = turns + p[f"GLF0D{suffix}"] * decay * (1 - np.exp(-t / decay))
    return np.where(has_happened, turns, 0)


def _chromatic(radio: FloatArray, index: Analytic) -> AnalyticArray:
    is_known = np.isfinite(radio)
    return np.where(is_known, np.where(is_known, radio, 1) ** index, float(np.real(index) == 0))


def _dip(mjd: LongArray, radio: FloatArray, values: Mapping[str, Analytic]) -> AnalyticArray:
    days = mjd - values["EXPEP"]
    shape = np.where(np.real(days) > 0, np.exp(-days / values["EXPTAU"]), 0)
    return values["EXPPH"] * shape * _chromatic(radio, values.get("EXPINDEX", -2))


def _bump(mjd: LongArray, radio: FloatArray, values: Mapping[str, Analytic]) -> AnalyticArray:
    shape = np.exp(-(((mjd - values["GAUSEP"]) / values["GAUSSIG"]) ** 2) / 2)
    return values["GAUSAMP"] * shape * _chromatic(radio, values.get("GAUSINDEX", 0))
