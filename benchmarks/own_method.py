"""The paper's first order as a user's file, beside the built-in one, in the paper's six studies.

python benchmarks/own_method.py [STUDY ...]
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import yaml
from measuring import show
from small_run import sized

import ptalike
from ptalike.workflow.config_file import BUNDLED

# Written as a newcomer would, with no thought for speed.
METHOD = """
import numpy as np

def first_order(information, projections, variances, correlation):
    root = np.sqrt(variances)
    alone = np.eye(len(root)) + root[:, None] * information * root
    x = np.linalg.solve(alone, (root * projections).transpose(1, 2, 0))
    uncorrelated = np.einsum("npc,pcn->n", root * projections, x)
    uncorrelated -= np.linalg.slogdet(alone)[1].sum()
    return (uncorrelated + np.einsum("pq,pcn,qcn->n", correlation - np.eye(len(x)), x, x)) / 2
"""


def timed_study(array, **settings):
    start = time.process_time()
    study = ptalike.calibrate(array, **settings).isel(model=0)
    return study, time.process_time() - start


def compare(name, config, file):
    entry = config["studies"][name]
    simulate = config["arrays"][entry["array"]]["simulate"]
    array = ptalike.simulate_array(**simulate | sized({}, {"n_pulsars": 3, "toas_per_year": 4}))
    settings = {"name": name, "realisations": sized(entry["realisations"], 10)}
    settings |= {key: entry[key] for key in ("inject", "grid")}
    settings |= sized({}, {"inject": {"amplitude": 2e-15}, "harmonics": 3})
    built_in, reference = timed_study(array, models="hd_first_order", **settings)
    own, cost = timed_study(array, models="first_order", methods=f"{file}:first_order", **settings)
    show(
        f"{name}: ln B differs by at most "
        f"{np.abs(own['ln_bayes_factor'].values - built_in['ln_bayes_factor'].values).max():.1e}, "
        f"KS by {abs(float(own['ks_distance']) - float(built_in['ks_distance'])):.1e}; "
        f"{float(own['interpolated'].mean()):.0%} interpolated, from up to "
        f"{int(own['gamma_nodes'].max())} values of gamma; "
        f"{cost:.0f} s against {reference:.1f} s, which is {cost / reference:.1f} times",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ptalike.PtalikeWarning)
    paper = yaml.safe_load(BUNDLED["paper"].read_text(encoding="utf-8"))
    six = [name for name, entry in paper["studies"].items() if "published" in entry]
    with tempfile.TemporaryDirectory() as folder:
        (method := Path(folder, "method.py")).write_text(METHOD)
        for study in sys.argv[1:] or sized(six, six[:1]):
            compare(study, paper, method)
