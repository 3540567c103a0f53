"""Wideband TOAs, each of which comes with a measurement of the DM.

A measurement is one more row of the pulsar: the delay that its DM would cause at 1400 MHz, from a
backend of its own. So white noise, the timing fit and every solver treat it as they do a TOA. Only
signals that are changes of the DM reach it.
"""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ptalike.constants import DISPERSION_CONSTANT, REFERENCE_RADIO_FREQUENCY_MHZ, FloatArray
from ptalike.data.cutting import with_rows
from ptalike.data.pulsar import Pulsar

SECONDS_PER_DM = DISPERSION_CONSTANT / REFERENCE_RADIO_FREQUENCY_MHZ**2
# The flag that holds each TOA's DMJUMP from the par file, in pc/cm³, if any is not zero.
PAR_DM_JUMP_FLAG = "par_dmjump"


class DmRows(NamedTuple):
    """One for each TOA, in seconds at 1400 MHz. `design` has the TOAs' columns."""

    residuals: FloatArray
    errors: FloatArray
    design: FloatArray


def dm_backend(backend: str) -> str:
    return f"{backend}_dm".removeprefix("_")


def backend_of_toas(name: str) -> str | None:
    """The reverse of `dm_backend`; None for a name that it does not give."""
    return name[:-3] if f"_{name}".endswith("_dm") else None


def with_dm_backend_keys(values: Mapping[str, float]) -> dict[str, float]:
    """With enterprise's DMEFACs and DMEQUADs also given as the white noise of DM backends."""
    added = {}
    for key, value in values.items():
        if found := re.fullmatch(r"(.+)_dmefac", str(key)):
            added[f"{dm_backend(found[1])}_efac"] = value
        elif found := re.fullmatch(r"(.+)_log10_dmequad", str(key)):
            added[f"{dm_backend(found[1])}_log10_t2equad"] = value + math.log10(SECONDS_PER_DM)
    return added | dict(values.items())


def with_dm_rows(pulsar: Pulsar, rows: DmRows) -> Pulsar:
    count, backends = pulsar.toas.size, pulsar.backends.tolist()
    reference = np.full(count, REFERENCE_RADIO_FREQUENCY_MHZ)
    return with_rows(
        pulsar,
        np.tile(np.arange(count), 2),
        wideband=True,
        residuals=np.append(pulsar.residuals, rows.residuals),
        errors=np.append(pulsar.errors, rows.errors),
        design=np.vstack([pulsar.dense_design(), rows.design]),
        backends=np.array([*backends, *map(dm_backend, backends)]),
        radio_frequencies_mhz=np.append(pulsar.radio_frequencies_mhz, reference),
    )


def split_dm_rows(pulsar: Pulsar) -> tuple[Pulsar, DmRows]:
    """The reverse of `with_dm_rows`."""
    design, rows = pulsar.dense_design(), ~pulsar.is_toa
    toas = with_rows(pulsar, ~rows, design=design[~rows], wideband=False)
    return toas, DmRows(pulsar.residuals[rows], pulsar.errors[rows], design[rows])
