"""How delays depend on radio frequency, on the solar wind, and on a choice of TOAs."""

import numpy as np

from ptalike.constants import AU_LIGHT_SECONDS, REFERENCE_RADIO_FREQUENCY_MHZ, BoolArray, FloatArray
from ptalike.data.pulsar import Pulsar
from ptalike.data.selection import Selection
from ptalike.errors import InputError

DISPERSION_INDEX = 2.0
AU_PARSECS = np.pi / 648000
# Seconds of delay at 1 MHz for a DM of 1 pc/cm³, as enterprise's solar wind has it.
DISPERSION_SECONDS = 4.148808e3


def selected(pulsar: Pulsar, selection: Selection, name: str, index: float = 0.0) -> BoolArray:
    """A signal of chromatic `index` 2 is a change of the DM, which wideband TOAs also measure."""
    chosen = selection.mask(pulsar)
    if pulsar.wideband and index == DISPERSION_INDEX:
        chosen = np.tile(chosen[: pulsar.n_toas], 2)
    if not chosen.any():
        raise InputError(f"pulsar {pulsar.name}: {name} is for {selection}, and no TOA matches")
    return chosen


def wavelength_ratios(pulsar: Pulsar, name: str, needed: bool = True) -> FloatArray:
    """1400 MHz / ν. Timing packages write an infinite radio frequency as zero."""
    known = pulsar.radio_frequencies_mhz > 0
    if needed and not known.any():
        raise InputError(
            f"pulsar {pulsar.name}: {name} is chromatic, and its TOAs have no radio frequencies"
        )
    return REFERENCE_RADIO_FREQUENCY_MHZ / np.where(known, pulsar.radio_frequencies_mhz, np.inf)


def solar_wind_delays(pulsar: Pulsar, name: str) -> FloatArray:
    """In seconds, for a density of 1 per cm³ at 1 AU that falls as 1/r² (Edwards et al. 2006)."""
    pulsar = pulsar.with_sun()
    if pulsar.sun_distances is None or pulsar.sun_angles is None:
        raise InputError(
            f"pulsar {pulsar.name}: {name} is a solar wind, and its file gives no position of the "
            "Sun; read the pulsar from its par and tim files"
        )
    # ρ / sin ρ, where ρ is the angle at the Sun's antipode.
    path = 1 / np.sinc(1 - pulsar.sun_angles / np.pi)
    dm = AU_LIGHT_SECONDS * AU_PARSECS * path / pulsar.sun_distances
    per_mhz = wavelength_ratios(pulsar, name) / REFERENCE_RADIO_FREQUENCY_MHZ
    return DISPERSION_SECONDS * dm * per_mhz**2
