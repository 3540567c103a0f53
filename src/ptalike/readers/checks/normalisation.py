"""Let the data tell enterprise's normalisation of chromatic noise from TempoNest's.

A dictionary's keys are the same in both, and the amplitudes differ by a factor of 43.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from ptalike.data.noise import DM_NOISE, TEMPONEST_DM_SCALE
from ptalike.data.pulsar import Pulsar
from ptalike.progress import progress
from ptalike.readers.checks.fit import ln_likelihood
from ptalike.readers.noise.layers import NoiseLayers
from ptalike.readers.noise.records import has_unknown_normalisation

# In ln L. If enterprise's is right, the other is this much likelier less than once in 100 times.
DECISIVE = 5.0
FAMILIES = {True: "DM noise", False: "chromatic noise other than DM's"}


def choose_normalisations(layers: Sequence[NoiseLayers], span: float) -> list[str]:
    """Rescale each layer's pulsar where TempoNest's is likelier, and say what was chosen.

    One collaboration uses one normalisation, so its pulsars choose together.
    """
    notes = []
    for is_dm, family in FAMILIES.items():
        groups: dict[object, dict[NoiseLayers, list[str]]] = defaultdict(dict)
        for layer in layers:
            built = {process.name for process in layer.pulsar.noise.processes}
            names = [d.name for d in layer.drafts.values() if has_unknown_normalisation(d)]
            if names := [name for name in names if name in built and (name == DM_NOISE) == is_dm]:
                groups[layer.convention][layer] = names
        for group in groups.values():
            notes += _choose(group, family, span)
    return notes


def _choose(group: dict[NoiseLayers, list[str]], family: str, span: float) -> list[str]:
    rescaled = {layer: _as_temponest(layer.pulsar, names) for layer, names in group.items()}
    # This ln L fits a background too. Otherwise the louder normalisation would absorb it and win.
    gains = {
        layer.pulsar.name: ln_likelihood(rescaled[layer], span) - ln_likelihood(layer.pulsar, span)
        for layer in progress(list(group), "Comparing normalisations")
    }
    total = sum(gains.values())
    sign = 1 if total > DECISIVE else -1
    if sign > 0:
        for layer in group:
            layer.pulsar = rescaled[layer]
    chosen = "TempoNest's" if sign > 0 else "enterprise's"
    reason = f"which the data prefer by {abs(total):.0f} in ln L"
    if abs(total) <= DECISIVE:
        reason = "though the data cannot tell it from TempoNest's, which is 43 times quieter"
    notes = [
        f"{', '.join(gains)}: {family} is taken in {chosen} normalisation, {reason} "
        "(dm_normalisation is auto)"
    ]
    if others := [name for name, gain in gains.items() if sign * gain < -2 * DECISIVE]:
        notes.append(
            f"{', '.join(others)}: its own data prefer the other normalisation of {family}; if "
            "its noise has another source, set its normalisation with the setting processes"
        )
    return notes


def _as_temponest(pulsar: Pulsar, names: Collection[str]) -> Pulsar:
    processes = tuple(
        replace(process, scale=TEMPONEST_DM_SCALE) if process.name in names else process
        for process in pulsar.noise.processes
    )
    return replace(pulsar, noise=replace(pulsar.noise, processes=processes))
