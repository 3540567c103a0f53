from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from toy_arrays import uneven_array

from ptalike import InputError, PulsarArray
from ptalike.config.simulation import SimulateSettings
from ptalike.constants import YEAR
from ptalike.simulation.synthetic import synthetic_array
from ptalike.solvers.timing_fit import post_fit


def test_the_sky_is_isotropic():
    settings = SimulateSettings(n_pulsars=600, years=1, toas_per_year=9)
    for coordinate in synthetic_array(settings, 1).positions.T:
        assert stats.kstest(coordinate, stats.uniform(-1, 2).cdf).pvalue > 1e-3


def test_the_papers_pulsar():
    (pulsar,) = synthetic_array(SimulateSettings(n_pulsars=1), 1)
    assert np.diff(pulsar.toas) == pytest.approx([YEAR / 20] * 99)
    assert pulsar.errors * 1e9 == pytest.approx([100] * 100)
    assert pulsar.design.shape == (100, 8)


def test_the_fit_absorbs_spin_position_proper_motion_and_parallax_only():
    (pulsar,) = synthetic_array(SimulateSettings(n_pulsars=1), 1)
    years = (pulsar.toas - pulsar.toas[0]) / YEAR
    phase = 2 * np.pi * years * 365.25 / 365.256363
    fitted = np.column_stack([years**2, np.sin(phase), np.cos(phase), years * np.sin(phase)])
    assert np.abs(post_fit(fitted, pulsar.design, pulsar.errors)).max() < 1e-9
    # Parallax takes one phase of the half-year line, and leaves the other.
    half_year = np.column_stack([np.sin(2 * phase), np.cos(2 * phase)])
    left = np.linalg.svd(post_fit(half_year, pulsar.design, pulsar.errors), compute_uv=False)
    assert left[0] > 5
    assert left[1] < 1e-9


def test_a_larger_array_begins_with_the_smaller_one():
    few, many = (synthetic_array(SimulateSettings(n_pulsars=n), 5) for n in (3, 6))
    np.testing.assert_array_equal(few.positions, many.positions[:3])


def test_uneven_settings_take_effect():
    array = uneven_array()
    assert len({pulsar.toas.size for pulsar in array}) > 1
    for pulsar in array:
        assert np.diff(pulsar.toas).max() > 2 * YEAR / 10
        assert np.ptp(pulsar.errors) > 0
        assert pulsar.design.shape[1] == 9


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [("errors", -1e-7, "not positive"), ("residuals", np.nan, "nan"), ("toas", np.inf, "inf")],
)
def test_a_bad_value_is_named(key, value, cause):
    pulsar = uneven_array().pulsars[0]
    values = getattr(pulsar, key).copy()
    values[4] = value
    with pytest.raises(InputError, match=f"SIM0001: {key}: .* 5 .*{cause}"):
        replace(pulsar, **{key: values})


def test_a_pulsar_given_twice_is_refused():
    pulsar = uneven_array().pulsars[0]
    with pytest.raises(InputError, match="SIM0001 is given twice"):
        PulsarArray((pulsar, pulsar))
