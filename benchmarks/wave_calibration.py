"""Calibrate the continuous-wave search on simulations, and print Markdown tables.

python benchmarks/wave_calibration.py [--case CASE] [--trials N] [--seed N]
"""

import warnings

import click
import numpy as np
import xarray as xr
from measuring import show
from small_run import sized

import ptalike
from ptalike.config.simulation import DEFAULT_SEED, SimulateSettings
from ptalike.config.wave import WaveSettings
from ptalike.inference.calibration import ks_bound, ks_distance
from ptalike.inference.grids.grid import Grid
from ptalike.model.antenna import unit_vectors
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.simulation.synthetic import synthetic_array

# The fifth harmonic is at 32 nHz, so some of the waves lie above the background's band.
HARMONICS = 5
SEARCH = {
    "frequency_nhz": (6, 46, 26),
    "sky_points": 300,
    "log10_scale": (-16, -12.5, 15),
    "grid": {"log10_amplitude": (-15, -14.4, 9), "gamma": (13 / 3, 13 / 3, 1)},
} | sized({}, {"frequency_nhz": (6, 46, 6), "sky_points": 12, "refinements": 0})
WAVE_BAND_NHZ = (14, 42)
# Residuals go as strain over frequency, so this keeps the waves about equally loud.
STRAIN_PER_NHZ = 1e-15
TRIALS = {"no wave": sized(100, 1), "Earth term": sized(100, 1), "pulsar terms": sized(30, 1)}
DETECTION = np.log(100)


def random_source(rng, pulsar_terms):
    frequency = np.exp(rng.uniform(*np.log(WAVE_BAND_NHZ)))
    return {
        "frequency_nhz": frequency,
        "strain": STRAIN_PER_NHZ * frequency,
        "ra_deg": rng.uniform(0, 360),
        "dec_deg": np.degrees(np.arcsin(rng.uniform(-1, 1))),
        "inclination_deg": np.degrees(np.arccos(rng.uniform(-1, 1))),
        "polarisation_deg": rng.uniform(0, 180),
        "phase_deg": rng.uniform(0, 360),
        "pulsar_terms": pulsar_terms,
    }


def searches(case, trials, seed, **settings):
    """Each trial has its own noise, background from the prior, and source."""
    array = synthetic_array(SimulateSettings(n_pulsars=sized(15, 3)), seed)
    prior, rows = Grid(WaveSettings.parse(SEARCH).grid), []
    for trial in progress(range(trials), case):
        rng = random_stream(seed, case, trial)
        inject = {"background": {"amplitude": prior.draw(rng)[0]}}
        if case != "no wave":
            inject["wave"] = random_source(rng, pulsar_terms=case == "pulsar terms")
        own = {**SEARCH, **settings, "inject": inject, "seed": int(rng.integers(2**62))}
        result = ptalike.search_wave(array, harmonics=HARMONICS, **own)
        rows.append(result.drop_dims(set(result.dims) - {"model"}))
    return xr.concat(rows, "trial")


def print_table(title, results, columns):
    print(f"\n{title}: {results.sizes['trial']} trials\n")
    rows = {label: columns(results.sel(model=label)) for label in results["model"].values}
    headings = next(iter(rows.values()))
    lines = [f"| Model | {' | '.join(headings)} |", f"{'|---' * (1 + len(headings))}|"]
    lines += [f"| `{label}` | {' | '.join(row.values())} |" for label, row in rows.items()]
    show("\n".join(lines))


def coverage(results):
    columns = {"Median ln B": f"{np.nanmedian(results['ln_bayes_factor']):.0f}"}
    for name in ("frequency", "sky"):
        levels = results[f"{name}_credible_level"].values
        columns[f"{name} in 50%, 90%"] = f"{(levels < 0.5).mean():.0%}, {(levels < 0.9).mean():.0%}"
        columns[f"{name} KS"] = f"{ks_distance(levels):.3f}"
    peak, truth = (
        unit_vectors(*np.radians([results[f"{which}_ra"], results[f"{which}_dec"]]))
        for which in ("peak", "injected")
    )
    offset = np.degrees(np.arccos((peak * truth).sum(axis=0).clip(-1, 1)))
    error = abs(results["frequency_median"] / results["injected_frequency"] - 1)
    return columns | {"Median error": f"{np.nanmedian(error):.1%}, {np.nanmedian(offset):.0f}°"}


def false_alarms(results):
    values = results["ln_bayes_factor"].values
    return {
        "Median ln B": f"{np.nanmedian(values):.1f}",
        "Largest": f"{np.nanmax(values):.1f}",
        "B above 100": f"{(values > DETECTION).mean():.0%}",
    }


@click.command(help=__doc__)
@click.option("--case", "cases", type=click.Choice(list(TRIALS)), multiple=True)
@click.option("--trials", type=click.IntRange(1), help=f"Default: {TRIALS}")
@click.option("--seed", type=click.IntRange(0), default=DEFAULT_SEED, show_default=True)
def main(cases, trials, seed):
    warnings.simplefilter("ignore", ptalike.PtalikeWarning)
    for case in cases or TRIALS:
        count = trials or TRIALS[case]
        if case == "no wave":
            print_table(case, searches(case, count, seed), false_alarms)
        else:
            print_table(case, searches(case, count, seed, models=["hd"]), coverage)
            print(f"\nThe 1% bound on KS is {ks_bound(count):.3f}.", flush=True)


if __name__ == "__main__":
    main()
