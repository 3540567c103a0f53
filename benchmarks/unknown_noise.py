"""Injections into NANOGrav's array with every pulsar's red noise unknown and marginalised."""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from measuring import cpu_seconds, enterprise_evaluation, report
from small_run import sized, sized_data

import ptalike

STUDY = {
    "harmonics": 14,
    "grid": {"log10_amplitude": (-15.2, -13.7, 101), "gamma": (2.5, 5.5, 41)},
    "marginalise_red_noise": True,
} | sized(
    {},
    {
        "harmonics": 3,
        "red_harmonics": 3,
        "grid": {"log10_amplitude": (-15.2, -13.7, 9), "gamma": (2.5, 5.5, 5)},
        "marginalise_red_noise": {"red_log10_amplitude": (-16, -14), "red_gamma": (3, 4)},
    },
)


def calibration(array, count):
    longest = sorted(array, key=lambda pulsar: -pulsar.span)[:20]
    seconds, study = cpu_seconds(
        lambda: ptalike.calibrate(replace(array, pulsars=(*longest,)), realisations=count, **STUDY)
    )
    hd = study.sel(model="hd")
    yield f"KS distance of hd, {count} injections", f"{hd.ks_distance:.3f}", f"{hd.ks_bound:.3f}"
    yield "truths in the 90% region", f"{hd.coverage:.3f}", "0.9"
    yield "refused", str(int(hd.ln_bayes_factor.isnull().sum())), ""
    yield "CPU time", f"{seconds:.0f} s", ""


def cost(array, count, evaluation):
    seconds, study = cpu_seconds(lambda: ptalike.calibrate(array, realisations=count, **STUDY))
    errors = study["ln_bayes_factor_error"].sel(model="hd").values
    yield f"one of {count} on 67 pulsars", f"{seconds / count / evaluation:.0f} evaluations", "50"
    yield "error of ln B: median, largest", f"{np.median(errors):.2f}, {errors.max():.2f}", "0.2"


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.argument("part", type=click.Choice(["calibration", "cost"]))
@click.option("--realisations", type=int, help="Default: 500 for the calibration, 50 for the cost.")
def main(data, part, realisations):
    data = sized_data(data)
    array = ptalike.read_array(data / "ng15_67")
    if part == "cost":
        report(list(cost(array, realisations or sized(50, 2), enterprise_evaluation(data))))
    else:
        report(list(calibration(array, realisations or sized(500, 2))))


if __name__ == "__main__":
    main()
