"""The NANOGrav 15-year pulsars against values from enterprise and a dense calculation."""

import json

import pytest
from direct import ln_ratio

import ptalike
from ptalike.config.bases import BasisSettings
from ptalike.config.models import MODELS
from ptalike.model.correlation import correlation_matrix
from ptalike.solvers.array import project_array
from ptalike.solvers.modes import power_law_modes
from ptalike.solvers.optimal_statistic import statistics_on_modes


def test_every_model_and_the_optimal_statistic(public_data):
    file = public_data.parent / "reference" / "ng15.json"
    reference, folder = json.loads(file.read_text()), public_data / "ng15"
    noise = [folder / "15yr_wn_dict.json", folder / "optstat_ml_gamma4p33.json"]
    array = ptalike.read_array(folder / "hdf5", noise)
    projected = project_array(array, BasisSettings(harmonics=14, red_harmonics=30))
    assert projected.span == pytest.approx(reference["span_s"], abs=1e-3)
    hd = correlation_matrix("hd", array.positions)
    assert len(reference["points"]) == 5
    for point in reference["points"]:
        amplitude, gamma = 10 ** point["log10_amplitude"], point["gamma"]
        for label in set(MODELS) - {"hd_dense"}:
            found = ln_ratio(label, projected, amplitude, gamma)
            assert found == pytest.approx(point[label], abs=1e-4), label
        modes = power_law_modes(projected, gamma)
        (statistic,) = statistics_on_modes(modes, projected.data[None], hd, amplitude)
        assert statistic.snr == pytest.approx(point["optimal_statistic_snr"], abs=1e-3)
        assert statistic.expected_snr == pytest.approx(point["expected_snr"], abs=1e-3)
