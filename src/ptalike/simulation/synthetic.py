"""The sky, sampling and errors of a simulated array."""

import numpy as np

from ptalike.config.simulation import SimulateSettings
from ptalike.constants import YEAR, FloatArray, StrArray
from ptalike.data.design import design_matrix, dispersion_columns
from ptalike.data.noise import RED_NOISE, PowerLawNoise, PulsarNoise, WhiteNoise
from ptalike.data.pulsar import DEFAULT_BACKEND, Pulsar, PulsarArray
from ptalike.seeds import random_stream
from ptalike.simulation.plans import PulsarPlan, pulsar_plans

# A band's width, as a share of its central frequency.
BANDWIDTH = 0.25
SECONDS_PER_BAND = 1800.0


def synthetic_array(settings: SimulateSettings, seed: int) -> PulsarArray:
    """An array whose residuals are all zero. Pulsar i is the same in an array of any size."""
    plans, notes = pulsar_plans(settings)
    return PulsarArray(tuple(_pulsar(plan, seed, i) for i, plan in enumerate(plans)), tuple(notes))


def _pulsar(plan: PulsarPlan, seed: int, index: int) -> Pulsar:
    settings, rng = plan.settings, random_stream(seed, "pulsar", index)
    direction = rng.standard_normal(3)
    position = direction / np.linalg.norm(direction) if plan.position is None else plan.position
    error = settings.error_ns * 1e-9 * 10 ** (settings.pulsar_error_dex * rng.standard_normal())
    late_start = settings.span_spread * rng.random() if index else 0.0
    epochs = plan.start + _epochs(settings, late_start, rng)
    delays, radio, backends = _one_epoch(settings)
    toas = np.add.outer(epochs, delays).ravel()
    radio, backends = np.tile(radio, epochs.size), np.tile(backends, epochs.size)
    errors = error * 10 ** (settings.toa_error_dex * rng.standard_normal(toas.size))
    jumps = list(rng.uniform(toas[0], toas[-1], settings.jumps))
    design = design_matrix(toas, position, jumps, backends)
    if np.ptp(radio):
        design = np.hstack([design, dispersion_columns(toas, radio)])
    return Pulsar(
        name=plan.name,
        toas=toas,
        residuals=np.zeros_like(toas),
        errors=errors,
        design=design,
        position=position,
        backends=backends,
        radio_frequencies_mhz=radio,
        noise=_noise(settings, np.unique(backends).tolist()),
        distance_kpc=(plan.distance_kpc, 0.0) if plan.distance_kpc else None,
    )


def _one_epoch(settings: SimulateSettings) -> tuple[FloatArray, FloatArray, StrArray]:
    """Each TOA's time within an epoch, its radio frequency and its backend."""
    if not settings.bands_mhz:
        return np.zeros(1), np.zeros(1), np.array([DEFAULT_BACKEND])
    bands, channels = np.array(settings.bands_mhz), settings.channels
    offsets = BANDWIDTH * ((np.arange(channels) + 0.5) / channels - 0.5)
    return (
        np.repeat(SECONDS_PER_BAND * np.arange(bands.size), channels),
        np.outer(bands, 1 + offsets).ravel(),
        np.repeat([f"{band:g}MHz" for band in bands], channels),
    )


def _noise(settings: SimulateSettings, backends: list[str]) -> PulsarNoise:
    chromatic = settings.chromatic_noise
    kinds = (
        (settings.red_noise, RED_NOISE, 0.0),
        (settings.dm_noise, "dm_gp", 2.0),
        (chromatic, "chrom_gp", chromatic.index if chromatic else 0.0),
    )
    white = dict.fromkeys(backends, WhiteNoise(ecorr=1e-9 * settings.ecorr_ns))
    return PulsarNoise(
        white if settings.ecorr_ns else {},
        tuple(
            PowerLawNoise(given.log10_amplitude, given.gamma, name, index)
            for given, name, index in kinds
            if given
        ),
    )


def _epochs(settings: SimulateSettings, late_start: float, rng: np.random.Generator) -> FloatArray:
    slots = np.arange(int(late_start * settings.n_epochs), settings.n_epochs, dtype=float)
    lost = min(int(settings.gap_fraction * slots.size), slots.size - 2)
    if lost > 0:
        gap_start = rng.integers(1, slots.size - lost)
        slots = np.delete(slots, np.s_[gap_start : gap_start + lost])
    if settings.sampling == "irregular":
        slots += rng.random(slots.size)
    return slots * YEAR / settings.toas_per_year
