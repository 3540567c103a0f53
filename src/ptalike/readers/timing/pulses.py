"""Which pulse each TOA belongs to."""

import numpy as np
from numpy.typing import NDArray

from ptalike.constants import FloatArray
from ptalike.readers.timing.par_file import Par
from ptalike.readers.timing.selections import Toas

NEARLY_HALF_A_TURN = 0.4
UNCONNECTED_NOTE = (
    "its residuals come near half a turn, so pulses may be miscounted and results wrong; check "
    "UNITS and timing_package, or add pulse numbers"
)


def residual_turns(par: Par, toas: Toas, phase: NDArray[np.number]) -> FloatArray:
    """Phase residuals, up to a constant: from pulse numbers, or else from the nearest pulse."""
    phase = phase + toas.values("added_turns")
    fraction = (phase - np.round(phase)).astype(float)
    centre = np.angle(np.exp(2j * np.pi * fraction).sum()) / (2 * np.pi)
    turns = (fraction - centre + 0.5) % 1 - 0.5
    track, numbered = par.number("TRACK"), toas.has_flag("pn")
    if (line := par.get("TRACK")) and track < 0 and track != -2:
        raise line.line.error("of TRACK's negative values only -2, pulse numbers, is modelled")
    # tempo2 uses pulse numbers only when told to; PINT, unless told not to.
    if track != -2 and (par.tempo2 or par.has("TRACK") or not numbered.all()):
        numbered[:] = False
    elif not numbered.all():
        par.notes.append("TRACK -2 finds TOAs with no -pn flag; they go to the nearest pulse")
    if np.abs(turns[~numbered]).max(initial=0) > NEARLY_HALF_A_TURN and not track > 0:
        par.notes.append(UNCONNECTED_NOTE)
    if numbered.any():
        # -pnadd shifts this pulse number and all later ones.
        numbers = toas.flag_numbers("pn") + np.cumsum(toas.flag_numbers("pnadd"))
        slips = np.round(phase - centre - turns - numbers)[numbered]
        turns[numbered] += (slips - np.sort(slips)[slips.size // 2]).astype(float)
        if np.ptp(turns) > 1:
            par.notes.append("by its pulse numbers, its residuals span more than a turn")
    elif track > 0:  # follow the phase across every gap shorter than TRACK days
        order = np.argsort(toas.mjd, kind="stable")
        wraps = np.round(np.diff(turns[order])) * (np.diff(toas.mjd[order]) < track)
        turns[order[1:]] -= np.cumsum(wraps)
    if par.tempo2:
        for entry in par.every("PHASE"):
            turns += int(entry.number()) * (toas.mjd > entry.number(1))
    return turns + toas.values("whole_turns")
