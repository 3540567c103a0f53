"""Reading par and tim files: the check of residuals against real misreads, and the cost of a TOA.

RELEASE is a checkout of a release that misreads the small inputs in the folder `cases` beside DATA.
"""

import os
import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from measuring import ONE_THREAD, measure, report
from small_run import sized, sized_data

import ptalike
from ptalike.misfits import misfit_pulsars
from ptalike.readers.checks.fit import check_fits
from ptalike.solvers.goodness import fitted_residuals

TOAS = sized((3000, 30_000), (20, 40))


def misreads(release, data, scratch):
    clocks, rng = data / "releases/clock", np.random.default_rng(0)
    cases = sorted(file.parent for file in (data.parent / "cases").glob("*/tempo2.txt"))
    for case in sized(cases, cases[:1]):
        out = scratch / case.name
        command = [sys.executable, "-m", "ptalike", "convert", case, "--clock-dir", clocks]
        environment = os.environ | {
            "PYTHONPATH": str(release / "src"),
            "PTALIKE_CACHE": str(scratch),
        }
        if subprocess.run(
            [*command, "--out", out], env=environment, capture_output=True
        ).returncode:
            continue
        (old,), (right,) = ptalike.read_array(out), ptalike.read_array(case, clock_dir=clocks)
        error = replace(old, residuals=old.residuals - right.residuals)
        size = 1e6 * fitted_residuals(error, old.errors).std()
        # Some cases' TOAs do not fit even in tempo2, so the misread is put on white noise.
        noise = right.errors * rng.standard_normal(right.errors.size)
        misread = replace(right, residuals=noise + error.residuals, design=old.design)
        pulsars = misread, replace(right, residuals=noise)
        named = [bool(check_fits([pulsar], pulsar.span)) for pulsar in pulsars]
        measured = f"off by {size:.3g} µs; named: {named[0]}; when read rightly: {named[1]}"
        yield case.name, measured, "named" * bool(size >= 1)


def mock_challenge(data):
    for name in sized(("open1", "open2", "open3"), ("open1",)):
        array = ptalike.read_array(sized_data(data) / "mdc1" / name, clock_dir=data / "clock")
        yield f"MDC1 {name}: pulsars named", str(misfit_pulsars(array.notes)), "none"


def scaling(data, scratch):
    usages = []
    for count in TOAS:
        folder = scratch / str(count)
        folder.mkdir()
        (folder / "a.par").write_bytes((data / "mdc2/dataset_3b/J0613-0200.par").read_bytes())
        lines = [f"t 1400 {mjd:.13f} 1.0 coe\n" for mjd in np.linspace(54000, 57000, count)]
        (folder / "a.tim").write_text("".join(["FORMAT 1\n", *lines]))
        reading = "inspect", folder, "--clock-dir", data / "clock"
        usages.append(measure("-m", "ptalike", *reading, PTALIKE_CACHE=str(folder), **ONE_THREAD))
    for name, unit, scale in ("cpu", "ms", 1e3), ("peak_gb", "kB", 1e6):
        few, many = (getattr(usage, name) for usage in usages)
        each = scale * (many - few) / np.ptp(TOAS)
        yield (
            f"{name}, {TOAS[0]} to {TOAS[1]} TOAs",
            f"{few:.2f} to {many:.2f}; {each:.2f} {unit} a TOA",
            "10 times",
        )


@click.command(help=__doc__)
@click.argument("release", type=click.Path(exists=True, path_type=Path, resolve_path=True))
@click.argument("data", type=click.Path(exists=True, path_type=Path, resolve_path=True))
def main(release, data):
    warnings.simplefilter("ignore", ptalike.PtalikeWarning)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        report([*misreads(release, data, scratch), *scaling(data, scratch), *mock_challenge(data)])


if __name__ == "__main__":
    main()
