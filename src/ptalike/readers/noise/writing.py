"""A pulsar's noise as a dictionary, in enterprise's spelling and normalisation."""

import math
from dataclasses import replace
from typing import Any

from ptalike.data.named_noise import full_name, term_values, white_values
from ptalike.data.noise import CHROMATIC_NOISE, DM_NOISE, RED_NOISE, PulsarNoise, WhiteNoise
from ptalike.data.wideband import SECONDS_PER_DM, backend_of_toas

# discovery's names for the counts of harmonics. It takes a null for "no such process".
COUNT_KEYS = {
    RED_NOISE: "red_components",
    DM_NOISE: "dm_gp_components",
    CHROMATIC_NOISE: "chrom_components",
}


def noise_dictionary(
    pulsar_name: str, noise: PulsarNoise, wideband: bool = False
) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for backend, white in noise.white.items():
        if wideband and (of_toas := backend_of_toas(backend)) is not None:
            entries |= _dm_white(full_name(pulsar_name, of_toas), white)
        else:
            entries |= _white(full_name(pulsar_name, backend), white, has_efac=True)
    for term in noise.selected_white:
        entries |= _white(full_name(pulsar_name, term.name), term.noise, term.noise.efac != 1)
    for process in noise.processes:
        amplitude = float(process.log10_amplitude) + math.log10(process.scale)
        entries |= term_values(pulsar_name, replace(process, log10_amplitude=amplitude))
        if process.name == CHROMATIC_NOISE:
            entries[full_name(pulsar_name, process.name, "idx")] = float(process.chromatic_index)
        if process.harmonics is not None:
            entries[full_name(pulsar_name, process.name, "components")] = int(process.harmonics)
    for keyed in (*noise.delays, *noise.kernels):
        entries |= term_values(pulsar_name, keyed)
    return entries


def _white(owner: str, white: WhiteNoise, has_efac: bool) -> dict[str, float]:
    efac, *added = white_values(owner, white).items()
    return dict([efac] * has_efac + [item for item in added if math.isfinite(item[1])])


def _dm_white(owner: str, white: WhiteNoise) -> dict[str, float]:
    """A DM's variance is DMEFAC² (σ² + DMEQUAD²), with DMEQUAD in pc/cm³."""
    entries = {f"{owner}_dmefac": float(white.efac)}
    if equad := math.hypot(white.t2equad, white.tnequad / white.efac):
        entries[f"{owner}_log10_dmequad"] = math.log10(equad / SECONDS_PER_DM)
    return entries


def discovery_counts(pulsar_name: str, noise: PulsarNoise) -> dict[str, int | None]:
    """The counts of harmonics as discovery's EPTA model reads them, if the noise has any."""
    counts = {process.name: process.harmonics for process in noise.processes}
    chromatic = [name for name in counts if name.startswith("cn_") or name == CHROMATIC_NOISE]
    if noise.red_harmonics is None and not any(counts.values()):
        return {}
    if chromatic:
        counts[CHROMATIC_NOISE] = counts[chromatic[0]] if len(chromatic) == 1 else None
    counts.setdefault(RED_NOISE, noise.red_harmonics)
    # A null would remove a process whose count is only unknown.
    return {
        f"{pulsar_name}_{key}": counts.get(name) or None
        for name, key in COUNT_KEYS.items()
        if counts.get(name, 0) is not None
    }
