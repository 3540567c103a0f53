"""A par and a tim file to a Pulsar."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pint.toa
from pint.exceptions import UnknownParameter
from pint.models import parameter
from pint.models.model_builder import ModelBuilder
from pint.observatory import get_observatory

from ptalike.config.reading import ReadSettings
from ptalike.constants import DAY, FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.readers.flags import backends_from_flags, flags_needed
from ptalike.readers.sizes import require_size
from ptalike.readers.text import parse_number
from ptalike.readers.timing import environment, tempo2_delays
from ptalike.readers.timing.inclination import refit_edge_on_orbit
from ptalike.readers.timing.par_file import ParFile, read_par, translate, written_for
from ptalike.readers.timing.resources import INSTALL_ADVICE
from ptalike.readers.timing.selections import mark_selections, within_start_and_finish
from ptalike.readers.timing.tim_file import Toa, read_tim

NEARLY_HALF_A_TURN = 0.4
DOUBTFUL_RMS_TURNS = 0.01
UNCONNECTED_NOTE = (
    "its residuals come near half a turn, so pulses may be miscounted and results wrong; check "
    "UNITS and timing_package, or add pulse numbers"
)


def read_par_and_tim(par_path: Path, tim_path: Path, settings: ReadSettings) -> Pulsar:
    """Residuals and the design matrix of the par file's model, in the tim file's order."""
    par = read_par(par_path)
    package = written_for(par) if settings.timing_package == "auto" else settings.timing_package
    pulsar = _convert(par, tim_path, package or "pint", settings)
    rms_turns = pulsar.residuals.std() * (parse_number(par.word("F0")) or 0)
    if package is None and rms_turns > DOUBTFUL_RMS_TURNS:
        # TDB and TCB differ by half a second a year, so only the right one counts the pulses.
        other = _convert(par, tim_path, "tempo2", settings)
        if other.residuals.std() < pulsar.residuals.std() / 3:
            note = "the par file does not name its package, and only tempo2's meaning fits its TOAs"
            return replace(other, notes=(note, *other.notes))
    return pulsar


def _convert(original: ParFile, tim_path: Path, package: str, settings: ReadSettings) -> Pulsar:
    toas, notes = read_tim(tim_path, tempo2=package == "tempo2")
    try:
        with environment.pint_environment(settings, notes):
            builder = ModelBuilder()
            par = translate(original, package, lambda key: _meaning(builder, key))
            toas = within_start_and_finish(par, toas)
            marks = mark_selections(par, toas)
            model = _timing_model(builder, par)
            require_size(len(toas), len(model.free_params))
            table = _pint_toas(par, model, toas, marks, settings)
            fields = _evaluate(par, model, table, toas)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # PINT reports a bad model with exceptions of many kinds
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{original.path}: PINT cannot use it: {cause}") from error
    flags = {
        name: np.array([toa.flag(name) for toa in toas])
        for name in flags_needed(settings.backend_flag)
        if any(name in toa.flags for toa in toas)
    }
    backends, flag_notes = backends_from_flags(flags, len(toas), settings.backend_flag)
    return Pulsar(
        name=par.names[0],
        aliases=tuple(par.names[1:]),
        backends=backends,
        notes=tuple(dict.fromkeys([*par.notes, *notes, *flag_notes])),
        **fields,
    )


def _meaning(builder: Any, key: str) -> tuple[str, bool] | None:
    known = builder.all_components
    try:
        name, first_of_its_kind = known.alias_to_pint_param(key)
    except UnknownParameter:
        return None
    owner = known.components.get(known.param_component_map[first_of_its_kind][0])
    if owner is None:  # a parameter of the model itself
        return name, name == "RM"
    is_text = parameter.strParameter | parameter.boolParameter
    return name, not isinstance(getattr(owner, first_of_its_kind), is_text)


def _timing_model(builder: Any, par: ParFile) -> Any:
    for key in ("F0", "PEPOCH"):
        if key not in par.values:
            raise InputError(f"{par.path}: it has no {key} line")
    if not ({"RAJ", "DECJ"} <= par.values.keys() or {"ELONG", "ELAT"} <= par.values.keys()):
        raise InputError(f"{par.path}: it has no position: RAJ and DECJ, or ELONG and ELAT")
    if "F1" not in par.values:
        # Every pulsar spins down, and an unfitted quadratic would pass for a steep background.
        par.set("F1", "0", fitted=True)
        par.notes.append("the par file has no F1, so one is fitted")
    if "BINARY" in par.values:
        spellings = {"ELL1K": "ELL1k", "BT_PIECEWISE": "BT_piecewise"}
        par.set("BINARY", spellings.get(par.word("BINARY"), par.word("BINARY")))
    negative_keys = tempo2_delays.hide_unphysical_values(par) if par.tempo2 else []
    model = builder(
        io.StringIO(par.text()),
        allow_name_mixing=True,
        allow_tcb=True,
        allow_T2=True,
        # tempo2 leaves out the two harmonics of the Shapiro delay that the orbit absorbs.
        ell1h_shapiro="absorbed" if par.tempo2 else "full",
    )
    if par.word("BINARY") == "T2":
        par.notes.append(f"BINARY T2 is read as {model.BINARY.value}")
    if par.tempo2:
        tempo2_delays.use_tempo2_orbit(model, negative_keys, par.notes)
    for name in sorted(set(model.free_params) - set(model.fittable_params)):
        model[name].frozen = True
        par.notes.append(f"PINT cannot fit {name}, so it is held fixed")
    fixed = [name for name in ("F0", "F1") if name not in model.free_params]
    if fixed:
        par.notes.append(f"the par file does not fit {' or '.join(fixed)}, so neither does ptalike")
    return model


def _pint_toas(
    par: ParFile, model: Any, toas: list[Toa], marks: list[list[str]], settings: ReadSettings
) -> Any:
    sites = {}
    lines = ["FORMAT 1"]
    for toa, its_marks in zip(toas, marks, strict=True):
        if toa.site not in sites:
            try:
                sites[toa.site] = get_observatory(toa.site).name
            except (KeyError, OSError):
                raise toa.line.error(f"PINT knows no observatory {toa.site!r}") from None
        lines.append(
            f"toa {toa.frequency_mhz!r} {toa.mjd} {toa.error_us!r} {sites[toa.site]} "
            f"-to {toa.offset_seconds!r} {' '.join(its_marks)}"
        )
    ephemeris = environment.load_ephemeris(par.word("EPHEM"), settings, par.notes)
    version = environment.bipm_version(par.word("CLOCK"), par.tempo2, par.notes)
    with environment.explaining_clock_errors(settings):
        table = pint.toa.get_TOAs(
            io.StringIO("\n".join(lines)),
            ephem=ephemeris,
            include_bipm=version is not None,
            bipm_version=version,
            planets=bool(model.PLANET_SHAPIRO.value),
        )
    if not np.array_equal(table.table["index"], np.arange(len(toas))):
        raise InputError(f"{par.path}: this version of PINT reorders TOAs; {INSTALL_ADVICE}")
    if par.tempo2:
        tempo2_delays.use_tempo2_troposphere(model, table, par.notes)
    return table


def _evaluate(par: ParFile, model: Any, table: Any, toas: list[Toa]) -> dict[str, Any]:
    errors = 1e-6 * np.array([toa.error_us for toa in toas])

    def model_residuals(notes: list[str]) -> FloatArray:
        phase = model.phase(table, abs_phase=False)
        return _turns(par, phase, toas, notes) / float(model.F0.value)

    refit_edge_on_orbit(model, table, lambda: model_residuals([]), errors, par.notes)
    residuals = model_residuals(par.notes)
    design = model.designmatrix(table)[0]
    blocks = np.array([toa.jump_block for toa in toas])
    if blocks.any():
        design = np.column_stack([design, blocks[:, None] == np.unique(blocks[blocks > 0])])
        par.notes.append("each block between the tim file's JUMP lines gets a fitted offset")
    radio = np.asarray(model.barycentric_radio_freq(table).to_value("MHz"), dtype=float)
    return {
        "toas": np.asarray(model.get_barycentric_toas(table).value, dtype=float) * DAY,
        "residuals": residuals - np.average(residuals, weights=errors**-2),
        "errors": errors,
        "design": design,
        "position": model.ssb_to_psb_xyz_ICRS().value,
        "radio_frequencies_mhz": np.where(np.isinf(radio), 0.0, radio),
    }


def _turns(par: ParFile, phase: Any, toas: Sequence[Toa], notes: list[str]) -> FloatArray:
    """Phase residuals, up to a constant: from pulse numbers, or else from the nearest pulse."""
    added = np.array([toa.added_turns for toa in toas])
    fraction = np.asarray(phase.frac.value, dtype=float) + added
    numbered = ["pn" in toa.flags for toa in toas]
    track = par.word("TRACK")
    if track == "-2" and not all(numbered):
        raise toas[numbered.index(False)].line.error("TRACK -2 needs a -pn flag on every TOA")
    # tempo2 uses pulse numbers only when told to; PINT, unless told not to.
    if all(numbered) and (track == "-2" or not (par.tempo2 or track == "0")):
        slipped = np.asarray(phase.int.value) - np.array([toa.flag_sum("pn") for toa in toas])
        turns = (slipped - slipped[0]).astype(float) + fraction
        if np.ptp(turns) > 1:
            notes.append("by its pulse numbers, its residuals span more than a turn")
        return turns
    centre = np.angle(np.exp(2j * np.pi * fraction).sum()) / (2 * np.pi)
    turns = (fraction - centre + 0.5) % 1 - 0.5
    if np.abs(turns).max() > NEARLY_HALF_A_TURN:
        notes.append(UNCONNECTED_NOTE)
    return turns
