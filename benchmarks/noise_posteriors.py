"""`ptalike sample-noise` and `sample --noise-draws` on real data: their accuracy and their cost.

`ppta` compares each pulsar with the collaboration's chains, and then samples the array from the
draws. `epta` holds white noise fixed, so that the direct sampler has the same posterior.
"""

import json
from pathlib import Path

import click
import numpy as np
import xarray as xr
from measuring import ONE_THREAD, enterprise_evaluation, measure, report
from small_run import SMALL_SAMPLE, sized, sized_data

import ptalike

PPTA_PRIORS = {
    "*_efac": (0.01, 10),
    "*equad": (-10, -5),
    "*_ecorr": (-10, -5),
    "*n_earth": (0, 20),
}
# The collaboration also samples these dips' chromatic indices. The ranges hold its draws.
DIP_INDICES = {
    "J1643-1224_dmexp_1_idx": (-2, 0),
    "J1713+0747_dmexp_1_idx": (1, 3),
    "J1713+0747_dmexp_2_idx": (0, 2),
    "J2145-0750_dmexp_1_idx": (-2, 2),
}
NOT_IN_ARRAY = ("J1824-2452A", "J1741+1351")
SMALL_CHAINS = "--effective-samples 20 --chains 1 --max-sweeps 250"
FOLDER = click.Path(path_type=Path)


def run(*words):
    return measure("-m", "ptalike", *map(str, words), **ONE_THREAD)


def cost(name, usage, unit, target=""):
    evaluations = f", {usage.cpu / unit:.0f} evaluations" if unit else ""
    return f"{name}: cost", f"{usage.cpu:.0f} s{evaluations}, {usage.peak_gb:.2f} GB", target


def cdf_differences(file, published, levels):
    """For each parameter, the largest difference at the published quantiles."""
    posterior = xr.load_dataset(file, group="posterior")
    return {
        f"{file.stem} {name.removeprefix(f'{file.stem}_')}": np.abs(
            (posterior[name].values.reshape(-1, 1) < entry["quantiles"]).mean(axis=0) - levels
        ).max()
        for name, entry in published.items()
        if name in posterior
    }


def power_law(result):
    points = result["parameter_quantile"].isel(model=0)
    return "; ".join(
        "{} {:.2f}, {:.2f}, {:.2f}".format(key, *points.sel(parameter=f"gw_{key}").values)
        for key in ("log10_A", "gamma")
    )


@click.group(help=__doc__)
def main():
    pass


@main.command()
@click.argument("data", type=FOLDER)
@click.argument("reference", type=FOLDER)
@click.argument("out", type=FOLDER)
@click.argument("names", nargs=-1)
@click.option("--enterprise/--no-enterprise", default=True, help="Time its evaluation too.")
def ppta(data, reference, out, names, enterprise):
    """On the pulsars NAMES, or on all 31."""
    release, published = data / "ppta_dr3", json.loads(reference.read_text())
    names = names or sized(sorted(f.stem for f in release.glob("partim/*.tim")), ["J1832-0836"])
    files = [release / f"partim/{name}.{kind}" for name in names for kind in ("par", "tim")]
    reading = {"clock_dir": release / "clock", "ephemeris": "DE440"}
    array = ptalike.read_array(files, release / "noise", dm_normalisation="enterprise", **reading)
    converted = {name: out / f"ppta/{name}.feather" for name in array.names}
    for pulsar in array:
        ptalike.write_feather(pulsar, converted[pulsar.name])
    unit = enterprise_evaluation(sized_data(data)) if enterprise else None
    priors = PPTA_PRIORS | {k: v for k, v in DIP_INDICES.items() if k.startswith(tuple(names))}
    options = [word for name, ends in priors.items() for word in ("--prior", name, *ends)]
    draws = out / "ppta_draws"
    options += ["--out", draws, *sized("", SMALL_CHAINS).split()]
    usage = run("sample-noise", *converted.values(), *options)
    levels, found = np.array(published["percentiles"]) / 100, {}
    for name in set(names) & published["pulsars"].keys():
        found |= cdf_differences(draws / f"{name}.nc", published["pulsars"][name], levels)
    worst = sorted(found, key=found.get)[-5:]
    median, high = np.quantile(list(found.values()), [0.5, 0.9])
    rows = [
        cost(f"{len(names)} pulsars alone", usage, unit, "40,000 for 31; 3 GB"),
        (f"CDF difference, median of {len(found)} parameters", f"{median:.3f}", "< 0.07"),
        ("CDF difference, 90th percentile", f"{high:.3f}", "< 0.15"),
        *((name, f"{found[name]:.3f}", "") for name in reversed(worst)),
    ]
    in_array = [file for name, file in converted.items() if name not in NOT_IN_ARRAY]
    options = ["--no-bayes-factors", *sized("", f"--harmonics 3 {SMALL_CHAINS}").split()]
    usage = run("sample", *in_array, "--noise-draws", draws, "--out", out / "ppta.nc", *options)
    result = ptalike.load_result(out / "ppta.nc")
    rows += [
        cost(f"{len(in_array)} pulsars together", usage, unit, "1000 for 29"),
        ("5%, 50% and 95% points", power_law(result), "published: A 3.1e-15, gamma 3.9 ± 0.4"),
        ("lowest effective share", f"{result['noise_effective_share'].min().item():.2f}", ""),
    ]
    report(rows)


@main.command()
@click.argument("data", type=FOLDER)
@click.argument("out", type=FOLDER)
@click.argument("names", nargs=-1)
@click.option("--effective-samples", default=1000)
def epta(data, out, names, effective_samples):
    """On the pulsars NAMES, or on all 25."""
    every = sorted((sized_data(data) / "epta_dr2").glob("*.feather"))
    files = [file for file in every if not names or any(name in file.name for name in names)]
    # The direct sampler holds the one dip fixed.
    held = ["*_white_noise", *["*_expd*"] * any("J1713" in file.name for file in files)]
    options = [word for pattern in held for word in ("--hold", pattern)]
    # Both then put each process on the pulsar's own span.
    shared = [*files, *sized([], ["--process", "name: dm_gp, harmonics: 3"])]
    draws = out / "epta_draws"
    usage = run("sample-noise", *shared, *options, "--out", draws, *sized("", SMALL_CHAINS).split())
    rows = [cost(f"{len(files)} pulsars alone", usage, None)]
    options = sized(f"--harmonics 14 --effective-samples {effective_samples}", "--harmonics 3")
    options = f"{options} --noise-span pulsar {sized('', SMALL_SAMPLE)}".split()
    for name, more in ("reused", ["--noise-draws", draws]), ("direct", []):
        usage = run("sample", *shared, *options, *more, "--out", out / f"epta_{name}.nc")
        result = ptalike.load_result(out / f"epta_{name}.nc")
        value, error = (result[f"ln_bayes_factor{end}"].item() for end in ("", "_error"))
        rows += [
            cost(name, usage, None),
            (f"{name}: 5%, 50% and 95% points", power_law(result), "the same"),
            (f"{name}: ln B against noise", f"{value:.2f} ± {error:.2f}", "the same"),
        ]
    report(rows)


if __name__ == "__main__":
    main()
