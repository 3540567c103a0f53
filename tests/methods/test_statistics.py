"""A user's detection statistic, in nulls and detection curves."""

import numpy as np
import pytest
from own_functions import my_snr

import ptalike

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
# It holds A = 0, where the statistic is a limit.
GRID = {"amplitude": (0, 3e-14, 25), "gamma": (2, 6, 9)}


def assert_same(result, names):
    for name in names:
        own, built_in = result[name].sel(statistic=["my_snr", "optimal_statistic_snr"]).values
        np.testing.assert_allclose(own, built_in, rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize(
    "settings",
    [
        {"realisations": 70, "batch_size": 50},
        {"realisations": 30, "common_noise": {"amplitude": 0}},
        {"realisations": 2, "marginalise_red_noise": True},
    ],
)
def test_the_optimal_statistic_gives_the_built_in_null(array, settings):
    null = ptalike.null_distribution(array, grid=GRID, statistics=my_snr, **settings)
    assert_same(null, ["null_samples", "observed", "p_value"])
    assert ptalike.figures(null)[""].axes[-1].get_xlabel() == "my_snr"


def test_each_statistic_has_a_roc_curve(array):
    def blind(projections):
        """The sign of one pulsar's data, which correlations do not change."""
        return projections[:, 0, 0]

    result = ptalike.detection_probability(
        array,
        grid=GRID,
        amplitudes=[2e-14],
        realisations=199,
        false_alarm_probability=0.1,
        statistics=[my_snr, blind],
    ).isel(amplitude=0)
    assert_same(result, ["signal_samples", "roc", "detection_probability"])
    np.testing.assert_array_equal(
        result["roc"].sel(false_alarm=0.1), result["detection_probability"]
    )
    assert (result["roc"].diff("false_alarm") >= 0).all()
    # The two-sample Kolmogorov-Smirnov bound, at 1%.
    gain, bound = result["roc"] - result["false_alarm"], 1.63 * np.sqrt(2 / 199)
    assert abs(gain.sel(statistic="blind")).max() < bound < gain.sel(statistic="my_snr").max()


def test_a_fault_names_the_statistic(array):
    def one_number(projections):
        return projections.std()

    with pytest.raises(ptalike.InputError, match=r"statistic one_number.*each in projections"):
        ptalike.null_distribution(array, grid=GRID, realisations=5, statistics=one_number)
