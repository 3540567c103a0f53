"""Time the dense and the fast likelihoods against the number of pulsars."""

import time

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits

from ptalike.analyses.timing.methods import prepared
from ptalike.config.bases import BasisSettings
from ptalike.config.timing import TimingSettings
from ptalike.constants import FloatArray
from ptalike.labels import labelled, provenance
from ptalike.progress import progress
from ptalike.simulation.time_domain import simulate_array

LEFT_OUT = "dense_full was left out above dense_full_max_toas"


def timing_dataset(settings: TimingSettings, seed: int) -> xr.Dataset:
    sizes = np.array(settings.n_pulsars)
    allowed = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
    threads = min([settings.blas_threads, *allowed])
    with threadpool_limits(threads):
        times = [_time_one_size(settings, int(size), seed) for size in progress(sizes, "Timing")]
    seconds = np.stack(times, axis=1)
    median = np.median(seconds, axis=2)
    fits = np.array([_power_law_fit(sizes, row) for row in median])
    skipped = ", ".join(map(str, sizes[np.isnan(median).any(axis=0)]))
    notes = [f"{LEFT_OUT}: {skipped} pulsars"] if skipped else []
    gaps = {"missing_means": LEFT_OUT}
    return xr.Dataset(
        {
            "seconds": labelled(
                "method n_pulsars repeat", seconds, "wall time for one grid point", "s", **gaps
            ),
            "exponent": labelled("method", fits[:, 0], "fitted power of n_pulsars", **gaps),
            "fitted_seconds": labelled(
                "method n_pulsars", fits[:, 1:] * sizes ** fits[:, :1], "the fit", "s", **gaps
            ),
            "blas_threads": labelled("", threads, "BLAS threads"),
        },
        coords={
            "method": labelled("method", np.array(settings.methods), "method"),
            "n_pulsars": labelled("n_pulsars", sizes, "pulsars"),
            "repeat": labelled("repeat", np.arange(settings.repeats), "repeat"),
        },
        attrs=provenance("timing", seed, notes, timing=settings),
    )


def _time_one_size(settings: TimingSettings, size: int, seed: int) -> FloatArray:
    simulation = settings.simulation(size)
    bases = BasisSettings(harmonics=settings.harmonics, continuous=not settings.harmonics)
    array = simulate_array(simulation, bases, seed)
    seconds = np.full((len(settings.methods), settings.repeats), np.nan)
    for method, own in zip(settings.methods, seconds, strict=True):
        if method == "dense_full" and size * simulation.n_toas > settings.dense_full_max_toas:
            continue
        evaluate, points = prepared(method, array, bases, settings.amplitude, seed)
        for repeat in range(settings.repeats):
            start = time.perf_counter()
            evaluate()
            own[repeat] = (time.perf_counter() - start) / points
    return seconds


def _power_law_fit(sizes: FloatArray, seconds: FloatArray) -> tuple[float, float]:
    """The exponent and the factor."""
    timed = np.isfinite(seconds)
    if timed.sum() < 2:
        return np.nan, np.nan
    exponent, intercept = np.polyfit(np.log(sizes[timed]), np.log(seconds[timed]), 1)
    return exponent, np.exp(intercept)
