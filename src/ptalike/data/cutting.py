"""A pulsar with only some of its rows."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ptalike.constants import BoolArray, StrArray
from ptalike.data.flags import LazyFlags
from ptalike.data.pulsar import Pulsar, distinct

NOT_BY_ROW = ("design", "position")


def with_rows(pulsar: Pulsar, rows: Any, **changes: Any) -> Pulsar:
    """The pulsar with these rows of all that it has for each TOA. `changes` must hold `design`."""
    pulsar = pulsar.with_sun()
    taken: dict[str, Any] = {
        key: values[rows]
        for key, values in vars(pulsar).items()
        if isinstance(values, np.ndarray) and key not in NOT_BY_ROW
    }
    taken["flags"] = LazyFlags(pulsar.flags, partial(_flag_rows, pulsar.flags, rows))
    return replace(pulsar, **(taken | changes))


def _flag_rows(flags: Mapping[str, StrArray], rows: Any, name: str) -> StrArray:
    return flags[name][rows]


def with_noise_that_applies(pulsar: Pulsar) -> Pulsar:
    """Without the terms that were for TOAs which it no longer has."""
    kept: dict[str, Any] = {
        kind: tuple(
            term for term in getattr(pulsar.noise, kind) if term.selection.mask(pulsar).any()
        )
        for kind in ("processes", "selected_white", "delays", "kernels")
    }
    backends = distinct(pulsar.backends)[0].tolist()
    kept["white"] = {name: noise for name, noise in pulsar.noise.white.items() if name in backends}
    return replace(pulsar, noise=replace(pulsar.noise, **kept))


def keeping(pulsar: Pulsar, kept: BoolArray) -> Pulsar:
    """With only these rows, and the timing parameters and noise terms that act on them."""
    design = sparse.csr_array(pulsar.design)[kept]
    used = np.unique(design.indices[design.data != 0])
    design = design[:, used] if sparse.issparse(pulsar.design) else design[:, used].toarray()
    return with_noise_that_applies(with_rows(pulsar, kept, design=design))


def pulsar_until(pulsar: Pulsar, end: float) -> Pulsar | None:
    """With its TOAs up to `end`, in seconds. None if they are too few to fit."""
    kept = pulsar.toas <= end
    if not kept.any():
        return None
    cut = keeping(pulsar, kept)
    return cut if cut.toas.size > cut.design.shape[1] else None
