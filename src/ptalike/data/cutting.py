"""A pulsar as it was at an earlier time."""

from dataclasses import replace
from typing import Any

import numpy as np

from ptalike.data.pulsar import Pulsar


def pulsar_until(pulsar: Pulsar, end: float) -> Pulsar | None:
    """With its TOAs up to `end`, in seconds. None if they are too few to fit."""
    kept = pulsar.toas <= end
    design = pulsar.dense_design()[kept]
    design = design[:, design.any(axis=0)]  # parameters of later epochs, such as DMX
    if kept.sum() <= design.shape[1]:
        return None
    by_toa: dict[str, Any] = {
        key: values[kept]
        for key, values in vars(pulsar).items()
        if isinstance(values, np.ndarray) and key not in ("design", "position")
    }
    flags = {name: values[kept] for name, values in pulsar.flags.items()}
    return replace(pulsar, design=design, flags=flags, **by_toa)
