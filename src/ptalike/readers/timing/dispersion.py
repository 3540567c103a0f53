"""Delays that depend on the radio frequency. All are linear in their parameters."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.constants import astronomical_unit, speed_of_light

from ptalike.constants import (
    DISPERSION_CONSTANT,
    REFERENCE_RADIO_FREQUENCY_MHZ,
    FloatArray,
    IntArray,
    LongArray,
)
from ptalike.readers.timing.arrivals import TCB_RATE, Arrivals
from ptalike.readers.timing.par_file import Entry, Par
from ptalike.readers.timing.selections import Toas
from ptalike.readers.timing.terms import (
    Rows,
    Terms,
    as_entry,
    interpolation_weights,
)

DAYS_A_YEAR = 365.25
# tempo2 has a dispersion constant of its own for the solar wind; this is in s MHz² cm³ / m.
TEMPO2_WIND_CONSTANT = 1e-6 / 7.436e6
DM_FLAGS = ("dm", "dmo")


def dispersed_terms(par: Par, toas: Toas, arrivals: Arrivals) -> Terms:
    """A model's first terms: dispersion and its kin."""
    # tempo2 takes a barycentric TOA to be free of every delay on the way.
    delayed = ~arrivals.at_barycentre if par.tempo2 else np.ones(len(toas), dtype=bool)
    radio = np.where(delayed, arrivals.radio_mhz, np.inf)
    converted = not par.tempo2 and par.word("UNITS") == "TCB"
    terms = Terms(DISPERSION_CONSTANT * (float(TCB_RATE) if converted else 1) / radio**2)
    mjd = toas.mjd if par.tempo2 else arrivals.tdb
    years = (mjd - par.number("DMEPOCH", par.number("PEPOCH"))).astype(float) / DAYS_A_YEAR
    if par.tempo2 and (model := par.get("DMMODEL")):
        _add_dm_model(terms, par, toas, model)
    else:
        if dm := par.get("DM"):
            terms.add(dm, 1.0, is_dm=True)
        site_mjd = toas.mjd if par.tempo2 else np.asarray(arrivals.table.table["mjd_float"])
        for entry, rows in _ranges(par, "DMX", site_mjd):
            terms.add(entry, 1.0, rows, is_dm=True)
        _add_dm_flags(terms, par, toas)
    for entry, shape in _derivatives(par, "DM", years):
        terms.add(entry, shape, is_dm=True)
    for power, entry in par.series("FD").items():
        terms.add(entry, log_gigahertz(radio) ** power, is_late=not par.tempo2)
    if par.tempo2:
        for key, wave in (("DM_S1YR", np.sin), ("DM_C1YR", np.cos)):
            if annual := par.get(key):
                terms.add(annual, wave(2 * np.pi * years), is_dm=True)
        _add_scattering(terms, par, toas, radio, years)
        _add_solar_wind(terms, par, toas, arrivals)
        if not delayed.all() and par.number("DM"):
            par.notes.append("barycentric TOAs get no dispersion delay, as in tempo2")
    return terms


def log_gigahertz(radio_mhz: FloatArray) -> FloatArray:
    return np.log(np.where(np.isfinite(radio_mhz), radio_mhz / 1e3, 1.0))


def _ranges(par: Par, prefix: str, mjd: FloatArray | LongArray) -> Iterator[tuple[Entry, IntArray]]:
    """Each DMX-like value with its rows. A range without a value is zero, and is not fitted."""
    starts, ends = par.series(f"{prefix}R1_"), par.series(f"{prefix}R2_")
    order = np.argsort(mjd)
    ordered = mjd[order]
    for number, entry in par.series(f"{prefix}_").items():
        low, high = (
            entry.require(edges.get(number), entry.name.replace("_", f"{name}_")).number()
            for edges, name in ((starts, "R1"), (ends, "R2"))
        )
        # tempo2's ranges leave out both ends, and PINT's hold both.
        low, high = np.array([low, high]).astype(mjd.dtype)
        first = np.searchsorted(ordered, low, "right" if par.tempo2 else "left")
        last = np.searchsorted(ordered, high, "left" if par.tempo2 else "right")
        if first < last:
            yield entry, order[first:last]
        else:
            entry.number()
            par.notes.append(f"some {prefix} ranges hold no TOA")


