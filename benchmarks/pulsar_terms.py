"""Calibrate the search with pulsar terms on simulations: loud binaries, none, and faint ones."""

import click
import numpy as np
from measuring import cpu_seconds, report
from small_run import sized
from wave_calibration import DETECTION, random_source

import ptalike
from ptalike.config.simulation import DEFAULT_SEED
from ptalike.config.wave import WaveSettings
from ptalike.inference.calibration import ks_bound, ks_distance
from ptalike.inference.grids.grid import Grid
from ptalike.progress import progress
from ptalike.seeds import random_stream

ARRAY = {"n_pulsars": sized(8, 3), "toas_per_year": 8, "sampling": "irregular", "harmonics": 3}
SEARCH = {
    "pulsar_terms": True,
    "frequency_nhz": (14, 26, 2),
    "log10_chirp_mass": (8.5, 9.5),
    "default_distance_kpc": (1.0, 0.2),
    "grid": {"log10_amplitude": (-15, -14.4, 9), "gamma": (13 / 3, 13 / 3, 1)},
    "sky_points": 300,
    "sampling_error": 0.2,
} | sized({}, {"frequency_nhz": (19, 21, 2), "sky_points": 12, "max_sweeps": 20})
# Each truth is drawn from the prior of the result that is tested.
LOG10_STRAIN = {"loud": (-14.0, -13.7), "none": (-18, -11), "limits": (-18, -14.2)}


def trial(array, case, index):
    rng = random_stream(DEFAULT_SEED, case, index)
    settings = SEARCH | {"log10_strain": LOG10_STRAIN[case]}
    inject = {"background": {"amplitude": Grid(WaveSettings.parse(SEARCH).grid).draw(rng)[0]}}
    if case != "none":
        low, high = LOG10_STRAIN[case]
        inject["wave"] = random_source(rng, pulsar_terms=True) | {
            "frequency_nhz": np.exp(rng.uniform(*np.log(SEARCH["frequency_nhz"][:2]))),
            "chirp_mass_solar": 10 ** rng.uniform(*SEARCH["log10_chirp_mass"]),
            "strain": 10 ** rng.uniform(low, high) if case == "loud" else rng.uniform(0, 10**high),
        }
    result = ptalike.search_wave(array, inject=inject, seed=int(rng.integers(2**62)), **settings)
    return result.sel(model="hd"), inject.get("wave")


def rows(case, count):
    array = ptalike.simulate_array(**ARRAY)
    seconds, trials = cpu_seconds(
        lambda: [trial(array, case, index) for index in progress(range(count), case)]
    )
    results = [result for result, _ in trials]
    ln_factors = [result["ln_bayes_factor"].item() for result in results]
    converged = sum(result["converged"].item() for result in results)
    yield f"{case}: {count} trials", f"{seconds:.0f} s; {converged} converged", ""
    yield "  ln B: median, largest", f"{np.median(ln_factors):.1f}, {max(ln_factors):.1f}", ""
    if case == "none":
        yield "  B above 100", str(sum(value > DETECTION for value in ln_factors)), "0"
    if case == "loud":
        for name in ("frequency", "sky"):
            levels = np.array([result[f"{name}_credible_level"].item() for result in results])
            measured = f"{ks_distance(levels):.3f}; {np.mean(levels < 0.9):.0%}"
            yield f"  {name}: KS distance; in the 90% region", measured, f"{ks_bound(count):.3f}"
    if case == "limits":
        covered = [
            wave["strain"]
            < result["strain_limit"].sel(frequency=wave["frequency_nhz"], method="nearest").item()
            for result, wave in trials
        ]
        yield "  limits above the truth", f"{np.mean(covered):.0%}", "95%"


@click.command(help=__doc__)
@click.option("--case", "cases", type=click.Choice(list(LOG10_STRAIN)), multiple=True)
@click.option("--trials", default=sized(100, 1), show_default=True)
def main(cases, trials):
    report([row for case in cases or LOG10_STRAIN for row in rows(case, trials)])


if __name__ == "__main__":
    main()
