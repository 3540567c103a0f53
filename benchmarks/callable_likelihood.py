"""ptalike's `Likelihood` against enterprise on the NANOGrav 15-year pulsars, one core each.

    python benchmarks/callable_likelihood.py DATA_FOLDER [--white-noise | --noise-fit]

Needs enterprise. Every parameter changes between evaluations, and the codes take turns in short
rounds. The points scatter about the published maximum-likelihood noise and background.
`--noise-fit` instead fits every pulsar's noise, and has enterprise evaluate the dictionary.

enterprise is over twice as slow if scikit-sparse is linked to the reference BLAS. For a fair
comparison, give the system an optimised one (on Debian, libopenblas0).
"""

import argparse
import json
import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from enterprise_model import (
    HARMONICS,
    RED_HARMONICS,
    RED_NOISE_FILE,
    WHITE_NOISE_FILE,
    build_pta,
    ng15_folder,
    seconds_per_evaluation,
)
from measuring import show
from small_run import sized
from threadpoolctl import threadpool_info, threadpool_limits

from ptalike.analyses.shared.noise_fit import fit_noise
from ptalike.config.bases import BasisSettings
from ptalike.config.noise_fit import NoiseFitSettings
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import PtalikeWarning
from ptalike.inference.likelihood import Likelihood
from ptalike.inference.noise_fit.fit import with_fitted_noise
from ptalike.inference.noise_fit.red import best_red_noise
from ptalike.inference.red_noise import RedNoisePulsar
from ptalike.model.model import pulsar_model
from ptalike.model.white_noise import white_covariance
from ptalike.readers.load import read_array
from ptalike.solvers.rewhitening import FreeWhitePulsar
from ptalike.stages.task import Task

TOLERANCE = 0.05
SPECTRUM = {"harmonics": HARMONICS, "red_harmonics": RED_HARMONICS}
ROUNDS = sized(9, 2)
POINTS_A_ROUND = 3
ACCURACY_POINTS = sized(200, 2)
# enterprise gives each timing parameter a Gaussian prior of this variance.
TIMING_VARIANCE = 1e40
Point = dict[str, float]


def scattered(centre: Point, rng: np.random.Generator) -> Point:
    """The background along the posterior's ridge, and each red noise by about its own width."""
    point = {
        name: float(
            np.clip(rng.normal(value, 0.5), 0, 7)
            if name.endswith("gamma")
            else np.clip(rng.normal(value, 0.2), -20, -11)
        )
        for name, value in centre.items()
    }
    gamma = rng.uniform(2.0, 4.5)
    ridge = -13.9 - 0.42 * (gamma - 2.8)
    return point | {"gw_gamma": gamma, "gw_log10_A": rng.normal(ridge, 0.1)}


def compare(codes: Mapping[str, Callable[[Point], float]], rounds: list[list[Point]]) -> None:
    seconds = [
        [seconds_per_evaluation(code, points) for code in codes.values()] for points in rounds
    ]
    ratios = np.array(seconds)[:, :1] / seconds
    for label, own, ratio in zip(codes, np.transpose(seconds), ratios.T, strict=True):
        print(
            f"{label:28}{1e3 * np.median(own):8.1f} ms {np.median(ratio):6.1f} times faster "
            f"({ratio.min():.1f} to {ratio.max():.1f})"
        )


def timed(label: str, work: Callable[[], Any]) -> Any:
    start = time.process_time()
    result = work()
    print(f"{label}: {time.process_time() - start:.1f} s")
    return result


def timing_constant(array: PulsarArray) -> float:
    """ptalike's ln L minus enterprise's."""
    return 0.5 * sum(p.design.shape[1] for p in array) * np.log(2 * np.pi * TIMING_VARIANCE)


