"""Time the dense and the fast likelihoods against the number of pulsars."""

import time
from collections.abc import Callable

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits

from ptalike.config.bases import BasisSettings
from ptalike.config.timing import TimingSettings
from ptalike.constants import FloatArray
from ptalike.labels import labelled, provenance
from ptalike.model.correlation import Correlation, make_correlation
from ptalike.model.model import build_model
from ptalike.model.signals import power_law_values
from ptalike.progress import progress
from ptalike.simulation.time_domain import simulate_array
from ptalike.solvers.array import project_array
from ptalike.solvers.dense import DenseLikelihood
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.scan import scan

METHODS = ("dense_full", "dense_first_order", "fast_exact", "fast_first_order")
GAMMA = 13 / 3
ROW = np.linspace(1e-16, 1e-14, 100)
SPECTRUM = BasisSettings(continuous=True)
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
    skipped = ", ".join(map(str, sizes[np.isnan(median[0])]))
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
            "method": labelled("method", np.array(METHODS), "method"),
            "n_pulsars": labelled("n_pulsars", sizes, "pulsars"),
            "repeat": labelled("repeat", np.arange(settings.repeats), "repeat"),
        },
        attrs=provenance("timing", seed, notes, timing=settings),
    )


def _time_one_size(settings: TimingSettings, size: int, seed: int) -> FloatArray:
    """A dense method evaluates one point. A fast one evaluates a row, and its cost is shared."""
    simulation = settings.simulation(size)
    array = simulate_array(simulation, SPECTRUM, seed)
    projected = project_array(array, SPECTRUM)
    exact, first_order = (
        make_correlation(label, array.positions) for label in ("hd", "hd_first_order")
    )
    dense = DenseLikelihood(build_model(array, SPECTRUM, exact), power_law_values(1.0, GAMMA))

    def row(correlation: Correlation) -> FloatArray:
        return scan(power_law_modes(projected, GAMMA), correlation, ROW)(projected.data[:, None])

    work: dict[str, tuple[Callable[[], object], int]] = {
        "dense_full": (lambda: dense.full(ROW[9]), 1),
        "dense_first_order": (lambda: dense.first_order(ROW[9]), 1),
        "fast_exact": (lambda: row(exact), ROW.size),
        "fast_first_order": (lambda: row(first_order), ROW.size),
    }
    if size * simulation.n_toas > settings.dense_full_max_toas:
        del work["dense_full"]
    seconds = np.full((len(METHODS), settings.repeats), np.nan)
    for method, (evaluate, points) in work.items():
        for repeat in range(settings.repeats):
            start = time.perf_counter()
            evaluate()
            seconds[METHODS.index(method), repeat] = (time.perf_counter() - start) / points
    return seconds


def _power_law_fit(sizes: FloatArray, seconds: FloatArray) -> tuple[float, float]:
    """The exponent and the factor."""
    timed = np.isfinite(seconds)
    if timed.sum() < 2:
        return np.nan, np.nan
    exponent, intercept = np.polyfit(np.log(sizes[timed]), np.log(seconds[timed]), 1)
    return exponent, np.exp(intercept)