def _derivatives(par: Par, prefix: str, years: FloatArray) -> Iterator[tuple[Entry, FloatArray]]:
    series = par.word("DM_SERIES")
    for power, entry in par.series(prefix).items():
        if not 0 < power < 20:
            raise entry.line.error(f"{entry.name} is not a derivative that is modelled")
        if par.tempo2 and not series and power > 1 and entry.number() and not entry.is_fitted:
            par.notes.append(
                f"{prefix}2 and above are read as a Taylor series; for a file from tempo2 before "
                "mid-2020, add the line DM_SERIES POLY"
            )
        yield entry, years**power / (1 if series.startswith("P") else math.factorial(power))


def _add_dm_flags(terms: Terms, par: Par, toas: Toas) -> None:
    """-dm replaces a TOA's DM, and -dmo adds to it."""
    if par.tempo2:
        terms.add_fixed_dm(np.where(toas.has_flag("dm"), toas.flag_numbers("dm") - terms.dm, 0))
    elif "dm" in toas.flag_names:
        par.notes.append("the tim file's -dm flags are not applied, as in PINT")
    terms.add_fixed_dm(toas.flag_numbers("dmo"))


def _add_dm_model(terms: Terms, par: Par, toas: Toas, model: Entry) -> None:
    """Keith et al. (2013): DM offsets, interpolated between their epochs."""
    dm = par.get("DM")
    if par.word("DMMODEL") != "DM":
        dm = as_entry(model, model.number(), bool(dm and dm.is_fitted))
    if dm:
        terms.add(dm, 1.0, is_dm=True)
    for node, rows, weights in interpolation_weights(par.every("DMOFF|_DM"), toas.mjd):
        terms.add(as_entry(node, node.number(1), model.is_fitted), weights, rows, is_dm=True)
    par.every("_CM")
    if model.is_fitted:
        par.notes.append(
            "DMMODEL's DM offsets are fitted. Its common mode, which tempo2 leaves in the "
            "residuals, is not: it would absorb a background"
        )
    if par.every(r"DMX(R[12])?_[0-9]+") or set(DM_FLAGS) & set(toas.flag_names):
        par.notes.append("DMMODEL replaces DMX and the -dm and -dmo flags, as in tempo2")


def _add_scattering(
    terms: Terms, par: Par, toas: Toas, radio: FloatArray, years: FloatArray
) -> None:
    """tempo2's CM and CHROMX are seconds at 1400 MHz."""
    lines: list[tuple[Entry, FloatArray | float, Rows]]
    lines = [(entry, 1.0, slice(None)) for entry in par.matching("CM")]
    lines += [(entry, shape, slice(None)) for entry, shape in _derivatives(par, "CM", years)]
    lines += [(entry, 1.0, rows) for entry, rows in _ranges(par, "CHROMX", toas.mjd)]
    index = float(par.number("TNCHROMIDX"))
    if lines and not index:
        par.notes.append("CM and CHROMX do nothing without TNChromIdx, as in tempo2")
    elif lines:
        weight = np.where(np.isfinite(radio), (REFERENCE_RADIO_FREQUENCY_MHZ / radio) ** index, 0)
        for entry, shape, rows in lines:
            terms.add(entry, shape * weight[rows], rows)
    if power_law := par.get("FDDC"):
        exponent = power_law.require(par.get("FDDI"), "FDDI")
        delay = np.where(np.isfinite(radio), radio ** -float(exponent.number()), 0)
        terms.add(power_law, delay)
        if exponent.is_fitted:
            terms.add(as_entry(exponent, 0, True), delay * (log_gigahertz(radio) + np.log(1e3)))


def _add_solar_wind(terms: Terms, par: Par, toas: Toas, arrivals: Arrivals) -> None:
    if (model := par.get("SWM")) and model.number():
        raise model.line.error("tempo2's SWM 1 is not modelled, only the spherical wind of SWM 0")
    density, switch, nodes = par.get("NE_SW"), par.get("NE_SW_IFUNC"), par.every("_NE_SW")
    if not par.number("IPM", 1):
        return
    # The column of electrons through a wind of 1 per cm³ at 1 AU (Edwards et al. 2006, eq. 29).
    angle = np.pi - arrivals.sun_angles
    column = (
        astronomical_unit**2 / (speed_of_light * arrivals.sun_distances) / np.sinc(angle / np.pi)
    )
    shape = column * TEMPO2_WIND_CONSTANT / DISPERSION_CONSTANT
    if density:
        terms.add(density, shape, is_dm=True)
    for node, rows, weights in interpolation_weights(nodes, toas.mjd):
        offset = as_entry(node, node.number(1), bool(switch and switch.is_fitted))
        terms.add(offset, weights * shape[rows], rows, is_dm=True)
