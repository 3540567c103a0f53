"""Offsets of every kind: JUMPs, their chromatic kin, and the series that whiten residuals."""

import re
from collections.abc import Iterator

import numpy as np

from ptalike.constants import FloatArray, IntArray, LongArray
from ptalike.readers.timing.dispersion import DAYS_A_YEAR, log_gigahertz
from ptalike.readers.timing.par_file import Entry, Par
from ptalike.readers.timing.selections import Toas
from ptalike.readers.timing.terms import Column, Terms, as_entry, interpolation_weights

ABSORBS = "absorb any red signal, a background included"


def shift_site_times(par: Par, toas: Toas) -> None:
    """A SATJUMP moves the time at the telescope, so it comes before every delay.

    tempo2 does not turn the Earth for it.
    """
    for jump, rows in _jumps(par, toas, "SATJUMP"):
        toas.offset_seconds[rows] += float(jump.number())
        toas.unturned_seconds[rows] += float(jump.number())


def add_jumps(terms: Terms, par: Par, toas: Toas, radio_mhz: FloatArray) -> None:
    """A JUMP advances the pulse, where the others delay it."""
    for jump, rows in _jumps(par, toas, "SATJUMP"):
        terms.add(as_entry(jump, 0, jump.is_fitted), -1.0, rows, is_late=True)
    for jump, rows in _jumps(par, toas, "JUMP"):
        terms.add(jump, -1.0, rows, is_late=True)
    for entry in par.every("JUMP"):
        if _is_scaled(entry):
            scales = toas.flag_numbers(entry.words[1].lstrip("-").lower())
            terms.add(_with_value(par, entry, entry.words[2:]), -scales, is_late=True)
    for jump, rows in _jumps(par, toas, "FDJUMPDM"):
        terms.add(jump, 1.0, rows, is_dm=True, is_late=True)
    scaled = log_gigahertz(radio_mhz)
    if _is_linear_in_frequency(par):
        scaled = np.where(np.isfinite(radio_mhz), radio_mhz / 1e3, 0.0)
    for jump, rows in _jumps(par, toas, "FDJUMP[0-9]+|FD[0-9]+JUMP"):
        terms.add(jump, scaled[rows] ** int(re.sub(r"\D", "", jump.key)), rows, is_late=True)
    for jump, rows in _jumps(par, toas, "DMJUMP"):  # of a wideband TOA's DM, not of its time
        terms.dm[rows] -= float(jump.number())
        if jump.is_fitted:
            terms.columns.append(Column(jump.key, rows, 0.0, -1.0))
    if flag := par.word("FJUMP").lstrip("-").lower():
        labels = toas.flag(flag)
        for label in np.unique(labels[labels != ""]):
            terms.columns.append(Column("FJUMP", np.flatnonzero(labels == label), -1.0))
    _add_tim_jumps(terms, par, toas)
    terms.late -= toas.flag_numbers("radd")


def dm_jumps(par: Par, toas: Toas) -> FloatArray:
    """Each TOA's DMJUMP, in pc/cm³."""
    total = np.zeros(len(toas))
    for jump, rows in _jumps(par, toas, "DMJUMP"):
        total[rows] += float(jump.number())
    return total


def _jumps(par: Par, toas: Toas, pattern: str) -> Iterator[tuple[Entry, IntArray]]:
    for entry in par.every(pattern):
        if _is_scaled(entry) and entry.key == "JUMP":
            continue
        selected = toas.select(entry)
        mask = selected.mask
        if par.tempo2 and entry.words[0].upper() == "TEL" and entry.key != "DMJUMP":
            mask = ~mask
            par.notes.append(f"{selected.label} applies to every other site, as in tempo2")
        jump = _with_value(par, entry, selected.rest.words)
        jump.number()
        if mask.any():
            yield jump, np.flatnonzero(mask)


def _is_scaled(entry: Entry) -> bool:
    return len(entry.words) > 1 and entry.words[0].upper() == "SCALED"


def _with_value(par: Par, entry: Entry, words: list[str]) -> Entry:
    """tempo2 fits a JUMP that has no value yet."""
    return Entry(entry.line, entry.key, words) if words else as_entry(entry, 0, par.tempo2)


def _is_linear_in_frequency(par: Par) -> bool:
    if par.has("FDJUMP_SCALE"):
        return par.word("FDJUMP_SCALE") == "LINEAR"
    return par.has("FDJUMPLOG") and not par.is_on("FDJUMPLOG")


def _add_tim_jumps(terms: Terms, par: Par, toas: Toas) -> None:
    """TEMPO's JUMP_1 is the offset of the first block between the tim file's JUMP lines."""
    blocks, given = toas.values("jump_block"), par.series("JUMP_")
    in_par = {
        entry.words[1] for entry in par.every("JUMP") if entry.words[0].lower() == "-tim_jump"
    }
    for block in np.unique(blocks[blocks > 0]).astype(int).tolist():
        rows = np.flatnonzero(blocks == block)
        if entry := given.pop(block, None):
            terms.add(entry, -1.0, rows, is_late=True)
        elif str(block) not in in_par:
            terms.columns.append(Column("JUMP", rows, -1.0))
            par.notes.append("each block between the tim file's JUMP lines gets a fitted offset")
    par.notes += [f"{entry.name} matches no TOA" for entry in given.values()]


def add_series(terms: Terms, par: Par, toas: Toas, barycentric_mjd: LongArray) -> None:
    """IFUNC's interpolated offsets and WAVE's harmonics, which advance the pulse as JUMPs do."""
    if kind := par.get("SIFUNC"):
        if kind.number() != 2:
            raise kind.line.error("of SIFUNC's kinds only 2, linear interpolation, is modelled")
        nodes = list(par.series("IFUNC").values())
        mjd = toas.mjd if par.tempo2 else barycentric_mjd
        for node, rows, weights in interpolation_weights(nodes, mjd):
            terms.add(as_entry(node, node.number(1), kind.is_fitted), -weights, rows, is_late=True)
        par.notes.append(f"its IFUNC offsets {ABSORBS}")
    fundamental = par.get("WAVE_OM") or par.get("WAVE_FREQ")
    if not fundamental:
        return
    if (scale := par.get("WAVE_SCALE")) and scale.number():
        raise scale.line.error("only WAVE_SCALE 0 is modelled")
    waves = par.series("WAVE")
    radians_a_day = float(fundamental.number())
    if fundamental.key == "WAVE_FREQ":
        radians_a_day *= 2 * np.pi / DAYS_A_YEAR
    if par.tempo2 and not radians_a_day and waves:  # tempo2's choice, a little below 1/span
        radians_a_day = 2 * np.pi / float(np.ptp(toas.mjd)) / (1 + 4 / max(waves))
    days = (barycentric_mjd - par.number("WAVEEPOCH", par.number("PEPOCH"))).astype(float)
    for harmonic, entry in waves.items():
        for place, wave in enumerate((np.sin, np.cos)):
            amplitude = as_entry(entry, entry.number(place), fundamental.is_fitted)
            terms.add(amplitude, -wave(harmonic * radians_a_day * days), is_late=True)
    par.notes.append(f"its WAVE terms {ABSORBS}")
