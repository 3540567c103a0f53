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
# Each release, and the config in `inputs` with which it left a run directory.
RELEASES = {"fcb6c92": "config.yaml", "f84c484": "chains.yaml"}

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
    "sample": f"sample {DATA} --model hd --model uncorrelated --spectrum power_law "
    "--spectrum free --effective-samples 60 --chains 2",
    "population": f"search {DATA} {AXES} --marginalise-red-noise --red-log10-amplitude -16 -13 "
    "--red-gamma 2 5 --effective-samples 200 --population --bridge-steps 3",
    "correlations": f"correlations {DATA} {AXES} --angle-bins 2 --legendre-degree 1 "
    "--scrambles 300 --bayes-factor-phase-shifts 5 --bayes-factor-draws 200",
    "sensitivity": f"sensitivity {DATA}",
    "pulsar_terms": f"wave {DATA} --pulsar-terms --frequency-nhz 15 40 2 --sampling-error 0.2 "
    "--limit-sky-points 12 --log10-amplitude -16 -13.5 6 --gamma 3 5 3",
    "calibrate_unknown_noise": f"calibrate {DATA} {AXES} --realisations 2 --model uncorrelated "
    "--marginalise-red-noise --red-log10-amplitude -16 -13 --red-gamma 2 5",
    "calibrate_sampled": f"calibrate {DATA} --realisations 2 --model hd --sample --sample-size 20",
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


def later_arrays():
    """Bands, chromatic noise and another spectrum, and that array carried into the future."""
    turn = {"lf0": -8.2, "kappa": 3}
    array = ptalike.simulate_array(
        n_pulsars=3,
        years=3,
        toas_per_year=8,
        bands_mhz=[800, 1400],
        channels=2,
        ecorr_ns=80,
        dm_noise={"log10_amplitude": -14, "gamma": 2},
        inject={"spectrum": "turnover", "amplitude": 5e-15, "parameters": turn},
        harmonics=4,
        seed=4,
    )
    extended = ptalike.extend_array(array, years=2, new_pulsars=1, seed=5)
    return xr.Dataset(
        {
            f"{label}_{key}": (label, np.concatenate([getattr(p, key) for p in pulsars]))
            for label, pulsars in {"banded": array, "extended": extended}.items()
            for key in ("toas", "errors", "residuals")
        }
    )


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
    "extend_array": later_arrays,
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


def frozen_results(name):
    """What each release that had this case gave, the earliest first."""
    files = [file for release in RELEASES if (file := FROZEN / release / f"{name}.nc").exists()]
    assert files, f"no release has the case {name}"
    return files
