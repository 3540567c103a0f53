"""The intervals of detection probabilities, thresholds and spans cover as they say."""

import numpy as np
import pytest
from scipy import stats

import ptalike
from ptalike.analyses.forecast.spans import detection_span
from ptalike.inference.calibration import ONE_SIGMA, Detections, share_interval

pytestmark = pytest.mark.filterwarnings("ignore::ptalike.PtalikeWarning")
TRIALS = 300
ALLOWED = 3 * (ONE_SIGMA * (1 - ONE_SIGMA) / TRIALS) ** 0.5
GRID = {"log10_amplitude": (-15, -13.3, 20), "gamma": (4, 4, 1)}


def coverage(intervals, truth):
    """An end that is NaN is open."""
    lower, upper = np.transpose(intervals)
    return np.mean(~(truth < lower) & ~(truth > upper))


@pytest.mark.parametrize(
    ("null", "signal", "size", "rank"),
    [
        (stats.norm(), stats.norm(2.3), 1000, 10),
        (stats.chi2(3), stats.chi2(3, scale=3), 199, 20),
        (stats.norm(), stats.norm(2, 1.5), 300, 3),
    ],
)
def test_intervals_cover_the_true_threshold_and_probability(null, signal, size, rank):
    rng, threshold = np.random.default_rng(0), null.isf(rank / (size + 1))
    samples = (each.rvs((TRIALS, size), random_state=rng) for each in (signal, null))
    found = [Detections(*pair, rank) for pair in zip(*samples, strict=True)]
    chances = coverage([one.probability_interval() for one in found], signal.sf(threshold))
    limits = coverage([one.threshold_interval() for one in found], threshold)
    # Like Clopper and Pearson's, the interval of a probability is a little wide.
    assert ONE_SIGMA - ALLOWED < chances < 0.73 + ALLOWED
    assert limits == pytest.approx(ONE_SIGMA, abs=ALLOWED)


def test_with_no_overlap_only_the_counting_error_is_left():
    low, high = np.linspace(0, 1, 200), np.linspace(2, 3, 200)
    edge = ((1 - ONE_SIGMA) / 2) ** (1 / 200)
    assert Detections(high, low, 20).probability_interval() == pytest.approx((edge, 1))
    assert Detections(low, high, 20).probability_interval() == pytest.approx((0, 1 - edge))
    shares = np.array([np.zeros(200), np.ones(200), np.full(200, np.nan)])
    np.testing.assert_allclose(share_interval(shares), [[0, edge, np.nan], [1 - edge, 1, np.nan]])


def test_the_largest_null_sample_does_not_bound_the_threshold():
    lower, upper = Detections(np.zeros(99), np.arange(99.0), 1).threshold_interval()
    assert 95 < lower < 98 and np.isnan(upper)


def test_the_interval_of_a_detection_span_covers_it():
    rng, spans = np.random.default_rng(0), np.array([3.0, 5.0, 7.0])
    intervals = [
        detection_span(spans, np.sinh(rng.normal(spans[:, None], 2, (3, 100))), np.sinh(4), rng)[1:]
        for _ in range(100)
    ]
    assert coverage(intervals, 4) == pytest.approx(ONE_SIGMA, abs=ALLOWED * (TRIALS / 100) ** 0.5)


def test_results_hold_the_intervals():
    array = ptalike.simulate_array(n_pulsars=10, years=4, toas_per_year=8, harmonics=3)
    curve = ptalike.detection_probability(
        array, amplitudes=[2e-14], realisations=199, false_alarm_probability=0.05, grid=GRID
    )
    for statistic in curve["statistic"].values:
        own = curve.sel(statistic=statistic).squeeze()
        found = Detections(own["signal_samples"].values, own["null_samples"].values, 10)
        ends = own["detection_probability_lower"], own["detection_probability_upper"]
        assert ends == found.probability_interval()
        assert own["threshold_lower"] < own["threshold"] < own["threshold_upper"]

    forecast = ptalike.forecast(
        array, inject={"amplitude": 5e-15}, spans_years=[2, 4], realisations=50, grid=GRID
    ).sel(comparison="common_noise")
    assert forecast["detection_span_lower"] < forecast["detection_span"]
    assert forecast["detection_span"] < forecast["detection_span_upper"]
    width = forecast["detection_probability_upper"] - forecast["detection_probability_lower"]
    assert ((width > 0.03) & (width < 0.17)).all()
