"""Small arrays that the tests share."""

from dataclasses import replace

import numpy as np

from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import SimulateSettings
from ptalike.data.noise import PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.data.pulsar import PulsarArray
from ptalike.simulation.time_domain import simulate_array

CONTINUOUS = BasisSettings(continuous=True)
HARMONICS = BasisSettings(harmonics=6, red_harmonics=5)


def uneven_array(bases=HARMONICS, amplitude=3e-15, seed=1, **settings):
    """Irregular sampling, a gap, a jump, and unequal errors and spans."""
    values = {
        "n_pulsars": 4,
        "years": 4,
        "toas_per_year": 10,
        "sampling": "irregular",
        "gap_fraction": 0.1,
        "span_spread": 0.3,
        "pulsar_error_dex": 0.2,
        "toa_error_dex": 0.2,
        "jumps": 1,
        "inject": {"amplitude": amplitude},
    }
    return simulate_array(SimulateSettings.parse(values | settings), bases, seed)


def with_rows(pulsar, rows):
    keys = ("toas", "residuals", "errors", "backends", "radio_frequencies_mhz")
    columns = {key: getattr(pulsar, key)[rows] for key in keys}
    return replace(pulsar, design=pulsar.dense_design()[rows], **columns)


def with_every_noise(array, seed=2):
    """Each TOA becomes an epoch of two, on one of two backends, with every kind of noise."""
    rng = np.random.default_rng(seed)
    noise = PulsarNoise(
        {"a": WhiteNoise(1.2, t2equad=5e-8, ecorr=8e-8), "b": WhiteNoise(0.9, tnequad=7e-8)},
        (PowerLawNoise(-14.0, 3.0), PowerLawNoise(-13.8, 2.0, "dm_gp", 2.0, 4)),
    )
    pulsars = []
    for pulsar in array:
        epochs = np.repeat(np.arange(pulsar.toas.size), 2)
        doubled = with_rows(pulsar, epochs)
        pulsars.append(
            replace(
                doubled,
                residuals=doubled.residuals + 1e-7 * rng.standard_normal(epochs.size),
                backends=np.where(epochs % 3, "a", "b"),
                radio_frequencies_mhz=rng.uniform(700, 2000, epochs.size),
                noise=noise,
            )
        )
    return PulsarArray(tuple(pulsars))
