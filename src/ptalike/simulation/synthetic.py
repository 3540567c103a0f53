"""The sky, sampling and errors of a simulated array."""

import numpy as np

from ptalike.config.simulation import SimulateSettings
from ptalike.constants import DAY, YEAR, FloatArray
from ptalike.data.design import design_matrix
from ptalike.data.noise import PowerLawNoise, PulsarNoise
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.seeds import random_stream

FIRST_TOA = 53000 * DAY


def synthetic_array(settings: SimulateSettings, seed: int) -> PulsarArray:
    """An array whose residuals are all zero. Pulsar i is the same in an array of any size."""
    return PulsarArray(tuple(_pulsar(settings, seed, i) for i in range(settings.n_pulsars)))


def _pulsar(settings: SimulateSettings, seed: int, index: int) -> Pulsar:
    rng = random_stream(seed, "pulsar", index)
    direction = rng.standard_normal(3)
    position = direction / np.linalg.norm(direction)
    error = settings.error_ns * 1e-9 * 10 ** (settings.pulsar_error_dex * rng.standard_normal())
    late_start = settings.span_spread * rng.random() if index else 0.0
    toas = _toas(settings, late_start, rng)
    red = settings.red_noise
    return Pulsar(
        name=f"SIM{index + 1:04d}",
        toas=toas,
        residuals=np.zeros_like(toas),
        errors=error * 10 ** (settings.toa_error_dex * rng.standard_normal(toas.size)),
        design=design_matrix(toas, position, list(rng.uniform(toas[0], toas[-1], settings.jumps))),
        position=position,
        noise=PulsarNoise(
            processes=(PowerLawNoise(red.log10_amplitude, red.gamma),) if red else ()
        ),
    )


def _toas(settings: SimulateSettings, late_start: float, rng: np.random.Generator) -> FloatArray:
    slots = np.arange(int(late_start * settings.n_toas), settings.n_toas, dtype=float)
    lost = min(int(settings.gap_fraction * slots.size), slots.size - 2)
    if lost > 0:
        gap_start = rng.integers(1, slots.size - lost)
        slots = np.delete(slots, np.s_[gap_start : gap_start + lost])
    if settings.sampling == "irregular":
        slots += rng.random(slots.size)
    return FIRST_TOA + slots * YEAR / settings.toas_per_year
