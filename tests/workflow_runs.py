"""Run the workflow as a user does, and read what it did."""

import os
import re
import subprocess
import sys
from collections import Counter

import yaml

from ptalike import load_result

GRID = {"amplitude": [2e-16, 2e-14, 30], "gamma": [1, 7, 20]}
SIMULATED = {"n_pulsars": 3, "years": 3, "toas_per_year": 8, "inject": {"amplitude": 5e-15}}
AWKWARD_NAME = 'l\'été "2" $HOME {a}'
JOB = re.compile(
    r"^(?:local)?(?:rule|checkpoint) (\w+):\n(?:    .*\n)*?    log: (.*)$", re.MULTILINE
)


def small_config(**study):
    settings = {"array": "a", "inject": {"amplitude": 5e-15}, "realisations": 20, "grid": GRID}
    return {
        "arrays": {"a": {"simulate": SIMULATED, "harmonics": 5}},
        "studies": {"s": settings | study},
    }


def write_config(directory, config, sort_keys=False):
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=sort_keys))


def command(directory, *arguments, python=sys.executable):
    return [str(python), "-m", "ptalike", "run", "--directory", str(directory), *arguments]


def run(directory, *arguments, status=0, python=sys.executable, show_jobs=True, **environment):
    """All that the run printed."""
    done = subprocess.run(
        command(directory, *arguments, *["--show-jobs"] * show_jobs, python=python),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | environment,
        timeout=900,
    )
    assert done.returncode == status, done.stdout[-6000:]
    return done.stdout


def jobs(printed):
    """Each job as its rule and wildcards, such as `fill_grids/studies/s/0-19`."""
    return {log.removeprefix("logs/").removesuffix(".log") for _, log in JOB.findall(printed)}


def rules(printed):
    return Counter(job.partition("/")[0] for job in jobs(printed))


def final_results(directory):
    folder = directory / "results"
    files = [*folder.glob("summary.nc"), *folder.glob("*/*.nc")]
    return {str(file.relative_to(folder)): load_result(file) for file in files}


def assert_same_results(first, second):
    ours, theirs = final_results(first), final_results(second)
    assert ours.keys() == theirs.keys()
    assert "summary.nc" in ours
    for name, result in ours.items():
        assert result.equals(theirs[name]), name
