"""The exact Hellings-Downs model of the NANOGrav 15-year pulsars in enterprise, for comparison.

    python benchmarks/enterprise_model.py DATA_FOLDER [REFERENCE.json]

prints the time of one evaluation and, given reference values, how well enterprise repeats them.
"""

import json
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
from enterprise.signals import gp_signals, parameter, selections, signal_base, utils, white_signals
from measuring import show
from small_run import sized_data
from threadpoolctl import threadpool_limits

HARMONICS = 14
RED_HARMONICS = 30
WHITE_NOISE_FILE = "15yr_wn_dict.json"
RED_NOISE_FILE = "optstat_ml_gamma4p33.json"


def ng15_folder(data_folder: Path) -> Path:
    """Take either the folder of all public data or its `ng15`."""
    if (data_folder / "ng15").is_dir():
        return sized_data(data_folder) / "ng15"
    return sized_data(data_folder.parent) / data_folder.name


def read_pulsar(path: Path) -> SimpleNamespace:
    """The attributes that enterprise's signals read, in order of time as it expects."""
    with h5py.File(path) as file:
        order = np.argsort(file["TOAs in seconds"][()], kind="stable")
        backends = file["Flags/f"][()].astype(str)[order]
        return SimpleNamespace(
            name=np.ravel(file["Name"].asstr()[()])[0],
            toas=file["TOAs in seconds"][()][order],
            toaerrs=file["TOA uncertainties"][()][order],
            residuals=file["Residuals"][()][order],
            freqs=file["Radio frequencies"][()][order],
            Mmat=file["Design matrix"][()][order],
            pos=file["Pulsar sky position"][()],
            backend_flags=backends,
            flags={"f": backends},
        )


def white_noise() -> type:
    """EFAC, EQUAD and ECORR by backend, as constants, so that enterprise caches their products."""
    by_backend = selections.Selection(selections.by_backend)
    return white_signals.MeasurementNoise(
        efac=parameter.Constant(), log10_t2equad=parameter.Constant(), selection=by_backend
    ) + white_signals.EcorrKernelNoise(log10_ecorr=parameter.Constant(), selection=by_backend)


def red_noise(span: float) -> type:
    bases = utils.powerlaw(log10_A=parameter.Uniform(-20, -11), gamma=parameter.Uniform(0, 7))
    return gp_signals.FourierBasisGP(bases, components=RED_HARMONICS, Tspan=span)


def build_pta(data_folder: Path) -> tuple[signal_base.PTA, dict[str, float]]:
    """The model, and a value for each of its parameters.

    The timing model is marginalised once, and the background shares the red noise's columns:
    enterprise's fastest exact set-up.
    """
    folder = ng15_folder(Path(data_folder))
    pulsars = [read_pulsar(path) for path in sorted((folder / "hdf5").glob("*.hdf5"))]
    span = max(p.toas.max() for p in pulsars) - min(p.toas.min() for p in pulsars)
    bases = utils.powerlaw(
        log10_A=parameter.Uniform(-18, -11)("gw_log10_A"), gamma=parameter.Uniform(0, 7)("gw_gamma")
    )
    background = gp_signals.FourierBasisCommonGP(
        bases, utils.hd_orf(), components=HARMONICS, Tspan=span, name="gw"
    )
    timing = gp_signals.MarginalizingTimingModel(use_svd=True)
    model = timing + white_noise() + red_noise(span) + background
    pta = signal_base.PTA([model(pulsar) for pulsar in pulsars])
    pta.set_default_params(json.loads((folder / WHITE_NOISE_FILE).read_text()))
    known = json.loads((folder / RED_NOISE_FILE).read_text())
    known |= {"gw_log10_A": -14.6733, "gw_gamma": 13 / 3}
    return pta, {name: float(known[name]) for name in pta.param_names}


def seconds_per_evaluation(
    ln_likelihood: Callable[[dict[str, float]], float] | signal_base.PTA,
    points: Sequence[Mapping[str, float]],
) -> float:
    """The median CPU time on one BLAS thread, after a first call that fills the caches."""
    evaluate = getattr(ln_likelihood, "get_lnlikelihood", ln_likelihood)
    seconds = []
    with threadpool_limits(1):
        for point in (points[-1], *points):
            start = time.process_time()
            evaluate(dict(point))
            seconds.append(time.process_time() - start)
    return float(np.median(seconds[1:]))


def worst_difference(pta: signal_base.PTA, values: dict[str, float], reference: Path) -> float:
    """Against the reference's ratios, which differ from enterprise's ln L by a constant."""
    offsets = [
        pta.get_lnlikelihood(values | {"gw_log10_A": p["log10_amplitude"], "gw_gamma": p["gamma"]})
        - p["hd"]
        for p in json.loads(reference.read_text())["points"]
    ]
    return float(np.ptp(offsets))


if __name__ == "__main__":
    pta, values = build_pta(Path(sys.argv[1]))
    points = [values | {"gw_gamma": gamma} for gamma in np.linspace(3, 5, 7)]
    lines = [f"{1e3 * seconds_per_evaluation(pta, points):.1f} ms an evaluation"]
    if len(sys.argv) > 2:
        worst = worst_difference(pta, values, Path(sys.argv[2]))
        lines.append(f"worst difference in ln L: {worst:.1e}")
    show("\n".join(lines))
