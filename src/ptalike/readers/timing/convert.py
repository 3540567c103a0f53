"""A par and a tim file to a Pulsar."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ptalike.config.reading import ReadSettings
from ptalike.constants import DAY, FloatArray
from ptalike.data.flags import CLOCK_FLAG, EPHEMERIS_FLAG
from ptalike.data.pulsar import ParFile, Pulsar
from ptalike.data.wideband import with_dm_rows
from ptalike.errors import InputError
from ptalike.readers.flags import backends_from_flags
from ptalike.readers.sizes import require_size
from ptalike.readers.text import parse_number
from ptalike.readers.timing import environment, offsets
from ptalike.readers.timing.arrivals import Arrivals, find_arrivals, tcb_from_tdb
from ptalike.readers.timing.conventions import settle_conventions
from ptalike.readers.timing.dispersion import dispersed_terms
from ptalike.readers.timing.inclination import refit_edge_on_orbit
from ptalike.readers.timing.noise_lines import NoiseLines
from ptalike.readers.timing.par_file import Par
from ptalike.readers.timing.pint_model import PintModel, settle_orbit
from ptalike.readers.timing.pulses import residual_turns
from ptalike.readers.timing.resources import require_extended_precision
from ptalike.readers.timing.selections import Toas
from ptalike.readers.timing.tempo2_model import tempo2_phase
from ptalike.readers.timing.terms import Terms
from ptalike.readers.timing.tim_file import read_tim
from ptalike.readers.timing.wideband import dm_rows, is_wideband

DOUBTFUL_RMS_TURNS = 0.01
SIGNIFICANT_PARALLAX = 3.0


def read_par_and_tim(par_path: Path, tim_path: Path, settings: ReadSettings) -> Pulsar:
    """Residuals and the design matrix of the par file's model, in the tim file's order."""
    require_extended_precision(par_path)
    par = Par(par_path, None if settings.timing_package == "auto" else settings.timing_package)
    pulsar = _convert(par, tim_path, settings)
    if par.package is None and pulsar.residuals.std() * par.number("F0") > DOUBTFUL_RMS_TURNS:
        # TDB and TCB differ by half a second a year, so only the right one counts the pulses.
        try:
            other = _convert(Par(par_path, "tempo2"), tim_path, settings)
        except InputError:  # it has lines that only PINT knows
            return pulsar
        if other.residuals.std() < pulsar.residuals.std() / 3:
            note = "the par file does not name its package, and only tempo2's meaning fits its TOAs"
            return replace(other, notes=(note, *other.notes))
    return pulsar


def _convert(par: Par, tim_path: Path, settings: ReadSettings) -> Pulsar:
    tim = read_tim(tim_path, par.tempo2, settings.keep_cut_toas)
    settle_conventions(par)
    toas = Toas(par, tim.toas)
    flags = {name: toas.flag(name) for name in toas.flag_names}
    backends, flag_notes = backends_from_flags(flags, len(toas), settings.backend_flag)
    wideband = is_wideband(toas)
    noise = NoiseLines(par, toas, backends, flags).read(tim.noise_lines, wideband)
    offsets.shift_site_times(par, toas)
    try:
        with environment.pint_environment(settings, tim.notes):
            arrivals = find_arrivals(par, toas, settings)
            residuals, terms, barycentric_mjd = _evaluate(par, toas, arrivals)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # PINT reports a bad model with exceptions of many kinds
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{par.path}: PINT cannot use it: {cause}") from error
    par.refuse_unused()
    require_size(len(toas), len(terms.columns))
    standards = {EPHEMERIS_FLAG: arrivals.table.ephem, CLOCK_FLAG: arrivals.clock_standard}
    flags |= {flag: np.full(len(toas), standard) for flag, standard in standards.items()}
    has_sun = not arrivals.at_barycentre.any()
    columns = [c for c in terms.columns if np.any(c.delay) or (wideband and np.any(c.dm))]
    pulsar = Pulsar(
        name=par.names[0],
        aliases=tuple(par.names[1:]),
        toas=(barycentric_mjd * DAY).astype(float),
        residuals=residuals - np.average(residuals, weights=toas.errors**-2),
        errors=toas.errors,
        design=terms.design(columns),
        position=arrivals.position,
        backends=backends,
        radio_frequencies_mhz=np.where(np.isinf(arrivals.radio_mhz), 0.0, arrivals.radio_mhz),
        notes=tuple(dict.fromkeys([*par.notes, *tim.notes, *flag_notes])),
        flags=flags,
        par_file=ParFile(
            noise, int(_record(par, "NTOA")) or None, 1e-6 * _record(par, "TRES") or None
        ),
        sun_distances=arrivals.sun_distances if has_sun else None,
        sun_angles=arrivals.sun_angles if has_sun else None,
        distance_kpc=_distance(par),
    )
    return with_dm_rows(pulsar, dm_rows(toas, terms, columns)) if wideband else pulsar


def _evaluate(par: Par, toas: Toas, arrivals: Arrivals) -> tuple[FloatArray, Terms, Any]:
    """Residuals in seconds, the model's terms, and barycentric MJDs."""
    pint_model = None

    def evaluate() -> tuple[FloatArray, Terms, Any]:
        nonlocal pint_model
        terms = dispersed_terms(par, toas, arrivals)
        offsets.add_jumps(terms, par, toas, arrivals.radio_mhz)
        if par.tempo2:
            phase, mjd = tempo2_phase(terms, par, toas, arrivals)
        else:  # PINT gets the lines that are still unused
            pint_model = pint_model or PintModel(par, arrivals)
            phase, mjd = pint_model.phase(terms)
        offsets.add_series(
            terms, par, toas, tcb_from_tdb(mjd) if par.word("UNITS") == "TCB" else mjd
        )
        frequency = par.number("F0")
        turns = residual_turns(par, toas, phase - frequency * terms.late)
        return turns / float(frequency), terms, mjd

    if not par.tempo2:
        settle_orbit(par)
    refit_edge_on_orbit(par, lambda: evaluate()[:2], toas.errors)
    return evaluate()


def _record(par: Par, key: str) -> float:
    """A figure from the file's last fit; zero if it has none that makes sense."""
    value = parse_number(par.peek(key)) or 0.0
    return value if 0 < value < 1e15 else 0.0


def _distance(par: Par) -> tuple[float, float] | None:
    """Kiloparsecs, from a parallax that is several times its uncertainty."""
    entry = par.get("PX")
    if not entry or entry.words[1:] in ([], ["0"], ["1"], ["2"]):
        return None
    parallax, error = float(entry.number()), parse_number(entry.words[1:3][-1]) or 0.0
    if not 0 < SIGNIFICANT_PARALLAX * error < parallax:
        return None
    return 1 / parallax, error / parallax**2