def red_noise_speed(array: PulsarArray, folder: Path) -> None:
    blas = [Path(i["filepath"]) for i in threadpool_info() if i["user_api"] == "blas"]
    if all(path.parent.name.endswith(".libs") for path in blas):
        print("warning: no optimised system BLAS is loaded; enterprise may be unfairly slow")
    exact = timed("set-up, ptalike", lambda: Likelihood(array, **SPECTRUM))
    quick = Likelihood(array, tolerance=TOLERANCE, **SPECTRUM)
    pta, centre = timed("set-up, enterprise", lambda: build_pta(folder))
    assert list(exact.parameter_names) == pta.param_names

    rng = np.random.default_rng(0)
    rounds = [[scattered(centre, rng) for _ in range(POINTS_A_ROUND)] for _ in range(ROUNDS)]
    codes = {"ptalike, exact": exact, f"ptalike, tolerance {TOLERANCE}": quick}
    codes["ptalike, with the gradient"] = exact.value_and_gradient
    compare({"enterprise": pta.get_lnlikelihood} | codes, rounds)

    offsets = np.array([exact(points[0]) - pta.get_lnlikelihood(points[0]) for points in rounds])
    print(f"exact against enterprise: {np.abs(offsets - timing_constant(array)).max():.1e}")
    points = [scattered(centre, rng) for _ in range(ACCURACY_POINTS)]
    worst = max(abs(quick(point) - exact(point)) for point in points)
    show(f"worst error at tolerance {TOLERANCE}, {ACCURACY_POINTS} points: {worst:.1e}")


def white_noise_speed(array: PulsarArray, folder: Path) -> None:
    free = Likelihood(array, free_white_noise=True, **SPECTRUM)
    centre = json.loads((folder / RED_NOISE_FILE).read_text())
    centre |= {"gw_log10_A": -14.2, "gw_gamma": 3.2}
    white = json.loads((folder / WHITE_NOISE_FILE).read_text())
    points = [centre | {key: value + step for key, value in white.items()} for step in (0, 0.01)]
    show(f"all white noise changed: {seconds_per_evaluation(free, points):.2f} s")


def with_best_red_noise(pulsar: Pulsar, bases: BasisSettings, span: float) -> float:
    model = pulsar_model(pulsar, bases, span, "red")
    at = FreeWhitePulsar(model, [], span).at(white_covariance(pulsar)).compressed
    red = best_red_noise(RedNoisePulsar(at, model.free[0].fourier), NoiseFitSettings())
    return at.ln_constant - at.data @ at.data / 2 + red.ln_ratio


def noise_fit_in_enterprise(array: PulsarArray, folder: Path) -> None:
    bases = BasisSettings(red_harmonics=RED_HARMONICS)
    fit = timed("fit", lambda: fit_noise(Task(array, bases), NoiseFitSettings()))
    print(*fit.notes, sep="\n")
    pta, _ = build_pta(folder)
    # Before any evaluation, so that nothing is cached of the published white noise.
    pta.set_default_params(fit.dictionary)
    theirs = pta.get_lnlikelihood(fit.dictionary | {"gw_log10_A": -30.0, "gw_gamma": 3.0})
    print(f"against enterprise: {fit.ln_likelihood - theirs - timing_constant(array):.1e}")

    fitted = with_fitted_noise(array, fit.dictionary)
    gains = {}
    for published, own in zip(array, fitted, strict=True):
        before, after = (with_best_red_noise(p, bases, array.span) for p in (published, own))
        gains[published.name] = after - before
    print("gain in ln L over the published white noise with its best red noise:")
    show(", ".join(f"{name} {gains[name]:.2f}" for name in sorted(gains, key=gains.get)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--white-noise", dest="run", action="store_const", const=white_noise_speed)
    parser.add_argument(
        "--noise-fit", dest="run", action="store_const", const=noise_fit_in_enterprise
    )
    parser.set_defaults(run=red_noise_speed)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", PtalikeWarning)
    folder = ng15_folder(arguments.data)
    with threadpool_limits(1):
        arguments.run(read_array(folder / "hdf5", [folder / WHITE_NOISE_FILE]), folder)
