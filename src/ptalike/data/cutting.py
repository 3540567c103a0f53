"""A pulsar with only some of its rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from ptalike.data.pulsar import Pulsar

NOT_BY_ROW = ("design", "position")


def with_rows(pulsar: Pulsar, rows: Any, **changes: Any) -> Pulsar:
    """The pulsar with these rows of all that it has for each TOA. `changes` must hold `design`."""
    pulsar = pulsar.with_sun()
    taken: dict[str, Any] = {
        key: values[rows]
        for key, values in vars(pulsar).items()
        if isinstance(values, np.ndarray) and key not in NOT_BY_ROW
    }
    taken["flags"] = {name: values[rows] for name, values in pulsar.flags.items()}
    return replace(pulsar, **(taken | changes))


def with_noise_that_applies(pulsar: Pulsar) -> Pulsar:
    """Without the terms that were for TOAs which it no longer has."""
    kept: dict[str, Any] = {
        kind: tuple(
            term for term in getattr(pulsar.noise, kind) if term.selection.mask(pulsar).any()
        )
        for kind in ("processes", "selected_white", "delays", "kernels")
    }
    return replace(pulsar, noise=replace(pulsar.noise, **kept))


def pulsar_until(pulsar: Pulsar, end: float) -> Pulsar | None:
    """With its TOAs up to `end`, in seconds. None if they are too few to fit."""
    kept = pulsar.toas <= end
    design = pulsar.dense_design()[kept]
    design = design[:, design.any(axis=0)]  # parameters of later epochs, such as DMX
    if kept.sum() <= design.shape[1]:
        return None
    return with_noise_that_applies(with_rows(pulsar, kept, design=design))
