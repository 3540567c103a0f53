"""Say when EQUADs that are named for tempo2's convention were fitted in TempoNest's.

Only EPTA's dictionaries are checked: its public Feather files are known to be so misnamed, and
the check costs two projections of each pulsar.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ptalike.data.pulsar import Pulsar
from ptalike.progress import progress
from ptalike.readers.checks.fit import SIGNIFICANT_GAIN, ln_likelihood
from ptalike.readers.noise.conventions import EPTA
from ptalike.readers.noise.layers import NoiseLayers


def check_equads(layers: Sequence[NoiseLayers], span: float) -> list[str]:
    pulsars = [
        layer.pulsar
        for layer in layers
        if layer.convention is EPTA and any(n.t2equad for n in layer.pulsar.noise.white.values())
    ]
    gain = sum(
        ln_likelihood(_added_after_efac(pulsar), span) - ln_likelihood(pulsar, span)
        for pulsar in progress(pulsars, "Comparing EQUAD conventions")
    )
    if gain < SIGNIFICANT_GAIN:
        return []
    return [
        f"{', '.join(pulsar.name for pulsar in pulsars)}: t2equad is used as named, but the data "
        f"prefer those values in TempoNest's convention by {gain:.0f} in ln L; to read them so, "
        "set epta_equad to temponest"
    ]


def _added_after_efac(pulsar: Pulsar) -> Pulsar:
    white = {
        backend: replace(own, t2equad=0.0, tnequad=float(np.hypot(own.t2equad, own.tnequad)))
        for backend, own in pulsar.noise.white.items()
    }
    return replace(pulsar, noise=replace(pulsar.noise, white=white))
