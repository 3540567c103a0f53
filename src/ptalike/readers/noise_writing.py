"""A pulsar's noise as a dictionary, in enterprise's spelling and normalisation."""

import math
from typing import Any

from ptalike.data.noise import CHROMATIC_NOISE, DM_NOISE, RED_NOISE, PulsarNoise, WhiteNoise
from ptalike.data.wideband import SECONDS_PER_DM, backend_of_toas
from ptalike.readers.noise_keys import WHITE_PARAMETERS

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
            entries |= _dm_white(of_toas, white)
        else:
            entries |= _white(backend, white, has_efac=True)
    for term in noise.selected_white:
        entries |= _white(term.name, term.noise, has_efac=term.noise.efac != 1)
    for process in noise.processes:
        amplitude = float(process.log10_amplitude) + math.log10(process.scale)
        entries[f"{process.name}_log10_A"] = amplitude
        entries[f"{process.name}_gamma"] = float(process.gamma)
        if process.name == CHROMATIC_NOISE:
            entries[f"{process.name}_idx"] = float(process.chromatic_index)
        if process.harmonics is not None:
            entries[f"{process.name}_components"] = int(process.harmonics)
    for keyed in (*noise.delays, *noise.kernels):
        for field, key in keyed.KEYS.items():
            if (value := getattr(keyed, field)) is not None:
                entries[_joined(keyed.name, key)] = float(value)
    return {f"{pulsar_name}_{key}": value for key, value in entries.items()}


def _joined(*parts: str) -> str:
    return "_".join(filter(None, parts))


def _white(owner: str, white: WhiteNoise, has_efac: bool) -> dict[str, float]:
    entries = {_joined(owner, "efac"): float(white.efac)} if has_efac else {}
    for name in WHITE_PARAMETERS[1:]:
        if getattr(white, name) > 0:
            entries[_joined(owner, f"log10_{name}")] = math.log10(getattr(white, name))
    return entries


def _dm_white(backend: str, white: WhiteNoise) -> dict[str, float]:
    """A DM's variance is DMEFAC² (σ² + DMEQUAD²), with DMEQUAD in pc/cm³."""
    entries = {_joined(backend, "dmefac"): float(white.efac)}
    if equad := math.hypot(white.t2equad, white.tnequad / white.efac):
        entries[_joined(backend, "log10_dmequad")] = math.log10(equad / SECONDS_PER_DM)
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
