"""The timings' clocks and fits, on made-up times."""

import numpy as np
import pytest
from figure_checks import assert_stands_alone
from workflow_runs import run, write_config

import ptalike
from ptalike.analyses.timing import measure
from ptalike.analyses.timing.scaling import fit_scaling
from ptalike.config.timing import TimingSettings

SIZES = np.array(TimingSettings().n_pulsars)


def cost(sizes):
    """The cube equals the rest at 25 pulsars."""
    return 1e-6 * (sizes**3 + 20 * sizes**2 + 100 * sizes + 625)


def test_exact_times_give_the_onset_and_a_slope_clear_of_the_overheads():
    fit = fit_scaling(SIZES, cost(SIZES)[:, None], 3, np.random.default_rng(0))
    assert [fit.onset, fit.onset_lower, fit.onset_upper] == pytest.approx([25] * 3)
    assert fit.seconds == pytest.approx(cost(SIZES))
    overheads = 1e-6 * (SIZES**3 + 500.0)[:, None]
    assert np.polyfit(np.log(SIZES), np.log(overheads), 1)[0] < 2.5
    fit = fit_scaling(SIZES, overheads, 3, np.random.default_rng(0))
    assert fit.exponent == pytest.approx(3, abs=0.05) and fit.exponent_from == 30


def test_errors_cover_although_the_repeats_share_their_noise(monkeypatch):
    monkeypatch.setattr("ptalike.analyses.timing.scaling.REFITS", 50)
    rng, trials = np.random.default_rng(0), 200
    noise = rng.normal(0, 0.05, (trials, SIZES.size, 1)) + rng.normal(0, 0.01, (trials, 7, 3))
    fits = [fit_scaling(SIZES, cost(SIZES)[:, None] * np.exp(own), 3, rng) for own in noise]
    slope = np.polyfit(np.log(SIZES[-3:]), np.log(cost(SIZES[-3:])), 1)[0]
    slopes = np.mean([abs(fit.exponent - slope) < fit.exponent_error for fit in fits])
    onsets = np.mean([fit.onset_lower < 25 and not fit.onset_upper < 25 for fit in fits])
    assert [slopes, onsets] == pytest.approx([0.68] * 2, abs=3 * (0.68 * 0.32 / trials) ** 0.5)


@pytest.mark.parametrize("timed", range(5))
def test_few_sizes_claim_only_what_they_can(timed):
    seconds = np.where(np.arange(SIZES.size) < timed, SIZES**2.0, np.nan)[:, None]
    fit = fit_scaling(SIZES, seconds, 3, np.random.default_rng(0))
    assert fit.exponent == pytest.approx(2 if timed > 1 else np.nan, nan_ok=True)
    assert np.isfinite(fit.exponent_error) == (timed > 2) and np.isnan(fit.onset)


def test_the_figure_shows_cpu_time_without_the_waits_or_the_first_call(monkeypatch):
    clocks = {"cpu": 0.0, "wall": 0.0}

    def prepared(method, array, *_):
        extras = [0.5]

        def work():
            clocks["cpu"] += cost(len(array)) + (extras.pop() if extras else 0)
            clocks["wall"] += 7.0

        return work, 10

    monkeypatch.setattr(measure, "prepared", prepared)
    monkeypatch.setattr(measure, "process_time", lambda: clocks["cpu"])
    monkeypatch.setattr(measure, "perf_counter", lambda: clocks["wall"])
    settings = TimingSettings(methods=["dense_full"], years=3, toas_per_year=4, repeats=1)
    timing = measure.timing_dataset(settings, 0)
    np.testing.assert_allclose(timing["cpu_seconds"].squeeze(), cost(SIZES) / 10)
    np.testing.assert_allclose(timing["seconds"], 0.7)
    figure = ptalike.figures(timing)[""]
    assert_stands_alone(figure)
    np.testing.assert_allclose(figure.axes[0].lines[0].get_ydata(), cost(SIZES) / 10)
    assert figure.legends[0].texts[0].get_text().endswith("$M^3$ leads from 25–25")


@pytest.mark.slow
def test_the_job_reserves_every_core(tmp_path):
    write_config(tmp_path, {"timing": True})
    printed = run(tmp_path, "results/timing.nc", "--dry-run", "--cores", "5")
    assert "threads: 5" in printed
