"""The IPTA mock data challenges, read from their par and tim files.

    python benchmarks/mock_challenges.py PUBLIC_DATA [residuals] [mdc1] [mdc2]

The first run converts 174 pulsars, a second or two each; later runs take them from the cache.
"""

import json
import warnings
from pathlib import Path

import click
import numpy as np
from measuring import show
from small_run import sized, sized_data
from tabulate import tabulate

from ptalike.analyses.search.fixed_noise import search_projected
from ptalike.config.bases import BasisSettings
from ptalike.config.search import SearchSettings
from ptalike.errors import PtalikeWarning
from ptalike.readers.load import read_array
from ptalike.solvers.array import project_array
from ptalike.solvers.timing_fit import post_fit

CONTINUOUS = BasisSettings(continuous=True)
GAMMA = 13 / 3


def read(data: Path, name: str, *noise: Path, **settings):
    return read_array(data / name, noise, clock_dir=data / "clock", **settings)


def search(projected, models: list[str], **grid):
    return search_projected(projected, SearchSettings.parse({"models": models, "grid": grid}))


def residuals(data: Path) -> str:
    rows = []
    for name in sized(("mdc1/open1", "mdc1/open2", "mdc1/open3"), ("mdc1/open1",)):
        rms_ns = {}
        for pulsar in read(data, name):
            injected = np.loadtxt(data / name / "injected" / f"{pulsar.name}.dat")[:, :1]
            difference = pulsar.residuals[:, None] - injected
            rms_ns[pulsar.name] = (
                1e9 * post_fit(difference, pulsar.dense_design(), pulsar.errors).std()
            )
        worst = max(rms_ns, key=rms_ns.__getitem__)
        rows.append((name, len(rms_ns), np.median(list(rms_ns.values())), rms_ns[worst], worst))
    headers = ["set", "pulsars", "median rms (ns)", "worst (ns)", "worst pulsar"]
    return "Residuals less the injected, after the fit\n" + tabulate(rows, headers, floatfmt=".1f")


def mdc1(data: Path) -> str:
    projected = project_array(read(data, "mdc1/open1"), CONTINUOUS)
    models = ["hd", "hd_first_order", "uncorrelated"]
    result = search(projected, models, amplitude=(2e-14, 7e-14, 251), gamma=(3.8, 5.0, 121))
    names = ["model", "ml_amplitude", "std_amplitude", "ml_gamma", "std_gamma", "safe"]
    table = tabulate({name: result[name].values for name in names}, "keys", floatfmt=".3g")
    return "MDC1 open set 1, continuous spectrum\n" + table


def mdc2(data: Path) -> str:
    truths = json.loads((data / "mdc2/group1_gw_parameters.json").read_text())
    noise = data / "mdc2/group1_psr_noise.json"
    rows = []
    # The noise file serves both sets, but only set 2 has its red noise injected.
    for number, white_noise_only in sized(((1, True), (1, False), (2, False)), ((1, True),)):
        array = read(data, f"mdc2/dataset_{number}b", noise, white_noise_only=white_noise_only)
        projected = project_array(array, BasisSettings())
        result = search(
            projected, ["hd"], log10_amplitude=(-18, -14, 401), gamma=(GAMMA, GAMMA, 1)
        ).isel(model=0)
        names = ["ml_amplitude", "mean_amplitude", "std_amplitude", "upper_limit"]
        rows.append(
            (
                f"{number}b",
                "white" if white_noise_only else "white, red",
                10 ** truths[f"dataset{number}"]["log_10_A_gwb"],
                *(float(result[name]) for name in [*names, "ln_bayes_factor"]),
            )
        )
    headers = ["set", "noise", "injected A", "ML", "mean", "width", "95% limit", "ln Bayes factor"]
    return "MDC2, hd, 30 harmonics, γ = 13/3\n" + tabulate(rows, headers, floatfmt=".3g")


PARTS = {"residuals": residuals, "mdc1": mdc1, "mdc2": mdc2}


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(data: Path, parts: tuple[str, ...]) -> None:
    warnings.simplefilter("ignore", PtalikeWarning)
    for part in parts or PARTS:
        show(PARTS[part](sized_data(data)) + "\n")


if __name__ == "__main__":
    main()
