"""From the files of the 60 NANOGrav pulsars to a marginalised search, beside enterprise.

    python benchmarks/marginalisation.py DATA_FOLDER [OUT.nc]

All times are CPU times on one BLAS thread. ptalike's is that of the whole command.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import ONE_THREAD, measure, report
from small_run import SMALL_MARGINALISATION, sized, sized_data


def enterprise_seconds(data: Path) -> float:
    """One evaluation with every parameter changed, as a sampler would."""
    from enterprise_model import build_pta, seconds_per_evaluation

    pta, values = build_pta(data)
    rng = np.random.default_rng(0)
    points = [{key: v + 0.01 * rng.random() for key, v in values.items()} for _ in range(15)]
    return seconds_per_evaluation(pta, points)


def main(data: Path, out: Path, scratch: Path) -> None:
    from ptalike.storage.netcdf import read_dataset

    folder = sized_data(data) / "ng15"
    ours = measure(
        *("-m", "ptalike", "search", folder / "hdf5", "--noise", folder / "15yr_wn_dict.json"),
        *("--harmonics", "14", "--marginalise-red-noise", "--out", out),
        *sized([], SMALL_MARGINALISATION.split()),
        **ONE_THREAD,
    )
    measure(__file__, data, "--enterprise", scratch / "seconds", **ONE_THREAD)
    theirs = float((scratch / "seconds").read_text())
    search = read_dataset(out)
    hd = search.sel(model="hd")
    rows = [
        ("CPU seconds", f"{ours.cpu:.0f}", ""),
        ("One evaluation by enterprise, seconds", f"{theirs:.3f}", ""),
        ("CPU time in such evaluations", f"{ours.cpu / theirs:.0f}", "<= 2000"),
        ("Memory, GB", f"{ours.peak_gb:.2f}", "<= 2"),
        ("Effective sample", f"{hd['effective_sample_size'].item():.0f}", ">= 1000"),
        ("Draws", f"{hd['draws'].item()}", ""),
        ("Pareto k", f"{hd['pareto_k'].item():.2f}", "<= 0.7"),
        ("Error of the tables in ln L", f"{hd['interpolation_error'].item():.4f}", "<= 0.01"),
    ]
    for model, against in (("uncorrelated", "noise_only"), ("hd", "uncorrelated")):
        own = search.sel(model=model, against=against)
        for name, value, spread in (
            ("log10 A", "mean_log10_amplitude", "std_log10_amplitude"),
            ("gamma", "mean_gamma", "std_gamma"),
            (f"ln B against {against}", "ln_bayes_factor_between", "ln_bayes_factor_between_error"),
        ):
            rows.append(
                (f"{model}: {name}", f"{own[value].item():.3f} ± {own[spread].item():.3f}", "")
            )
    report(rows)


if __name__ == "__main__":
    if sys.argv[2:3] == ["--enterprise"]:
        Path(sys.argv[3]).write_text(str(enterprise_seconds(Path(sys.argv[1]))))
    else:
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            main(Path(sys.argv[1]), Path(*sys.argv[2:3] or [scratch, "search.nc"]), scratch)
