"""`ptalike sample` on NANOGrav's and EPTA's data: against their published results, and its cost.

Each cost is the CPU time of a whole command, over that of one enterprise evaluation.
"""

import json
from pathlib import Path

import click
import numpy as np
from measuring import ONE_THREAD, enterprise_evaluation, measure, report
from scipy.integrate import cumulative_trapezoid
from small_run import SMALL_SAMPLE, sized, sized_data

import ptalike

POWER_LAW = "--harmonics 14"
FREE = "--spectrum free --no-bayes-factors --harmonics"
# The options, the folder of data, and the target in evaluations.
RUNS = {
    "power_law": (f"{POWER_LAW} --no-bayes-factors", "ng15_67", "500"),
    "bayes_factors": (f"{POWER_LAW} --model hd --model uncorrelated", "ng15_67", ""),
    "free": (f"{FREE} 30 --prior gw_log10_rho -9 -4", "ng15_67", "3000"),
    "published_prior": (
        f"{FREE} 30 --prior gw_log10_rho -15.5 -1 --effective-samples 400",
        "ng15_67",
        "",
    ),
    "epta": (
        f"{FREE} 20 --prior gw_log10_rho -10 -4 --prior *_log10_A -18 -10 --effective-samples 400",
        "epta_dr2",
        "2000",
    ),
}
# From the quadrature of `ptalike search --marginalise-red-noise`, with its Monte Carlo errors.
QUADRATURE = {("uncorrelated", "noise_only"): "26.99", ("hd", "uncorrelated"): "5.15 ± 0.03"}


def accuracy(name, result, published):
    hd = result.sel(model="hd")
    if name == "power_law":
        for key, limit in ("log10_A", 0.03), ("gamma", 0.07):
            ours = hd["parameter_quantile"].sel(parameter=f"gw_{key}").values
            worst = np.abs(ours - published["hd_power_law_14_harmonics"][key]).max()
            yield f"{key}: {ours.round(3)}, off by", f"{worst:.3f}", f"< {limit}"
    if name == "bayes_factors":
        for (model, against), expected in QUADRATURE.items():
            own = result.sel(model=model, against=against)
            value, error = (own[f"ln_bayes_factor_between{end}"].item() for end in ("", "_error"))
            yield f"ln B, {model} against {against}", f"{value:.2f} ± {error:.2f}", expected
    if name == "published_prior":
        theirs, grid = published["hd_free_spectrum_30_harmonics"], hd["log10_rho"].values
        cdfs = cumulative_trapezoid(hd["log10_rho_density"].values, grid, initial=0)
        ours = np.array([np.interp(theirs["log10_rho"], grid, cdf) for cdf in cdfs])
        worst = np.abs(ours - theirs["cdf"]).max(axis=1)
        yield (
            "largest difference of CDFs: first; others",
            f"{worst[0]:.3f}; {worst[1:].max():.3f}",
            "< 0.08",
        )
    if name == "epta":
        medians = np.median(hd["gw_log10_rho"].values[..., :2], axis=(0, 1))
        yield "median log10 rho, first two", str(medians.round(3)), "-6.64, -6.99, ± 0.08"
        noise = hd["ess_bulk"].values[~hd["is_common"].values]
        yield (
            f"least effective size of {noise.size} noise parameters",
            f"{noise.min():.0f}",
            ">= 100",
        )


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.argument("reference", type=click.Path(exists=True, path_type=Path))
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--run", "runs", type=click.Choice(list(RUNS)), multiple=True)
def main(data, reference, folder, runs):
    data = sized_data(data)
    evaluation, rows = enterprise_evaluation(data), []
    for name in runs or RUNS:
        options, pulsars, target = RUNS[name]
        out = folder / f"{name}.nc"
        command = "-m", "ptalike", "sample", data / pulsars, *options.split(), "--out", out
        command += tuple(sized([], SMALL_SAMPLE.split()))
        usage, result = measure(*command, **ONE_THREAD), ptalike.load_result(out)
        cost = (
            f"{usage.cpu:.0f} s, {usage.cpu / evaluation:.0f} evaluations, {usage.peak_gb:.2f} GB"
        )
        rows.append((f"{name}, converged: {result['converged'].values.all()}", cost, target))
        rows += accuracy(name, result, json.loads(reference.read_text()))
    report(rows)


if __name__ == "__main__":
    main()
