"""Seeded runs of every analysis, through the public API and the command line alone.

Each is run in a folder that holds a copy of `inputs`.
"""

import json
import shlex
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import ptalike

INPUTS = Path(__file__).with_name("inputs")
FROZEN = Path(__file__).with_name("frozen")

DATA = "pulsars --dm-normalisation enterprise --harmonics 5 --red-harmonics 4"
AXES = "--log10-amplitude -16 -13.3 20 --gamma 1 7 12"
GRID = {"amplitude": (2e-16, 2e-14, 20), "gamma": (1, 7, 12)}
MODELS = ["hd", "hd_first_order", "hd_second_order", "uncorrelated", "monopole", "dipole"]
COMMANDS = {
    "search": f"search {DATA} {AXES} --correlation falling falling.yaml --noise-span pulsar",
    "marginalised": f"search {DATA} {AXES} --marginalise-red-noise --red-log10-amplitude -16 -13 "
    "--red-gamma 2 5 --effective-samples 400",
    "calibrate": f"calibrate {DATA} {AXES} --realisations 12 --keep-grids 1 --optimal-statistic "
    "--model hd --model uncorrelated",
    "null": f"null {DATA} {AXES} --realisations 20",
    "detection": f"detection {DATA} {AXES} --inject-amplitude 2e-14 --realisations 20 "
    "--false-alarm-probability 0.1",
    "validity": f"validity {DATA} --realisations 8",
    "forecast": f"forecast {DATA} {AXES} --realisations 8 --span-years 3 --span-years 3.5",
    "wave": f"wave {DATA} --sky-points 48 --refinements 1 --frequency-nhz 15 40 6 "
    "--log10-amplitude -16 -13.5 6 --gamma 3 5 3",
}


def arguments(name, out):
    return [*shlex.split(COMMANDS[name]), "--out", str(out)]


def simulated(**spectrum):
    """Irregular sampling, a gap, a jump, red noise, and unequal errors and spans."""
    return ptalike.simulate_array(
        n_pulsars=4,
        years=4,
        toas_per_year=10,
        sampling="irregular",
        gap_fraction=0.1,
        span_spread=0.2,
        pulsar_error_dex=0.2,
        toa_error_dex=0.2,
        jumps=1,
        red_noise={"log10_amplitude": -14.3, "gamma": 3},
        inject={"amplitude": 5e-15},
        seed=3,
        **spectrum,
    )


def harmonic():
    return simulated(harmonics=5, red_harmonics=4)


def read():
    return ptalike.read_array("pulsars", dm_normalisation="enterprise")


def arrays():
    """The simulated TOAs themselves, which a seed must go on giving."""
    values = {}
    for label, array in {"harmonic": harmonic(), "continuous": simulated()}.items():
        values[f"{label}_positions"] = ("pulsar", "axis"), array.positions
        for key in ("toas", "errors", "residuals"):
            values[f"{label}_{key}"] = "toa", np.concatenate([getattr(p, key) for p in array])
    return xr.Dataset(values)


def likelihood_values():
    ranges = {"log10_A": (-15.5, -13.5), "gamma": (1, 6), "efac": (0.8, 1.3)}
    variants = {model: {"model": model} for model in MODELS} | {
        "own_correlation": {"model": lambda angle: 0.3 * np.cos(angle) ** 2},
        "free_white": {"free_white_noise": True},
        "continuous": {"continuous": True},
    }
    array, values = read(), {}
    for label, settings in variants.items():
        spectrum = {} if label == "continuous" else {"harmonics": 5}
        likelihood = ptalike.Likelihood(array, red_harmonics=4, **spectrum, **settings)
        names = likelihood.parameter_names
        limits = [next((r for k, r in ranges.items() if n.endswith(k)), (-8, -6.5)) for n in names]
        points = np.random.default_rng(5).uniform(*np.transpose(limits), (4, len(names)))
        values[label] = "point", [likelihood(point) for point in points]
        values[f"{label}_names"] = f"{label}_parameter", list(names)
    return xr.Dataset(values)


def as_dataset(noise):
    return xr.Dataset({key: float(value) for key, value in noise.items()})


def read_noise(path):
    return as_dataset(json.loads(Path(path).read_text()))


WAVE = {
    "wave": {"frequency_nhz": 25, "strain": 5e-14, "pulsar_terms": True},
    "background": {"amplitude": 2e-15},
}
CALLS = {
    "simulate_array": arrays,
    "likelihood": likelihood_values,
    "fit_noise": lambda: as_dataset(ptalike.fit_noise(read(), red_harmonics=4)),
    "search_every_model": lambda: ptalike.search(harmonic(), grid=GRID, models=MODELS),
    "search_continuous": lambda: ptalike.search(simulated(), grid=GRID),
    "calibrate_at_toas": lambda: ptalike.calibrate(
        simulated(), grid=GRID, inject={"amplitude": 5e-15}, domain="toas", realisations=12
    ),
    "null_distribution": lambda: ptalike.null_distribution(
        harmonic(), grid=GRID, common_noise={"amplitude": 4e-15}, realisations=20, seed=1
    ),
    "detection_probability": lambda: ptalike.detection_probability(
        harmonic(), grid=GRID, amplitudes=[2e-15, 1e-14], realisations=100, name="own"
    ),
    "validity_map": lambda: ptalike.validity_map(harmonic(), realisations=8, pulsar_order="given"),
    "forecast_default_spans": lambda: ptalike.forecast(harmonic(), grid=GRID, realisations=4),
    "search_wave_injected": lambda: ptalike.search_wave(
        harmonic(),
        inject=WAVE,
        models=["hd", "uncorrelated"],
        sky_points=48,
        refinements=0,
        frequency_nhz=(15, 40, 6),
        grid={"log10_amplitude": (-16, -13.5, 6), "gamma": (13 / 3, 13 / 3, 1)},
    ),
}


def call(name):
    with warnings.catch_warnings(action="ignore", category=ptalike.PtalikeWarning):
        return CALLS[name]()
