"""Time the dense and the fast likelihoods against the number of pulsars."""

from collections.abc import Callable
from time import perf_counter, process_time

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits

from ptalike.analyses.timing.methods import HIGHEST_POWER, prepared
from ptalike.analyses.timing.scaling import fit_scaling
from ptalike.config.bases import BasisSettings
from ptalike.config.timing import TimingSettings
from ptalike.constants import FloatArray
from ptalike.labels import labelled, provenance
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.simulation.time_domain import simulate_array

LEFT_OUT = "dense_full was left out above dense_full_max_toas"
# Quick calls are repeated for this long, and averaged.
SHORTEST_TIMING_SECONDS = 0.02
# The first call also pays for fresh memory and cold caches. It is dropped, unless it is this slow.
LONGEST_WARM_UP_SECONDS = 2.0


def timing_dataset(settings: TimingSettings, seed: int) -> xr.Dataset:
    sizes = np.array(settings.n_pulsars)
    allowed = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
    threads = min([settings.blas_threads, *allowed])
    with threadpool_limits(threads):
        times = [_time_one_size(settings, int(size), seed) for size in progress(sizes, "Timing")]
    cpu, wall = np.moveaxis(np.stack(times, axis=1), -1, 0)
    skipped = ", ".join(map(str, sizes[np.isnan(cpu).any(axis=(0, 2))]))
    notes = [f"{LEFT_OUT}: {skipped} pulsars"] if skipped else []
    dims, gaps = "method n_pulsars repeat", {"missing_means": LEFT_OUT}
    return xr.Dataset(
        {
            "cpu_seconds": labelled(dims, cpu, "CPU time for one grid point", "s", **gaps),
            "seconds": labelled(dims, wall, "wall time for one grid point", "s", **gaps),
            **_scaling_variables(settings, cpu, seed),
            "blas_threads": labelled("", threads, "BLAS threads"),
        },
        coords={
            "method": labelled("method", np.array(settings.labels), "method"),
            "n_pulsars": labelled("n_pulsars", sizes, "pulsars"),
            "repeat": labelled("repeat", np.arange(settings.repeats), "repeat"),
        },
        attrs=provenance("timing", seed, notes, timing=settings),
    )


def _scaling_variables(
    settings: TimingSettings, cpu: FloatArray, seed: int
) -> dict[str, xr.Variable]:
    sizes, powers = np.array(settings.n_pulsars), [HIGHEST_POWER.get(m) for m in settings.methods]
    fits = [
        fit_scaling(sizes, own, power, random_stream(seed, "timing fit"))
        for own, power in zip(cpu, powers, strict=True)
    ]
    few = "too few sizes were timed"
    unseen = f"the highest power does not show in the times, or {few}"
    variables = {
        name: labelled("method", [getattr(fit, name) for fit in fits], text, missing_means=missing)
        for name, text, missing in (
            ("exponent", "slope of ln CPU time against ln n_pulsars, at the largest sizes", few),
            ("exponent_error", "its 68% error", few),
            ("exponent_from", "smallest n_pulsars in that slope", few),
            ("onset", "n_pulsars from which the highest power takes half of the time", unseen),
            ("onset_lower", "68% interval", unseen),
            ("onset_upper", "68% interval", unseen),
        )
    }
    curves = [fit.seconds for fit in fits]
    return variables | {
        "highest_power": labelled(
            "method",
            [power or 0 for power in powers],
            "power of n_pulsars in the operation count; 0 if it is not known",
        ),
        "fitted_seconds": labelled(
            "method n_pulsars", curves, "the fit to the CPU time", "s", missing_means=few
        ),
    }


def _time_one_size(settings: TimingSettings, size: int, seed: int) -> FloatArray:
    """Shape (methods, repeats, 2): the CPU time and the wall time."""
    simulation = settings.simulation(size)
    bases = BasisSettings(harmonics=settings.harmonics, continuous=not settings.harmonics)
    array = simulate_array(simulation, bases, seed)
    seconds = np.full((len(settings.methods), settings.repeats, 2), np.nan)
    for method, own in zip(settings.methods, seconds, strict=True):
        if method == "dense_full" and size * simulation.n_toas > settings.dense_full_max_toas:
            continue
        evaluate, points = prepared(method, array, bases, settings.amplitude, seed)
        own[:] = repeated_times(evaluate, settings.repeats) / points
    return seconds


def repeated_times(work: Callable[[], object], repeats: int) -> FloatArray:
    """The CPU time and the wall time of one call, shape (repeats, 2)."""
    first = _time_of_a_call(work)
    kept = [first] if first[0] > LONGEST_WARM_UP_SECONDS else []
    return np.array(kept + [_time_of_a_call(work) for _ in range(repeats - len(kept))])


def _time_of_a_call(work: Callable[[], object]) -> tuple[float, float]:
    cpu, wall, calls = process_time(), perf_counter(), 0
    while not calls or process_time() - cpu < SHORTEST_TIMING_SECONDS:
        work()
        calls += 1
    return (process_time() - cpu) / calls, (perf_counter() - wall) / calls
