"""A continuous spectrum, fitted on harmonics."""

import numpy as np
import pytest
from studies.dense_leakage import dense_bias, study_bias

import ptalike

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
# Steep and loud, so that much power leaks from below the first harmonic.
TRUTH = {"amplitude": 1e-13, "gamma": 6}
GRID = {"log10_amplitude": (-13.6, -12.2, 43), "gamma": (4, 7, 19)}
STUDY = {"grid": GRID, "models": ["hd"], "realisations": 300}


@pytest.fixture(scope="module")
def array():
    return ptalike.simulate_array(n_pulsars=3, toas_per_year=6, harmonics=9)


def test_the_bias_from_leakage_is_that_of_a_dense_calculation(array):
    expected, expected_error = dense_bias(array, 9, TRUTH, GRID, 2000)
    leaking, matched = (
        study_bias(ptalike.calibrate(array, inject=TRUTH | own, **STUDY))
        for own in ({"continuous": True}, {})
    )
    assert (abs(leaking[0] - expected) < 4 * np.hypot(leaking[1], expected_error)).all()
    # The test could tell if the injection had stayed on the harmonics.
    assert (abs(matched[0] - expected) > 6 * np.hypot(matched[1], expected_error)).any()


@pytest.mark.parametrize("own", [{"harmonics": 9}, {"continuous": True}])
def test_a_fit_on_the_injections_frequencies_has_no_bias_over_the_prior(array, own):
    bias, error = study_bias(ptalike.calibrate(array, inject=own, **own, **STUDY))
    assert (abs(bias) < 4 * error).all()
