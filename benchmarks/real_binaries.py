"""The search with pulsar terms on NANOGrav's 60 pulsars, and on the second mock challenge's set 3b.

Each is a whole command on one core.
"""

import json
from pathlib import Path

import click
import numpy as np
from measuring import ONE_THREAD, enterprise_evaluation, measure, report
from small_run import sized, sized_data

import ptalike
from ptalike.model.antenna import unit_vectors

NANOGRAV = (
    "{data}/ng15/hdf5 --noise {data}/ng15/15yr_wn_dict.json --frequency-nhz 2 60 30 "
    "--noise {data}/ng15/optstat_ml_gamma4p33.json --sampling-error 0.1"
)
CHALLENGE = (
    "{data}/mdc2/dataset_3b --noise {data}/mdc2/group1_psr_noise.json --white-noise-only "
    "--clock-dir {data}/clock --frequency-nhz 3 12 4 --sampling-error 0.15"
)
SMALLER = "--harmonics 3 --red-harmonics 3 --frequency-nhz 3 12 2 --sky-points 12 --max-sweeps 20"


def searched(options, data, out):
    words = [word.format(data=data) for word in options.split()]
    command = "-m", "ptalike", "wave", *words, "--pulsar-terms", "--harmonics", "14", "--out", out
    command += tuple(sized([], SMALLER.split()))
    return measure(*command, **ONE_THREAD), ptalike.load_result(out).sel(model="hd")


def nanograv(data, folder):
    evaluation = enterprise_evaluation(data)
    usage, result = searched(NANOGRAV, data, folder / "nanograv.nc")
    cost = f"{usage.cpu:.0f} s, {usage.cpu / evaluation:.0f} evaluations, {usage.peak_gb:.2f} GB"
    yield (
        f"bands converged: {result['frequency_converged'].sum().item()} of 30",
        cost,
        "10000; 2 GB",
    )
    yield "ln B", f"{result['ln_bayes_factor']:.2f} ± {result['ln_bayes_factor_error']:.2f}", ""
    limit = result["strain_limit"]
    yield "lowest limit", f"{limit.min():.2g} at {limit.idxmin():.0f} nHz", ""


def challenge(data, folder):
    usage, result = searched(CHALLENGE, data, folder / "challenge.nc")
    truth = json.loads((data / "mdc2/group1_gw_parameters.json").read_text())["dataset3"]
    yield f"converged: {result['converged'].item()}", f"{usage.cpu:.0f} s", ""
    yield "ln B", f"{result['ln_bayes_factor']:.1f}", ""
    interval = f"{result['frequency_low']:.3f} to {result['frequency_high']:.3f}"
    yield "90% interval, nHz", interval, f"{1e9 * truth['f_gw']:.3f}"
    source = unit_vectors(np.array([truth["gw_phi"]]), np.array([np.pi / 2 - truth["gw_theta"]]))
    cells = unit_vectors(*np.radians([result["ra"], result["dec"]]))
    level = result["sky_credible_region"].values[(source.T @ cells).argmax()]
    yield "the true position's credible level", f"{level:.2f}", "< 0.9"
    mass = result["background_posterior"].sum("gamma")
    # Savage-Dickey: a background this faint is none, and has two of the prior's five decades.
    factor = 0.4 / mass[mass["amplitude"] < 1e-16].sum()
    yield "B of a background beside the wave", f"{factor:.2f}", "about 1 or less"


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.argument("part", type=click.Choice(["nanograv", "challenge"]))
@click.argument("folder", type=click.Path(path_type=Path))
def main(data, part, folder):
    report(list({"nanograv": nanograv, "challenge": challenge}[part](sized_data(data), folder)))


if __name__ == "__main__":
    main()
